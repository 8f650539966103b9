import os
import re
import shutil

import pytest
from harness import ROOT


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the source outside the checkout, to be built with the flags of the tests' build."""
    place = tmp_path_factory.mktemp("clean")
    built = shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "node_modules")
    shutil.copytree(
        ROOT,
        place / "reachdb",
        ignore=lambda folder, names: {
            *built(folder, names),
            *(name for name in names if folder == str(ROOT) and re.match("build(-|$)", name)),
        },
    )
    strict, unity = os.environ.get("STRICT", "OFF"), os.environ.get("UNITY") or "OFF"
    log = place / "ccache.log"
    log.touch()
    with pytest.MonkeyPatch.context() as patch:
        for name in "MAKEFLAGS", "MAKELEVEL", "MFLAGS", "PYTHONPATH":
            patch.delenv(name, raising=False)
        flags = f"-DCMAKE_COMPILE_WARNING_AS_ERROR={strict} -DCMAKE_UNITY_BUILD={unity}"
        patch.setenv("CMAKE_ARGS", flags)
        patch.setenv("UNITY", unity)
        patch.setenv("CCACHE_STATSLOG", str(log))
        yield place / "reachdb"
    outcomes = log.read_text().split("# ")[1:]
    missed = [each.split()[0] for each in outcomes if "\ncache_miss" in each]
    print(f"\nccache had {len(outcomes) - len(missed)} of {len(outcomes)} objects", *missed)
    shutil.rmtree(place)
