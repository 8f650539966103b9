"""`make package`, and `cmake --install` from the same build."""

import gzip
import json
import os
import pty
import re
import select
import shlex
import socket
import subprocess
import time
import urllib.error
import urllib.request

import pytest
from harness import VERSION, blocks, check_notices, check_program, run


@pytest.fixture(scope="module")
def deb(source):
    run("make", "package", cwd=source)
    (file,) = source.glob(f"build/dist/reachdb_{VERSION}_*.deb")
    return file


def dpkg(root, *arguments):
    """On a system of its own, which has no other package."""
    (root / "var/lib/dpkg").mkdir(parents=True, exist_ok=True)
    forced = "--force-depends,not-root,script-chrootless,bad-path"
    run("dpkg", f"--root={root}", f"--log={root}/dpkg.log", forced, *arguments)


@pytest.fixture(scope="module")
def root(deb, source):
    dpkg(source.with_name("root"), "--install", deb)
    return source.with_name("root")


def test_the_programs_run_and_their_libraries_are_declared(deb, root, tmp_path):
    check_program(root / "usr/bin/reachdb", tmp_path)
    check_notices(root / "usr/share/doc/reachdb/notices", "cytoscape")
    assert os.access(root / "usr/bin/reachdb-mpi", os.X_OK)
    depends = run("dpkg-deb", "--field", deb, "Depends")
    assert "mpi" not in depends
    for name in re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "-d", root / "usr/bin/reachdb")):
        owners = re.findall(r"^[^:]+", run("dpkg", "--search", f"*/{name}"), re.MULTILINE)
        assert set(owners) & set(depends.replace(",", " ").split()), name


def test_removal_keeps_the_settings_until_a_purge(deb, tmp_path):
    dpkg(tmp_path, "--install", deb)
    dpkg(tmp_path, "--remove", "reachdb")
    assert not (tmp_path / "usr").exists() and (tmp_path / "etc/reachdb/program.dl").exists()
    dpkg(tmp_path, "--purge", "reachdb")
    assert not (tmp_path / "etc").exists()


def test_the_manual_page_is_well_formed(root):
    page = gzip.decompress((root / "usr/share/man/man1/reachdb.1.gz").read_bytes())
    shown = subprocess.run(
        ["groff", "-man", "-ww", "-Tascii", "-P-cbou"], input=page, capture_output=True
    )
    assert shown.stderr == b""
    assert b"reachdb run PROGRAM" in shown.stdout.replace(b"[PROGRAM]", b"PROGRAM")
    assert b"--max-memory SIZE" in shown.stdout


@pytest.mark.parametrize(
    ("shell", "setup"),
    [
        ("bash --norc -i", "source {share}/bash-completion/completions/reachdb"),
        ("zsh -f -i", "fpath+=({share}/zsh/vendor-completions); autoload compinit; compinit -u -D"),
    ],
    ids=["bash", "zsh"],
)
def test_the_tab_key(root, tmp_path, shell, setup):
    (tmp_path / "links.csv").touch()
    typed = "reachdb ru\t--strate\tab\t--ship=ea\t-i link=lin\t\x01echo \x05 >line\nexit\n"
    environment = {"PATH": f"{root}/usr/bin:/usr/bin:/bin", "HOME": str(tmp_path), "TERM": "vt100"}
    keyboard, terminal = pty.openpty()
    ends = {"stdin": terminal, "stdout": terminal, "stderr": terminal}
    command = ["setsid", "--ctty", "--wait", *shell.split()]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, **ends) as session:
        os.write(keyboard, f"{setup.format(share=root / 'usr/share')}; set -o emacs\n".encode())
        os.write(keyboard, typed.encode())
        deadline = time.monotonic() + 60
        while session.poll() is None and time.monotonic() < deadline:
            if select.select([keyboard], [], [], 0.05)[0]:
                os.read(keyboard, 1 << 16)
        session.kill()
    os.close(keyboard)
    os.close(terminal)
    line = (tmp_path / "line").read_text()
    assert line == "reachdb run --strategy absorption --ship=eager -i link=links.csv\n"


def test_the_service_starts_and_keeps_its_facts(root, tmp_path):
    """There may be no systemd running, so it only checks the unit, whose command is run by hand."""

    def moved(file):
        return re.sub(r"(?<=[ =\"])/(?=usr|etc|var)", f"{root}/", (root / file).read_text())

    unit = tmp_path / "reachdb.service"
    unit.write_text(moved("lib/systemd/system/reachdb.service"))
    verify = ["systemd-analyze", "verify", "--man=no", unit]
    checked = subprocess.run(verify, capture_output=True, text=True)
    assert (checked.returncode, checked.stderr.count("reachdb")) == (0, 0), checked.stderr

    with socket.create_server(("127.0.0.1", 0)) as placeholder:
        port = placeholder.getsockname()[1]
    arguments = re.search(r'^ARGUMENTS="(.*)"', moved("etc/default/reachdb"), re.MULTILINE)[1]
    start = re.search("ExecStart=(.*)", unit.read_text())[1].replace("$ARGUMENTS", arguments)
    command = shlex.split(start.replace("--port 8080", f"--port {port}"))
    client = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def serve(path, data=None):
        with subprocess.Popen(command) as server:
            try:
                for _ in range(600):
                    assert server.poll() is None
                    try:
                        return client.open(f"http://127.0.0.1:{port}/v1/{path}", data).read()
                    except urllib.error.URLError:
                        time.sleep(0.05)
            finally:
                server.terminate()
        raise AssertionError("the server did not answer")

    assert b'+reach("a", "b")' in serve("updates", b"+link(a, b)\n")
    assert json.loads(serve("relations/reach"))["rows"] == [["a", "b"]]


def test_the_documented_example_builds_against_an_installed_copy(deb, source, tmp_path):
    run("cmake", "--install", source / "build", "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    source.rename(source.with_name("gone"))
    check_program(prefix / "bin/reachdb", tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(blocks("docs/api.md", "cmake")[0])
    (tmp_path / "example.cc").write_text(blocks("docs/api.md", "cpp")[0])
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    assert run(tmp_path / "build/example") == blocks("docs/api.md", "text")[0]
