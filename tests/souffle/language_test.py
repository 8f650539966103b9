"""What each construct of Soufflé's dialect means, and what is refused."""

import unittest

from runner import ProgramCase

NUMBERS = ".decl n, out(x: number) .output out n(1). n(2). n(3).\n"
SHAPES = """.type Point = [x: number, y: float]
    .type Chain = [first: symbol, rest: Chain]
    .type Shape = Dot {} | Disc {centre: Point, r: number} | Both {a: Shape, b: Shape}
    .decl p(p: Point) .decl s(s: Shape) p([1, 1.5]). p([2, 3]). p(nil).
    s($Dot). s($Disc([1, 2], 3)). s($Both($Dot(), $Disc(nil, 4))).
    """


class CompositeTest(ProgramCase):
    def test_patterns_take_values_apart(self) -> None:
        for rule, rows in [
            ("out(x) :- p([x, _]).", "1; 2"),
            ("out(0) :- p([_, _]).", "0"),
            ("out(x) :- p(q), q = [x, y], y / 2 = 1.5.", "2"),
            ("out(r) :- s($Disc(_, r)).", "3"),
            ("out(r) :- s($Both(_, $Disc(nil, r))).", "4"),
            ("out(x + r) :- s(t), $Disc([x, _], r) = t.", "4"),
            ("out(x) :- x = range(0, 4), !p([x, _]).", "0; 3"),
            ("out(x) :- x = range(0, 4), !p([x - 1, _]), !p([x, 1.5]).", "0"),
            ("out(c) :- c = count : { s(t), t != $Disc(_, _) }.", "2"),
            ("out(c) :- c = count : { s(t), !(t = $Both($Dot, _)) }.", "2"),
            ("out(c) :- c = count : p([_, _]).", "2"),
            ("out(a + b) :- [a, 2] = [1, b].", "3"),
            ("out(r) :- $Both(_, _) = $Disc(nil, r), r = 1.", ""),
            ("out(x) :- p([x, _]), p([x + 1, _]).", "1"),
        ]:
            self.check_rows(SHAPES + ".decl out(x: number) .output out " + rule, rows)

    def test_values_are_spelt_as_they_are_written(self) -> None:
        self.check_rows(SHAPES + ".output s", "$Dot; $Disc([1, 2], 3); $Both($Dot, $Disc(nil, 4))")
        self.check_rows(
            SHAPES + '.decl c(c: Chain) .output c c(["$Dot", ["nil", nil]]).', "[$Dot, [nil, nil]]"
        )

    def test_wrong_types_are_refused(self) -> None:
        for text, cause in [
            ("p([1]).", "this has 1 field, but its type has 2"),
            ('p([1, "a"]).', "is a symbol, but a float"),
            ("p(x) :- s(x).", "a value of `Shape`, but a value of `Point`"),
            ("p(1).", "has the type `Point`"),
            ("s(nil).", "is a record"),
            ("s($Disk(nil, 1)).", "did you mean `Disc`"),
            ("s($Dot(1)).", "1 field"),
            ("p([x, _]) :- p([x, _]).", "`_` has no value"),
            ("p([x, y]) :- p([x, _]).", "`y` is unbound"),
            (".type Other = Dot {}", "declared twice"),
        ]:
            self.check_refusal(SHAPES + text, "p.dl:6:", cause)

    def test_a_join_on_a_field_has_an_index(self) -> None:
        program = """.type Hop = [a: number, b: number] .decl hop(h: Hop) .decl at(x: number)
            hop([x, x + 1]) :- x = range(0, 50). at(0). at(y) :- at(x), hop([x, y]).
            .printsize at"""
        self.assertIn("is joined on 1 field", self.reachdb("plan", program).stdout)
        self.check_rows(program, "at|51")
        self.check_rows(program, "at|51", "--no-rewrite", "record-fields")


