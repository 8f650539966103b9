"""Runs one query in DuckDB on one thread: duckdb_peer.py SQL FACTS_FOLDER STATS.

The statements before the last create the input tables. The last is the query.
"""

import json
import sys
import time
from pathlib import Path

import duckdb


def main(sql: Path, facts: Path, stats: Path) -> None:
    database = duckdb.connect(config={"threads": 1, "preserve_insertion_order": False})
    database.execute("SET enable_progress_bar = false")
    *tables, query = database.extract_statements(sql.read_text())
    for statement in tables:
        database.execute(statement)
    names = [name for (name,) in database.execute("SHOW TABLES").fetchall()]

    start = time.perf_counter()
    for name in names:
        path = str(facts / f"{name}.facts").replace("'", "''")
        database.execute(f"COPY {name} FROM '{path}' (DELIMITER '\t', AUTO_DETECT false)")
    database.execute(f"CREATE TABLE answer AS {query.query}")
    stats.write_text(json.dumps({"load": {"seconds": time.perf_counter() - start}}))

    database.execute("COPY answer TO '/dev/stdout' (FORMAT csv, DELIMITER '\t', HEADER false)")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
