"""ProQL's forms, errors and limits."""

import json
import re
import unittest

from command import ProqlCase

RING = """.decl link(source: symbol, target: symbol, type: number)
.decl reach(node: symbol)
link("a", "b", 1). link("b", "a", 2). reach("a").
hop: reach(y) :- reach(x), link(x, y, _).
"""


def whole(semiring: str, relation: str = "reach", assignments: str = "") -> str:
    projection = f"FOR [{relation} $x] INCLUDE PATH [$x] <-+ [] RETURN $x"
    return f"EVALUATE {semiring} OF {{ {projection} }} {assignments}"


def leaves(value: str) -> str:
    return f"ASSIGNING EACH leaf_node $y {{ DEFAULT : SET {value} }}"


def mappings(cases: str) -> str:
    return f"ASSIGNING EACH mapping $p($z) {{ {cases} }}"


# A query, the text that its error underlines the start of, and words of the message.
MISTAKES = [
    ("FOR [raech $x] RETURN $x", "raech", "did you mean `reach`"),
    ("FOR [reach $x] <hip [] RETURN $x", "hip", "did you mean `hop`"),
    ("FOR [] <$p [] WHERE $p = hip RETURN $p", "hip", "no mapping"),
    ("FOR [reach $x] WHERE $x.type = 1 RETURN $x", ".type", "`reach` has no attribute"),
    ("FOR [reach $x] RETURN $y", "$y", "not bound"),
    ("FOR [$x] WHERE NOT [$x] <- [$y] RETURN $y ", "$y ", "not bound"),
    ("FOR [$x] <$x [] RETURN $x", "$x [", "is a tuple, but a derivation"),
    ("FOR [$x] <-+ $p [] RETURN $x", "$p", "expected `[`"),
    ("FOR [$x] WHERE $x = reach RETURN $x", "$x =", "whole tuple"),
    ("FOR [$x] WHERE 1 < 2 < 3 RETURN $x", "< 3", "do not chain"),
    ("FOR [link $x] WHERE $x.type RETURN $x", "$x.type", "a condition is needed"),
    ("FOR [link $x] WHERE 1 / ($x.type - 1) > 0 RETURN $x", "1 /", "zero"),
    ("FOR [$x] WHERE RETURN $x", "RETURN", "expected a value"),
    ("FOR [reach ] RETURN x", "x", "single quotes"),
    (whole("COST"), "COST", "the semirings are"),
    (whole("TRUST", assignments=leaves("7")), "7", "`true` or `false` is needed"),
    (whole("WEIGHT", assignments=leaves("$y.type")), "$y.type", "the value `null`"),
    (whole("PROBABILITY", assignments=leaves("1.5")), "1.5", "from 0 to 1"),
    (whole("COUNT", assignments=leaves("-1")), "-1", "whole number"),
    (whole("COUNT", assignments=mappings("DEFAULT : SET $z + 1")), "$z + 1", "commute"),
    (whole("COUNT", assignments=mappings("CASE $z > 5 : SET 0")), "$z > 5", "cannot test"),
    (whole("WEIGHT", assignments=leaves("-1")), "WEIGHT", "still falls"),
    (whole("WEIGHT", assignments=leaves(str(2**62))), "WEIGHT", "overflow"),
]