class ComponentTest(ProgramCase):
    GRAPH = """.comp Graph<Node> {
          .type Pair = [a: Node, b: Node]
          .decl edge, near(a: Node, b: Node) overridable
          near(a, b) :- edge(a, b).
        }
        """

    def test_instances_are_separate(self) -> None:
        self.check_rows(
            self.GRAPH
            + """.init g = Graph<number> .init h = Graph<symbol> g.edge(1, 2). h.edge("a", "b").
            .decl out(p: g.Pair, q: h.Pair) .output out
            out(as([a, b], g.Pair), [c, d]) :- g.near(a, b), h.near(c, d), !g.edge(b, a).""",
            "[1, 2]|[a, b]",
        )

    def test_bases_add_rules_and_overrides_drop_them(self) -> None:
        self.check_rows(
            self.GRAPH
            + """.comp Both<N> : Graph<N> { near(a, b) :- edge(b, a). .output near }
            .comp Loops : Both<number> { .override near near(a, a) :- edge(a, _). }
            .init b = Both<number> .init l = Loops b.edge(1, 2). l.edge(1, 2).""",
            "b.near|1|2; b.near|2|1; l.near|1|1",
        )

    def test_names_are_found_from_the_inside_out(self) -> None:
        self.check_rows(
            """.decl a, b, c(x: number) a(1). b(1). c(1).
            .comp Outer<Kind> { .decl b, c(x: number) b(2). c(2). .init in = Kind }
            .comp Inner { .decl c(x: number) c(3). .decl all(x: number, y: number, z: number)
                          all(x, y, z) :- a(x), b(y), z = max w : c(w). }
            .init o = Outer<Inner> .output o.in.all""",
            "1|2|3",
        )

    def test_mistakes_are_refused(self) -> None:
        for text, cause in [
            (".init g = Grahp<number>", "did you mean `Graph`"),
            (".init g = Graph", "has 1 parameter"),
            (".init g = Graph<number> .init g = Graph<number>", "made twice"),
            (".comp Graph {}", "declared twice"),
            (".comp A : A {} .init a = A", "inherits from itself"),
            (".comp A { .init a = A } .init a = A", "nested past the limit"),
            (".comp A : Graph<number> { .override far } .init a = A", "cannot be overridden"),
            (".comp A { .decl r()", "no closing"),
        ]:
            self.check_refusal(self.GRAPH + text, "p.dl:6:", cause)


