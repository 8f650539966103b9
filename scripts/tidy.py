#!/usr/bin/env python3
"""Run clang-tidy on the translation units of a build that hold the given source files.

Most of clang-tidy's time goes on library headers, so a unity build, which reads them once for each
folder, is several times quicker. A source file that no unit holds is an error.
"""

import argparse
import json
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def sources_in(unit: Path) -> set[Path]:
    """The unit itself, and the source files that it includes if it is a unity file."""
    included = re.findall(r'^#include "(/.*\.cc)"', unit.read_text(), re.MULTILINE)
    return {Path(path).resolve() for path in [unit, *included]}


def check(build: Path, unit: Path) -> bool:
    # Named outright, since a unity file need not lie below the configuration.
    configuration = Path(__file__).resolve().parent.parent / ".clang-tidy"
    command = ["clang-tidy-19", "--quiet", f"--config-file={configuration}", f"-p={build}", unit]
    start = time.monotonic()
    run = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    report = f"{time.monotonic() - start:5.0f} s  {unit}\n"
    print(report + (run.stdout + run.stderr if run.returncode else ""), end="", flush=True)
    return run.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("build", type=Path, help="the folder with compile_commands.json")
    parser.add_argument("files", type=Path, nargs="+")
    options = parser.parse_args()

    wanted = {path.resolve() for path in options.files if path.suffix == ".cc"}
    commands = json.loads((options.build / "compile_commands.json").read_text())
    # A unit that the build generates is not there yet, and holds no source file.
    listed = [Path(entry["file"]) for entry in commands]
    held = {unit: sources_in(unit) & wanted for unit in listed if unit.exists()}
    unbuilt = wanted.difference(*held.values())
    for path in sorted(unbuilt):
        print(f"{path}: error: no CMake target builds this file, so it cannot be checked")

    # Largest first, so that no core is left alone with a long unit at the end.
    sizes = {unit: sum(path.stat().st_size for path in held[unit]) for unit in held if held[unit]}
    units = sorted(sizes, key=sizes.__getitem__, reverse=True)
    with ThreadPoolExecutor(options.jobs) as pool:
        passed = list(pool.map(lambda unit: check(options.build, unit), units))
    return 0 if passed and all(passed) and not unbuilt else 1


if __name__ == "__main__":
    sys.exit(main())
