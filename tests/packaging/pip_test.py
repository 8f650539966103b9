"""`pip install .`"""

import os
import subprocess
import sys
from pathlib import Path

from harness import check_environment, pip_install


def test_a_missing_library_is_named_with_its_command(source, tmp_path):
    headers = tmp_path / "root" / "usr" / "include"
    headers.mkdir(parents=True)
    for entry in Path("/usr/include").iterdir():
        if entry.name not in ("pg_query.h", "zstd.h"):
            (headers / entry.name).symlink_to(entry)
    hidden = f"-DCMAKE_FIND_ROOT_PATH={tmp_path / 'root'} -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY"
    done = subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--wheel-dir", tmp_path, source],
        env=os.environ | {"CMAKE_ARGS": hidden, "SKBUILD_BUILD_DIR": str(tmp_path / "build")},
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0
    assert "sudo apt-get install libpg-query-dev libzstd-dev\n" in done.stderr


def test_install(source, tmp_path):
    pip_install(tmp_path, ".", cwd=source)
    source.rename(source.with_name("gone"))
    check_environment(tmp_path)