class FunctorTest(ProgramCase):
    def test_ranges(self) -> None:
        for rule, rows in [
            ("out(range(2, 5)).", "2; 3; 4"),
            ("out(x) :- x = range(3, 0).", "3; 2; 1"),
            ("out(x) :- x = range(0, 7, 3) ; x = range(9, 7, 1) ; x = range(8, 8).", "0; 3; 6"),
            ("out(x) :- x = range(5, 9, 0).", "5"),
            ("out(10 * x + y) :- n(x), y = range(1, x).", "21; 31; 32"),
            ("out(c) :- n(x), c = sum y : { y = range(0, x + 1) }.", "1; 3; 6"),
            ("out(4). out(y) :- out(x), x > 0, y = range(x - 2, x).", "4; 3; 2; 1; 0; -1"),
        ]:
            self.check_rows(NUMBERS + rule, rows)
        self.check_rows(".decl f(x: float) f(range(0, 1, 0.25)). .output f", "0; 0.25; 0.5; 0.75")

    def test_counters_never_repeat(self) -> None:
        self.check_rows(NUMBERS + "out(autoinc()) :- n(_), n(y), y < 3.", "0; 1; 2; 3; 4; 5")
        self.check_rows(NUMBERS + "out($) :- n(_). out($) :- n(_).", "0; 1; 2; 3; 4; 5")

    def test_patterns_and_ordinals(self) -> None:
        words = '.decl w, out(x: symbol) .output out w("ab"). w("abb"). w("a1"). w("é").\n'
        for rule, rows in [
            ('out(x) :- w(x), match("ab*", x).', "ab; abb"),
            ('out(x) :- w(x), match("b", x).', ""),
            (r'out(x) :- w(x), !match(".|a\\d|ab{2}", x).', "ab"),
            (r'out(x) :- w(x), match("a\d", x).', "a1"),
            ('out(x) :- w(x), (match("a[", x) ; !match("a{b", x)).', ""),
            ("out(to_string(c)) :- c = count : { w(x), w(y), ord(x) < ord(y) }.", "6"),
        ]:
            self.check_rows(words + rule, rows)
        noted = self.reachdb("run", words + 'out(x) :- w(x), match("a[", x).')
        self.assertIn("this pattern is malformed", noted.stderr)
        self.check_refusal(words + r'out(x) :- w(x), match("(a)\\1", x).', "p.dl:2:", "back-ref")

    def test_wildcards_in_totals(self) -> None:
        pairs = ".decl e(x: number, y: number) e(2, 1). e(2, 2). "
        for total, result in [
            ("sum x : e(x, _)", "4"),
            ("sum x : { e(x, _), n(x) }", "2"),
            ("sum x : { e(x, y), n(x) }", "4"),
            ("count : { e(x, _), n(x) }", "2"),
        ]:
            self.check_rows(f"{NUMBERS}{pairs} out(t) :- t = {total}.", result)

    def test_spellings(self) -> None:
        for rule, rows in [
            ("out(x + 1) :- x = 10.0.0.1.", "167772162"),
            ('out(to_number("-0x10")).', "-16"),
            (".decl not(x: number) not(2). out(x) :- n(x), not(x).", "2"),
            (".decl ?a?(x?: number) ?a?(7). out(x?) :- ?a?(x?).", "7"),
            ('@[note = ["]"]] out(1).', "1"),
            ("out(s) :- s = sum (x + 1) * 2 : n(x).", "18"),
            ("out(x) :- n(x), y = 2, x = y.out(9).", "2; 9"),
            ('.pragma "jobs" "4" .functor f(x: number): number stateful out(1).', "1"),
            (".limitsize out(n=3) out(0). out(x + 1) :- out(x).", "0; 1; 2"),
        ]:
            self.check_rows(NUMBERS + rule, rows)

    def test_what_is_not_built_is_named(self) -> None:
        for text, cause in [
            ("out(@f(1)).", "user-defined functors"),
            (".lattice T<> {}", "`.lattice`"),
            (".decl d = debug_delta(n)", "`debug_delta`"),
            ("out(recursive_iteration_cnt()).", "`recursive_iteration_cnt`"),
            ('.pragma "fact-dir" "x"', "the pragma"),
            ("out(c) :- out(x), c = count : { out(y), y < x }.", "reads its rule's own recursion"),
            (".decl r(x: number) eqrel", "two columns"),
            (".decl r(x: number) choice-domain y", "has no column `y`"),
            ("out(x) <= n(x) :- x > 1.", "two rows of one relation"),
            ("out(x) :- x = range(0, y), y > 1.", "`y` is unbound"),
        ]:
            self.check_refusal(NUMBERS + text, "p.dl:2:", cause)


class InlineTest(ProgramCase):
    HELPERS = """.decl twice, gap(x: number, y: number) inline .decl small(x: number) inline
        twice(x, y) :- y = x * 2. twice(3, 7). small(x) :- x < 2 ; x = 3.
        gap(x, z) :- twice(x, y), n(w), z = y - w. """

    def test_uses_bind_the_variables(self) -> None:
        for rule, rows in [
            ("out(y) :- n(x), twice(x, y).", "2; 4; 6; 7"),
            ("out(x) :- n(y), twice(y + 1, x), twice(x, _).", "4; 6; 7; 8"),
            ("out(x) :- n(x), !small(x).", "2"),
            ("out(x) :- n(x), !twice(x, 7), !twice(1, x).", "1"),
            ("out(w) :- gap(1, w).", "1; 0; -1"),
        ]:
            self.check_rows(NUMBERS + self.HELPERS + rule, rows)
        self.check_refusal(NUMBERS + self.HELPERS + ".output small", "p.dl:3:", "unbound")
        self.check_refusal(NUMBERS + self.HELPERS + "out(y) :- twice(_, y).", "p.dl:4:", "unbound")

    def test_a_cross_product_is_not_stored(self) -> None:
        program = """.decl big(x: number) big(range(0, 500)).
            .decl pair(x: number, y: number) inline
            pair(x, y) :- big(x), big(y). out(x) :- pair(x, x), x < 2."""
        self.check_rows(NUMBERS + program, "0; 1", "--max-rows", "10000")


