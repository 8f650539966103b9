"""What the tests of the packages share."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION = re.search(r"reachdb VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]


def run(*command, **options):
    """The output of a command that must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done.stdout


def libraries():
    """The packages of packaging/libraries.txt, with their headers."""
    lines = (ROOT / "packaging" / "libraries.txt").read_text().splitlines()
    return dict(line.split() for line in lines if not line.startswith("#"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def pip_install(environment, requirement, **options):
    """Into a new environment, which has nothing else."""
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    python = environment / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", requirement, **options)


def check_program(program, folder):
    assert run(program, "--version") == f"reachdb {VERSION}\n"
    (folder / "sum.sql").write_text("SELECT sum(km) FROM road")
    assert run(program, "run", folder / "sum.sql", "-i", "road=-", input="km\n3\n4\n") == "7\n"


def check_environment(environment):
    """The README's example works there, and so does the command."""
    (example,) = blocks("README.md", "pycon")
    (environment / "example.txt").write_text(example)
    python = environment / "bin" / "python"
    assert "0 failed" in run(python, "-I", "-m", "doctest", "-v", environment / "example.txt")
    script = "import importlib.metadata as m; print(m.version('reachdb'), *m.files('reachdb'))"
    version, *files = run(python, "-I", "-c", script).split()
    assert version == VERSION
    assert {"reachdb/py.typed", "reachdb/_native.pyi"} <= set(files)
    check_program(environment / "bin" / "reachdb", environment)


def check_notices(folder, *others):
    for name in *libraries(), *others:
        assert re.search("copyright|licen[sc]e", (folder / f"{name}.txt").read_text(), re.I), name
    assert "TERMS AND CONDITIONS" in (folder / "Apache-2.0.txt").read_text()
