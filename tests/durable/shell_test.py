"""The shell, from a pipe and at a terminal."""

import fcntl
import os
import pty
import select
import subprocess
import tempfile
import termios
import unittest
from pathlib import Path

REACHDB = os.environ["REACHDB"]
CHAIN = """+link(a, b)
link(b, c).
reach(X, Y) :- link(X, Y).
onward: reach(X, Z) :-  // It goes on.
    reach(X, Y), link(Y, Z).
"""
PATIENCE_SECONDS = 60


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))


class ScriptTest(InFolder):
    def shell(self, script, *options, status=0):
        done = subprocess.run(
            [REACHDB, "shell", *options],
            input=script,
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
            timeout=PATIENCE_SECONDS,
        )
        self.assertEqual(done.returncode, status, done.stderr)
        self.errors = done.stderr
        return done.stdout.replace("\t", " ").splitlines()

    def test_questions_about_provenance(self):
        for question, answer in (
            ("why reach(a, c) --formula", ['link("a", "b") link("b", "c")']),
            ("probability reach(a, c) --chance link=0.5", ["0.25 0.25 exact"]),
            ('FOR [reach $x]\n WHERE $x.Y = "b" RETURN $x', ['reach("a", "b")']),
            ("whatif -link(a, b), +link(a, c) ttl 5", ["begin", '-reach("a", "b")', "commit"]),
        ):
            self.assertEqual(self.shell(f"{CHAIN}{question}\n?- link(a, _)."), [*answer, "a b"])

    def test_rules_come_and_go_under_a_watch(self):
        (self.folder / "two.dl").write_text("n(1). one(X) :- n(X). two(X * 2) :-\n n(X).\n")
        script = f"{CHAIN}.watch reach\n.drop onward\n.drop reach\n.load two.dl\n.drop 1\n.rules"
        printed = ["begin", '-reach("a", "c")', "commit", "  1  two(X * 2) :-", "      n(X)."]
        self.assertEqual(self.shell(script, "--db", "db"), printed)
        self.assertEqual(self.shell("?- two(X).\n?- link(b, _).", "--db", "db"), ["2", "b c"])

    def test_an_endless_rule_may_wait_for_its_minimum(self):
        script = """road(a, b, 1). road(b, a, 1).
            walk(X, Y, C) :- road(X, Y, C).
            walk(X, Z, C + D) :- walk(X, Y, C), road(Y, Z, D).
            best(X, Y, min<C>) :- walk(X, Y, C).
            ?- best(a, a, C)."""
        self.assertEqual(self.shell(script, "--max-rows", "1000"), ["a a 2"])

    def test_sql_changes_rows(self):
        script = """CREATE TABLE t(k INT PRIMARY KEY, v TEXT); -- it's; a comment
            INSERT INTO t VALUES (1, 'a;b'), (2, 'it''s'), (3, 'c');
            UPDATE t SET k = k + 1, v = replace(v, ';', ', where') WHERE k < 3;
            BEGIN; DELETE FROM t WHERE k = 2; ROLLBACK;
            INSERT INTO t (v, k) SELECT v, k * 10 FROM t WHERE k = 2;
            DELETE FROM t WHERE k = 2;
            CREATE VIEW w AS SELECT v FROM t; DROP VIEW w; DROP VIEW IF EXISTS w;
            SELECT * FROM t ORDER BY k"""
        self.assertEqual(self.shell(script), ["3 it's", "20 a, whereb"])

    def test_files_and_paths(self):
        (self.folder / "e.csv").write_text("from,to,by,km\na,b,road,2\nb,c,ferry,5\na,c,road,9\n")
        (self.folder / "closure").write_text("begin\n-edge(b, c, ferry, 5)\ncommit\n")
        script = """.import edge e.csv
            path edge _+ --from a
            .read closure
            path edge 'road | ferry' --from a --to c
            .format json
            SELECT max(km) AS km FROM given;"""
        printed = self.shell(script, "-i", "given=e.csv")
        self.assertEqual(
            [line.replace(": ", ":") for line in printed], ["b 2", "c 7", "c 9", '{"km":9}']
        )

    def test_an_update_file_cannot_set_the_clock(self):
        (self.folder / "updates").write_text("time 5\n")
        self.shell("", "-u", "updates", status=1)
        self.assertIn("updates:1", self.errors)

    def test_an_error_names_its_line_and_loses_nothing(self):
        for mistake, complaint in (
            ("bad(X) :-\n link(Y, ).", ":7:10: error"),
            ("reach(a, X).", "start with `?-`"),
            ("+link(a)", ":6:2: error: `link` has 2 columns"),
            ("begin\n-link(a, b)\n+link(a,\ncommit", "was not applied"),
            ("begin\n-link(a, b)", "has no `commit`"),
            ("begin\n+link(c, d)\nDELETE FROM link;\ncommit", "would not see"),
            ("DROP TABLE link;", "has rows"),
            ("time 5", "the wall clock"),
            (".wacth reach", "did you mean `.watch`"),
            (".drop 9", "no rule or view `9`"),
            (".read itself", "nested past the limit"),
            ("n(0). n(X + 1) :- n(X).\n.watch n", "--max-rows"),
        ):
            (self.folder / "itself").write_text(".read itself\n")
            script = f"{CHAIN}{mistake}\n?- reach(a, c).\n"
            self.assertEqual(self.shell(script, "--max-rows", "999", status=1), ["a c"], mistake)
            self.assertIn(complaint, self.errors)