class PreprocessorTest(ProgramCase):
    def test_macros(self) -> None:
        for text, rows in [
            ("#define N 2 // two\nout(N * N).", "4"),
            ("#define SQ(x) ((x) * (x))\nout(SQ(SQ(1 +\n 1))). out(__LINE__).", "16; 4"),
            ("#define A B\n#define B(x) x + 1\nout(A(1)).", "2"),
            ("#define x (x + 1)\nout(x) :- n(y),\n#undef x\nx = y.", "2; 3; 4"),
            ("#define R(a) .decl r_##a(x: number) \\\n r_ ## a(a).\nR(5) out(x) :- r_5(x).", "5"),
            ('#define S(a) #a\n#define N 1\nout(strlen(S( N  + "N"))).', "7"),
            ("#define MAX(a, ...) max(a, __VA_ARGS__)\nout(MAX(1, 5, min(9, 2))).", "5"),
            ("/*\n#define N 1\n*/ out(N) :- N = 3.", "3"),
        ]:
            self.check_rows(NUMBERS + text, rows)

    def test_conditions(self) -> None:
        text = """#define V 2
            #if V > 2 || defined(W)
              out(1).
            # if 1
              out(2).
            # endif
            #elif !defined X && (V << 2) - 1 == 7 ? 1 : 0
              out(3).
            #else
              not a rule
            #endif
            #ifndef W
            #define W 8
            #endif
            out(W)."""
        self.check_rows(NUMBERS + text, "3; 8")
        self.check_rows(NUMBERS + text, "1; 2; 5", "--param", "W=5")

    def test_includes_share_macros(self) -> None:
        self.write("a.dl", "#pragma once\n#define INNER OUTER + 1\n")
        self.write("b.dl", ".decl r(x: number) r(INNER).")
        self.check_rows(
            """#define OUTER 1
            #include <a.dl>
            .comp A {
              #include "b.dl"
            }
            .comp B {
              .include "b.dl"
              r(INNER + 1).
            }
            .init a = A .init b = B .output a.r, b.r""",
            "a.r|2; b.r|2; b.r|3",
        )

    def test_errors_keep_their_lines(self) -> None:
        self.write("a.dl", "\n\n")
        doubling = "".join(f"#define M{i + 1} M{i} M{i}\n" for i in range(40))
        for text, line, cause in [
            ('#define F(a, \\\n b) a\nout(F(1,\n2)).\n#include "a.dl"\nout(y).', 7, "variable"),
            ("#define F(a) a\nout(F(1, 2)).", 3, "takes 1 argument"),
            ("#define F(a) a\nout(F(1", 3, "no closing"),
            ("#define F(1) a", 2, "parameters"),
            ("#ifdef A\n", 2, "no `#endif`"),
            ("#else", 2, "no `#if`"),
            ("#if 1 +\n#endif", 2, "cut short"),
            ("#error no", 2, "`#error`"),
            (f'#define M0 "{"x" * 10000}"\n{doubling}M40', 43, "longer than the limit"),
        ]:
            self.check_refusal(NUMBERS + text, f"p.dl:{line}:", cause)

    def test_the_classic_form_keeps_its_comments(self) -> None:
        self.check_rows(
            "# if a .decl is absent\n# define a\nb(1). c :- d.a(X) :- b(X). ?- a(X).", "1"
        )


if __name__ == "__main__":
    unittest.main()
