"""Finds or builds the peers, under build/bench, the first time that each is needed."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from .errors import RunError, UnavailableError
from .process import Command

ROOT = Path(__file__).resolve().parents[2]
PEERS = ROOT / "bench" / "peers"
BUILD = ROOT / "build" / "bench"

_outcomes: dict[tuple[str, ...], str | None] = {}  # The complaint of each step that has run.


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@cache
def one_thread(reachdb: Path) -> list[str]:
    """The options that hold this build of reachdb to one thread."""
    usage = subprocess.run([reachdb, "run", "--help"], capture_output=True, text=True, check=False)
    return ["-j", "1"] if re.search(r"(?<![\w-])-j\b", usage.stdout) else []


def generate(reachdb: Path, *arguments: str | Path) -> str:
    """What `reachdb generate` prints. Raises RunError if it fails."""
    command: Command = [reachdb, "generate", *arguments]
    made = subprocess.run(command, capture_output=True, text=True, check=False)
    if made.returncode != 0:
        raise RunError(made.stderr.strip())
    return made.stdout


def rust_peer(package: str) -> Path:
    """Honours CARGO_TARGET_DIR and cargo's other variables."""
    target = Path(os.environ.get("CARGO_TARGET_DIR", BUILD / "cargo")).resolve()
    manifest = PEERS / "Cargo.toml"
    options: Command = ["--manifest-path", manifest, "--target-dir", target]
    _step("building the Rust peers", [_find("cargo"), "build", "--release", "--quiet", *options])
    return target / "release" / package


def boost_peer() -> Path:
    """Compiled with $CXX, or else g++."""
    source, binary = PEERS / "boost" / "product_dijkstra.cc", BUILD / "product_dijkstra"
    if not binary.exists() or binary.stat().st_mtime < source.stat().st_mtime:
        BUILD.mkdir(parents=True, exist_ok=True)
        compiler = _find(os.environ.get("CXX", "g++"))
        libraries = ["-labsl_hash", "-labsl_raw_hash_set"]
        options: Command = ["-std=c++20", "-O3", "-DNDEBUG", source, "-o", binary, *libraries]
        _step("building the Boost.Graph peer", [compiler, *options])
    return binary


def built_beside(reachdb: Path, target: str) -> Path:
    """Another program of the CMake build that made `reachdb`."""
    build = reachdb.parent
    _step(f"building {target}", [_find("cmake"), "--build", build, "--target", target])
    return build / target


def duckdb_python() -> Path:
    """The Python of an environment that has the pinned DuckDB."""
    environment = BUILD / "venv"
    python = environment / "bin" / "python"
    wanted, installed = PEERS / "requirements.txt", environment / "requirements.txt"
    if not installed.exists() or installed.read_text() != wanted.read_text():
        _step("making an environment for DuckDB", [sys.executable, "-m", "venv", environment])
        _step("installing DuckDB", [python, "-m", "pip", "install", "--quiet", "-r", wanted])
        shutil.copyfile(wanted, installed)
    return python


def souffle_binary(program: str) -> Path:
    """The compiled program, cached by its text and by the Soufflé that compiled it."""
    souffle = _find("souffle").resolve()
    key = hashlib.sha256(f"{souffle} {souffle.stat().st_mtime_ns} {program}".encode())
    folder = BUILD / "souffle" / key.hexdigest()[:16]
    binary = folder / "program"
    if not binary.exists():
        folder.mkdir(parents=True, exist_ok=True)
        source, unfinished = folder / "program.dl", folder / "unfinished"
        source.write_text(program)
        _step("compiling with Soufflé", [souffle, "--jobs=1", "-o", unfinished, source])
        unfinished.rename(binary)
    return binary


def _find(name: str) -> Path:
    path = shutil.which(name)
    if path is None:
        raise UnavailableError(f"`{name}` is not on PATH")
    return Path(path)


def _step(what: str, command: Command) -> None:
    """Runs the command at most once, and raises UnavailableError each time if it failed."""
    key = tuple(map(str, command))
    if key not in _outcomes:
        progress(what)
        status = subprocess.run(command, stdout=sys.stderr, check=False).returncode
        _outcomes[key] = f"{what} failed; its messages are on standard error" if status else None
    if complaint := _outcomes[key]:
        raise UnavailableError(complaint)