class LanguageTest(ProqlCase):
    def test_each_mistake_names_its_place(self) -> None:
        self.use(RING)
        for query, culprit, words in MISTAKES:
            with self.subTest(query):
                message = self.error(query)
                self.assertIn(f"query:1:{query.index(culprit) + 1}: error", message)
                self.assertIn(words, message)

    def test_deep_and_wide_queries_are_refused(self) -> None:
        self.use(RING)
        for condition in ["(" * 9999, "NOT " * 9999, "- " * 9999, "1 + " * 9999]:
            self.assertIn("limit of 200", self.error(f"FOR [$x] WHERE {condition} 1 RETURN $x"))
        paths = ", ".join(f"[$x{i}]" for i in range(65))
        self.assertIn("limit of 64", self.error(f"FOR {paths} RETURN $x0"))

    def test_spellings(self) -> None:
        self.use(RING)
        for step in ["<-", "←", "<--+", "←+", "<hop", "<-hop", '<"hop"', "<$p"]:
            query = f"for [reach $x] {step} [link $y] where $y.type = 1 and $x.node = b return $x"
            self.assertEqual(self.rows(query), [('reach("b")',)], step)

    def test_leaves_are_those_of_the_projection(self) -> None:
        self.use("a(1). b(X) :- a(X). c(X) :- b(X).")
        query = "EVALUATE LINEAGE OF { FOR [c $x] <$p [$y] INCLUDE PATH [$x] <- [] RETURN $p, $y }"
        self.assertEqual(self.rows(query), [("c_1: c(1) :- b(1)", "b(1)", "b(1)", "", "b(1)")])

    def test_a_mapping_may_lower_its_input_on_a_cycle(self) -> None:
        self.use(RING)
        assigned = "ASSIGNING EACH leaf_node $y { CASE $y in reach : SET 9 }"
        query = whole("WEIGHT", "reach", assigned + mappings("DEFAULT : SET max($z - 2, 4)"))
        self.assertEqual(self.rows(query), [('reach("a")', "4"), ('reach("b")', "4")])

    def test_a_thousand_peers(self) -> None:
        rules = (f"p{i + 1}(X) :- p{i}(X).\n" * 2 for i in range(1000))
        self.use("p0(1).\n" + "".join(rules))
        self.assertEqual(self.rows(whole("COUNT", "p1000")), [("p1000(1)", str(2**1000))])

    def test_skolem_terms_join_the_heads_of_one_derivation(self) -> None:
        self.use('a("x"). m: b(X, skolem(f, X)), c(skolem(g, skolem(f, X), 1)) :- a(X).')
        wanted = r'm: b("x", "_:f(\"x\")"), c("_:g(_:f(\"x\"), 1)") :- a("x")'
        self.assertEqual(self.rows("FOR [b] <$p [] RETURN $p"), [(wanted,)])
        dot = self.text("FOR [b $x] INCLUDE PATH [$x] <- [] RETURN $x", "--format", "dot")
        self.assertEqual(re.findall(r"\w+ -> \w+", dot), ["t0 -> d0", "d0 -> t1", "d0 -> t2"])
        self.assertIn(r'label="b(\"x\", \"_:f(\\\"x\\\")\")"', dot)

    def test_probability_through_negation_and_totals(self) -> None:
        self.use(
            "a(1). a(2). a(3). b(1). s(2).\n"
            "c(X) :- a(X), !b(X).  any() :- c(_).  n(count<X>) :- c(X).  d(min<X>) :- a(X).\n"
            "d(2). e(X) :- s(Y), d(X), X < Y.  f() :- d(X), X < 3."
        )
        for relation, chance in [("any", 1 - 0.75 / 4), ("n", 0.3125), ("e", 0.25), ("f", 0.875)]:
            [(_, found)] = self.rows(whole("PROBABILITY", relation, leaves("0.5")))
            self.assertAlmostEqual(float(found), chance, 12, relation)
        self.assertEqual(self.rows(whole("LINEAGE", "c")), [("c(2)", "a(2)"), ("c(3)", "a(3)")])

    def test_sql_reads_the_mappings_tables_and_takes_any_number_of_steps(self) -> None:
        self.use("at(0). hop: at(X + 1) :- at(X), X < 150.")
        query = f"FOR [$x]{' <hop [] <- []' * 74} <- [$y] RETURN $x, $y"
        sql = self.text(query, "--format=sql", "--export=graph.db")
        self.in_export("DROP TABLE edge")
        self.assertEqual(self.in_export(sql), [("at(149)", "at(0)"), ("at(150)", "at(1)")])

    def test_a_path_may_lead_into_an_endless_relation(self) -> None:
        self.use(
            "link(a, b, 1). link(b, a, 2).\n"
            "walk(X, Y, C) :- link(X, Y, C).\n"
            "walk(X, Z, C + D) :- walk(X, Y, C), link(Y, Z, D).\n"
            "best(X, Y, min<C>) :- walk(X, Y, C)."
        )
        query = "FOR [best $x] <- [walk $y] WHERE $x.column1 = a AND $y.column3 > 1 RETURN $y"
        self.assertEqual(self.rows(query), [('walk("a", "a", 3)',)])

    def test_a_tuple_from_no_sources_is_a_leaf_also_on_a_cycle(self) -> None:
        self.use(
            "CREATE TABLE e (a INT, b INT); INSERT INTO e VALUES (0, 1), (1, 0);"
            "CREATE VIEW r AS WITH RECURSIVE r(a) AS"
            " (SELECT 0 UNION SELECT b FROM r JOIN e USING (a)) SELECT a FROM r;",
            name="p.sql",
        )
        self.assertEqual(self.rows(whole("TRUST", "r")), [("r(0)", "true"), ("r(1)", "true")])
        chances = "ASSIGNING EACH leaf_node $y { CASE $y in e : SET 0.5 }"
        found = self.rows(whole("PROBABILITY", "r", chances))
        self.assertEqual(found, [("r(0)", "1"), ("r(1)", "0.5")])

    def test_sql_programs(self) -> None:
        self.use(
            "CREATE TABLE t (k INT, v INT); INSERT INTO t VALUES (1, 2), (1, 3), (4, 5);"
            "CREATE VIEW total AS SELECT k, sum(v) AS v FROM t GROUP BY k;",
            name="p.sql",
        )
        wanted = [("total(1, 5)", "t(1, 2)", "t(1, 3)"), ("total(4, 5)", "t(4, 5)")]
        self.assertEqual(self.rows(whole("LINEAGE", "TOTAL")), wanted)
        query = "FOR [total $x] <-+ [t $y] WHERE $y.v < $x.v RETURN $y"
        self.assertEqual(self.rows_in_sqlite(query), [("t(1, 2)",), ("t(1, 3)",)])

    def test_the_export_has_a_table_for_each_mapping(self) -> None:
        facts = "".join(f"e({n}). " for n in range(600))
        self.use(f'{facts} E("it\'s"). m: a(X), b(X) :- E(X). M: total(sum<X>) :- e(X).')
        query = 'FOR [$x] WHERE $x.column1 = "it\'s" AND NOT [$x] <- [] RETURN $x'
        self.assertEqual(self.rows_in_sqlite(query), [('E("it\'s")',)])
        ends = """SELECT text FROM "mapping m", tuple WHERE id IN (target1, target2, source1)"""
        self.assertEqual([row[0][0] for row in self.in_export(ends)], ["E", "a", "b"])
        sources = " + ".join(f"count(source{i + 1})" for i in range(256))
        self.assertEqual(self.in_export(f'SELECT {sources} FROM "mapping ^M"'), [(600,)])
        self.assertEqual(len(self.rows_in_sqlite("FOR [total $x] <M [$y] RETURN $x, $y")), 600)

    def test_support_relations_store_their_runs(self) -> None:
        chain = "p0(1).\n" + "".join(f"m{i}: p{i}(X) :- p{i - 1}(X).\n" for i in range(1, 5))
        for kind, runs in [("complete", 1), ("prefix", 3), ("suffix", 3), ("subpath", 6)]:
            self.use(f"{chain}.asr {kind} m4, m3, m2, m1")
            self.text("FOR [p4 $x] RETURN $x", "--stats", "stats.json")
            figures = json.loads((self.folder / "stats.json").read_text())
            self.assertEqual(figures["rows"], 4 + 4 + runs, kind)
        for path, words in [("m1, m2", "reads nothing"), ("m2, m9", "no rule"), ("m2", "`,`")]:
            self.use(f"{chain}.asr prefix {path}")
            self.assertRegex(self.error("FOR [$x] RETURN $x"), f"p.dl:6:.*{words}")

    def test_generated_peers_deliver_every_entry(self) -> None:
        for shape, entries in [("--peers 9 --sources 4", 12), ("--peers 7 --fan-in 2", 12)]:
            self.reachdb(*f"generate mappings {shape} --entries 3 --updates 3 -D out".split())
            self.arguments = ["proql", "out/program.dl", "-u", "out/updates.txt"]
            rows = self.rows(whole("LINEAGE", "r0"))
            self.assertEqual([len(row) for row in rows], [3] * (entries - 1))


if __name__ == "__main__":
    unittest.main()
