"""The parameters of `.input` and `.output`, and records in files and updates."""

import sqlite3
import unittest
from contextlib import closing

from runner import ProgramCase

PAIRS = ".decl r(name: symbol, n: number)\n"
TREES = """.type Tag = [name: symbol, weight: float]
    .type Tree = Leaf {} | Fork {tag: Tag, left: Tree, right: Tree}
    .decl t(tree: Tree, tag: Tag) .output t
    """


class FilesTest(ProgramCase):
    def test_inputs(self) -> None:
        self.write("r.facts", "a\t0x10\n")
        self.write("wide.facts", "id;n;name\n7;2;b\n")
        self.write("quoted.facts", '"c, ""d""",3\n')
        with closing(sqlite3.connect(self.folder / "r.sqlite")) as database:
            database.executescript("CREATE TABLE r(a, b); INSERT INTO r VALUES ('e', 4);")
        self.check_rows(
            PAIRS
            + """.output r .input r .input r(IO=sqlite)
            .input r(filename="wide.facts", delimiter=";", headers=true, columns="2:1")
            .input r(filename="quoted.facts", rfc4180=true)""",
            'a|16; b|2; c, "d"|3; e|4',
        )
        piped = self.reachdb("run", PAIRS + ".input r(IO=stdin) .output r", stdin="f\t5\ng\t6\n")
        self.assertCountEqual(piped.stdout.splitlines(), ["f\t5", "g\t6"])

    def test_outputs(self) -> None:
        program = r"""r("a \"b\"", 1). .output r
            .output r(filename="deep/r.txt", delimiter=" -> ", headers=true)
            .output r(filename="quoted.csv", rfc4180=true)"""
        self.reachdb("run", PAIRS + program, "-D", "out")
        self.assertEqual(self.read("out/r.csv"), ['a "b"\t1'])
        self.assertEqual(self.read("out/deep/r.txt"), ['a "b" -> 1', "name -> n"])
        self.assertEqual(self.read("out/quoted.csv"), ['"a ""b""",1'])

    def test_a_line_break_stays_in_its_field(self) -> None:
        run = self.reachdb("run", PAIRS + r'r("a\nb", 1). .output r', "-D", ".")
        self.assertIn("written as a JSON string", run.stderr)
        self.assertEqual(self.read("r.csv"), ['"a\\nb"\t1'])

    def test_parameters_that_cannot_be_honoured(self) -> None:
        for text, cause in [
            (".output r(IO=sqlite)", "`IO=sqlite` is not supported"),
            (".input r(IO=jsonfile)", "`IO=jsonfile` is not supported"),
            ('.input r(filname="x")', "filname"),
            ('.input r(columns="0:")', "columns"),
            ('.output r(filename="a/../../r.csv")', "outside the output folder"),
        ]:
            self.check_refusal(PAIRS + text, "p.dl:2:", cause)

    def test_composite_values_are_read_by_their_types(self) -> None:
        rows = "$Fork([a (b, 0.5], $Leaf, $Leaf)|[007, 1]; $Leaf|nil"
        self.write("t.facts", '$Fork( ["a (b", .5],$Leaf , $Leaf())\t[007, 1.0]\n$Leaf\tnil\n')
        self.check_rows(TREES + ".input t", rows)
        self.reachdb("run", TREES + ".input t .output t(rfc4180=true, filename=q)", "-D", ".")
        self.check_rows(TREES + '.input t(filename="t.csv")', rows)
        self.check_rows(TREES + ".input t(rfc4180=true, filename=q)", rows)
        self.write("t.facts", "$Fork([a, 1], $Leaf, $Leaf),[b, 2]\n$Leaf,nil\n")
        self.check_rows(
            TREES + '.input t(delimiter=",")', "$Fork([a, 1], $Leaf, $Leaf)|[b, 2]; $Leaf|nil"
        )

    def test_bad_composite_values_name_their_place(self) -> None:
        for line, cause in [
            ("$Leaf\t[a]", "expected `,`"),
            ("$Leaf\t[a, b]", "expected a number"),
            ("$Leaf\t[a, 1] x", "expected the end of the field"),
            ("$Leaf\t", "`[` or `nil`"),
            ("$Twig\tnil", "a branch of the type `Tree`"),
            ("$Fork(nil, " * 2000 + "\tnil", "nests deeper"),
        ]:
            self.write("t.facts", f"$Leaf\tnil\n{line}\n")
            self.check_refusal(TREES + ".input t", "t.facts:2:", cause)

    def test_updates_hold_composite_values(self) -> None:
        self.write(
            "u", "+t($Fork([a, 1], $Leaf, $Leaf), nil)\n+t($Leaf, [b, 2])\n-t($Leaf(), [b, 2])"
        )
        self.check_rows(TREES, "$Fork([a, 1], $Leaf, $Leaf)|nil", "-u", "u")
        self.reachdb("run", TREES, "-u", "u", "--changes", "changes")
        self.check_rows(TREES, "$Fork([a, 1], $Leaf, $Leaf)|nil", "-u", "changes")
        for update in [
            "+t($Fork(nil), nil)",
            "+t($Leaf, [1, 1])",
            "+t(nil, nil)",
            "+t($Leaf, null)",
        ]:
            self.write("u", update)
            self.check_refusal(TREES, "u:1:", "has the type", "-u", "u")


if __name__ == "__main__":
    unittest.main()
