"""`make wheel`"""

import re

from harness import check_environment, check_notices, libraries, pip_install, run

# What the manylinux standards promise of every system.
GIVEN = {"libc", "libdl", "libexpat", "libgcc_s", "libm", "libpthread", "libstdc++", "libz"}


def source_package(package):
    return run("dpkg-query", "--show", "--showformat=${source:Package}", package)


def test_the_wheel_carries_its_libraries_and_their_notices(source, tmp_path):
    run("make", "wheel", cwd=source)
    (wheel,) = source.glob("build/dist/reachdb-*-manylinux*.whl")
    pip_install(tmp_path, wheel)
    source.rename(source.with_name("gone"))
    check_environment(tmp_path)

    (site,) = tmp_path.glob("lib/python*/site-packages")
    (module,) = site.glob("reachdb/_native*.so")
    found = re.findall(r"(\S+?)\.so\S* => (\S+)", run("ldd", module, site / "reachdb/bin/reachdb"))
    assert {name for name, path in found if not path.startswith(str(site))} <= GIVEN

    (notices,) = site.glob("reachdb-*.dist-info/licenses")
    check_notices(notices, "cytoscape", "nanobind", "robin-map")
    noticed = set(map(source_package, libraries()))
    carried = [
        re.sub(r"-[0-9a-f]{8}\.so", ".so", file.name) for file in site.glob("reachdb.libs/*")
    ]
    assert carried
    for name in carried:
        assert source_package(run("dpkg", "--search", f"*/{name}").partition(": ")[0]) in noticed
