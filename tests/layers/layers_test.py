"""Each folder of the product includes only those above it."""

import posixpath
import re
import unittest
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
    ["cli", "server"],
]
DEPTH = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer}

# The front ends reach the database only through the public API.
FRONT_ENDS = LAYERS[-1]
OPEN_TO_FRONT_ENDS = ["reachdb", "base", "formats"]


def folder_of(path: str) -> str | None:
    return next((name for name in DEPTH if posixpath.normpath(path).startswith(name + "/")), None)


def may_include(folder: str, other: str | None) -> bool:
    if other is None:
        return False
    if folder in FRONT_ENDS:
        return other in [folder, *OPEN_TO_FRONT_ENDS]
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

    def test_a_breach_is_found(self) -> None:
        for path, header in [
            ("store/table.h", '"engine/engine.h"'),
            ("store/table.h", "<engine/engine.h>"),
            ("store/table.h", '"store/../engine/engine.h"'),
            ("lang/sql/sql.cc", '"lang/datalog/datalog.h"'),
            ("cli/main.cc", '"engine/engine.h"'),
            ("reachdb/value.h", '"base/check.h"'),
            ("elsewhere/file.cc", "<vector>"),
        ]:
            self.assertTrue(faults(path, f"#include {header}\n"), f"{path}: {header}")


if __name__ == "__main__":
    unittest.main()
