"""The lists of libraries agree with each other."""

import re

from harness import ROOT, blocks, libraries

PAGE = "docs/install.md"


def needed_to_build():
    return set(re.sub("#.*", "", (ROOT / "scripts/packages/build.txt").read_text()).split())


def test_each_library_of_the_build_is_checked_for():
    checked = {package for package, header in libraries().items() if header != "-"}
    assert {package for package in needed_to_build() if package.endswith("-dev")} == checked


def test_each_library_has_its_licence_in_the_docs():
    rows = [line for line in (ROOT / PAGE).read_text().splitlines() if line.startswith("| ")]
    assert [name for name in libraries() if f"`{name}`" not in "".join(rows)] == []


def test_the_documented_command_installs_all_that_pip_needs():
    (command,) = [block for block in blocks(PAGE, "sh") if "apt-get install g++" in block]
    wanted = {name for name in needed_to_build() if name.endswith("-dev")} | {"python3-dev"}
    assert wanted <= set(command.split())