class TerminalTest(InFolder):
    def start(self):
        self.terminal, inner = pty.openpty()
        termios.tcsetwinsize(inner, (40, 120))
        self.process = subprocess.Popen(
            [REACHDB, "shell"],
            stdin=inner,
            stdout=inner,
            stderr=inner,
            env={**os.environ, "HOME": str(self.folder), "TERM": "vt100", "LC_ALL": "C"},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(inner)
        self.addCleanup(os.close, self.terminal)
        self.addCleanup(self.process.wait)
        self.addCleanup(self.process.kill)
        self.seen = b""
        self.expect("reachdb> ")

    def expect(self, *texts):
        for wanted in (text.encode() for text in texts):
            while wanted not in self.seen:
                ready, _, _ = select.select([self.terminal], [], [], PATIENCE_SECONDS)
                self.assertTrue(ready, f"no {wanted} in {self.seen}")
                self.seen += os.read(self.terminal, 4096)
            self.seen = self.seen.partition(wanted)[2]

    def type(self, keys, *replies):
        """Waits for the replies and a prompt, and then until the line editor has the terminal."""
        os.write(self.terminal, keys.encode())
        self.expect(*replies, "> ")
        while termios.tcgetattr(self.terminal)[3] & termios.ICANON:
            select.select([], [], [], 0.01)

    def test_completion_history_and_expiry(self):
        self.start()
        self.type("+connection(Zürich, b)\n", "\n")
        self.type("?- conn\t(X,\n", "\n")
        self.type("Y).\n", "\n", "Zürich")
        self.type(".wat\t conn\t\n", "\n")
        self.type("+connection(b, c) ttl 0.2\n", '-connection("b", "c")')
        os.write(self.terminal, b"\x04")
        self.assertEqual(self.process.wait(PATIENCE_SECONDS), 0)
        self.start()
        self.type("\x1b[A\x1b[A\n", "unknown relation `connection`")

    def test_ctrl_c_cancels_the_statement_and_not_the_shell(self):
        self.start()
        self.type("n(1). n(X + 1) :- n(X). kept(precious).\n", "\n")
        os.write(self.terminal, b"?- n(X).\n")
        self.expect(" rows")
        self.type("\x03", "cancelled")
        self.type("half(X) :-\n", "\n")
        self.type("\x03", "\n")
        self.type("?- kept(X).\n", "\n", "precious")


if __name__ == "__main__":
    unittest.main()
