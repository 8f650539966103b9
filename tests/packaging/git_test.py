"""`pip install git+file://...`"""

from harness import check_environment, pip_install, run


def test_install(source, tmp_path):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", *identity, "commit", "--no-gpg-sign", "--no-verify", "-m", "A copy", cwd=source)
    pip_install(tmp_path, f"git+{source.as_uri()}")
    check_environment(tmp_path)
