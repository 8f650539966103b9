"""The examples of every page, and the demo, print what they should. See docs/testing.md."""

import functools
import re
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

from pages import REACHDB, ROOT, Block, Terminal, blocks, comparable

EXAMPLES = ROOT / "examples"
PAGES = [ROOT / "README.md", EXAMPLES / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROGRAM_ENDINGS = {"prolog": "dl", "sql": "sql"}


@functools.cache
def options_of(command: str) -> set[str]:
    text = subprocess.check_output([REACHDB, *command.split(), "--help"], encoding="utf-8")
    return set(re.findall(r"(?:^  |,)(--?[\w-]+)", text, re.MULTILINE))


def headings(page: Path) -> set[str]:
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


class ExamplesTest(unittest.TestCase):
    maxDiff = None

    def terminal(self) -> Terminal:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        return self.enterContext(Terminal(folder))

    def play(self, block: Block, terminal: Terminal) -> None:
        if block.file_name:
            (terminal.folder / block.file_name).write_text(block.text, "utf-8")
        if ending := PROGRAM_ENDINGS.get(block.language):
            (terminal.folder / f"block.{ending}").write_text(block.text, "utf-8")
            self.assertNotIn("exit status", terminal.run(f"reachdb plan block.{ending}"))
        for command, shown in block.commands() if block.language == "console" else ():
            with self.subTest(command):
                printed = terminal.run(command)
                self.assertEqual(comparable(command, printed), comparable(command, shown))

    def test_each_program_compiles_and_each_command_prints_what_its_page_shows(self) -> None:
        for page in PAGES:
            terminal = self.terminal()
            if page.parent == EXAMPLES:
                terminal.folder /= "examples"
            for block in blocks(page):
                with self.subTest(page=page.name, block=block.text[:40]):
                    self.play(block, terminal)

    def test_the_commands_that_are_not_run_have_real_options(self) -> None:
        scripts = [block.text for page in PAGES for block in blocks(page) if block.language == "sh"]
        text = "".join(scripts).replace("\\\n", "")
        calls = re.findall(r"\breachdb(?:-mpi)? ((?:generate )?[a-z-]+) ([^|\n]*)", text)
        self.assertTrue(calls)
        for command, rest in calls:
            given = {word for word in shlex.split(rest, comments=True) if re.match(r"--?\w", word)}
            self.assertLessEqual(given, options_of(command), command)

    def test_each_link_leads_somewhere(self) -> None:
        for page in PAGES:
            prose = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
            for path, anchor in re.findall(r"\]\((?!https?:)([^#)]*)#?([^)]*)\)", prose):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, headings(target))

    def test_a_command_with_an_address_is_not_run(self) -> None:
        terminal = self.terminal()
        for command in ("echo nats://hub", "echo localhost:8080", "echo --host 10.0.0.5"):
            self.assertRaises(PermissionError, terminal.run, command)

    def test_every_program_is_run(self) -> None:
        programs = {path.name for path in EXAMPLES.iterdir() if path.is_file()} - {"README.md"}
        sessions = [
            block for block in blocks(EXAMPLES / "README.md") if block.language == "console"
        ]
        self.assertEqual(
            programs - {word for each in sessions for word in each.text.split()}, set()
        )

    def test_the_demo_shows_each_change_under_its_cause(self) -> None:
        self.assertIn(
            "# Ember loses its only cable.\n"
            '    -route("ember", 19, ["harbor", "anvil", "cairn", "dune", "ember"])\n'
            "\n"
            "+cable(anvil, brine, 2, 10)    # The first cut is mended.\n"
            '    -route("brine", 16, ["harbor", "anvil", "cairn", "dune", "brine"])\n'
            '    +route("brine", 4, ["harbor", "anvil", "brine"])\n'
            '    -route("dune", 13, ["harbor", "anvil", "cairn", "dune"])\n'
            '    +route("dune", 7, ["harbor", "anvil", "brine", "dune"])\n',
            subprocess.check_output(["scripts/demo", REACHDB], cwd=ROOT, encoding="utf-8"),
        )


if __name__ == "__main__":
    unittest.main()
