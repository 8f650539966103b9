"""Each folder of the product includes only those above it, and no two types share a name."""

import posixpath
import re
import unittest
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# A folder may include itself and the folders of earlier lines. "reachdb" is include/reachdb.
LAYERS = [
    ["reachdb"],
    ["base"],
    ["rules"],
    ["lang/path"],
    ["lang/datalog", "lang/sql"],
    ["formats"],
    ["store"],
    ["bdd"],
    ["engine"],
    ["provenance"],
    ["cluster"],
    ["durable"],
    ["database"],
    ["server"],
    ["cli"],
    ["mpi"],
]
DEPTH = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer}

# The front ends reach the database only through the public API.
FRONT_ENDS = ["server", "cli"]
OPEN_TO_FRONT_ENDS = ["reachdb", "base", "formats"]


def folder_of(path: str) -> str | None:
    return next((name for name in DEPTH if posixpath.normpath(path).startswith(name + "/")), None)


def may_include(folder: str, other: str | None) -> bool:
    if other is None:
        return False
    if folder in FRONT_ENDS and other not in [*FRONT_ENDS, *OPEN_TO_FRONT_ENDS]:
        return False
    return other == folder or DEPTH[other] < DEPTH[folder]


def faults(path: str, text: str) -> list[str]:
    """What is wrong with the file at `path`, which is given as an #include would name it."""
    folder = folder_of(path)
    if folder is None:
        return [f"{path} is in no layer"]
    return [
        f"{path} may not include {header}"
        for bracket, header in re.findall(r'^\s*#\s*include\s*([<"])(.*?)[>"]', text, re.MULTILINE)
        if (bracket == '"' or folder_of(header)) and not may_include(folder, folder_of(header))
    ]


def linked_types(text: str) -> list[str]:
    """The types that a formatted file defines outside any class or anonymous namespace."""
    types, scopes = [], []
    for line in text.splitlines():
        if opened := re.match(r"namespace ?([\w:]*) ?\{$", line):
            scopes.append(opened[1])
        elif line.startswith("}  // namespace"):
            scopes.pop()
        elif defined := re.match(
            r"(?:class|struct|enum class) (\w+)(?: final)?(?: : .*)? \{", line
        ):
            types += ["::".join([*scopes, defined[1]])] if all(scopes) else []
    return types


class LayersTest(unittest.TestCase):
    maxDiff = None

    def test_the_product_keeps_to_its_layers(self) -> None:
        files = {
            path.relative_to(top).as_posix(): path.read_text(encoding="utf-8")
            for top in (ROOT / "include", ROOT / "src")
            for path in top.rglob("*")
            if path.suffix in (".h", ".cc") and not path.stem.endswith("_test")
        }
        self.assertIn("reachdb/database.h", files)
        self.assertEqual([fault for item in files.items() for fault in faults(*item)], [])

    def test_no_two_types_share_a_name(self) -> None:
        """The linker would mix up their functions, and say nothing."""
        paths = [path for top in ("include", "src") for path in (ROOT / top).rglob("*.[hc]*")]
        counts = Counter(name for path in paths for name in linked_types(path.read_text("utf-8")))
        self.assertIn("reachdb::Table", counts)
        self.assertEqual([name for name, count in counts.items() if count > 1], [])

    def test_a_breach_is_found(self) -> None:
        for path, header in [
            ("store/table.h", '"engine/engine.h"'),
            ("store/table.h", "<engine/engine.h>"),
            ("store/table.h", '"store/../engine/engine.h"'),
            ("lang/sql/sql.cc", '"lang/datalog/datalog.h"'),
            ("cli/main.cc", '"engine/engine.h"'),
            ("server/clerk.h", '"cli/driver.h"'),
            ("reachdb/value.h", '"base/check.h"'),
            ("elsewhere/file.cc", "<vector>"),
        ]:
            self.assertTrue(faults(path, f"#include {header}\n"), f"{path}: {header}")


if __name__ == "__main__":
    unittest.main()
