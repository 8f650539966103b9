"""Why a fact holds, or why it does not."""

from collections import deque
from typing import Any, NamedTuple

from . import _html, _native
from ._rows import need
from ._values import Fact

# In a notebook, a proof goes on further down once it is this deep, and stops at this many lines.
_DEEPEST = 12
_MOST_LINES = 500


class Rule(NamedTuple):
    """A rule as it is written, on one line. Its label may be empty."""

    text: str
    label: str
    file: str
    line: int


class Step(NamedTuple):
    """One fact of a proof."""

    fact: Fact  # A value is `...` where a minimum or maximum above made it needless to compute.
    rule: Rule | None  # None for a base fact.
    premises: tuple[int, ...]  # Positions among the steps, all after this one's.
    notes: tuple[str, ...]  # What else it rests on: "not down(3)", "min".


class Miss(NamedTuple):
    """The nearest that a rule comes to giving a fact."""

    rule: Rule
    has: tuple[str, ...]
    lacks: tuple[str, ...]


class Explanation:
    """A shortest proof, or what is missing for one. It is true if the fact holds, and is a copy.

    It prints as `reachdb why` does, and is a folding tree in a notebook.

    Attributes:
        fact: The one asked about.
        steps: The proof from `fact` down, each fact once. Empty if it does not hold.
        misses: If it does not hold, how near each rule comes; the closest first.
        obstacle: If it does not hold, any reason that no one rule is to blame for.
    """

    def __init__(self, fact: Fact, native: _native.Explanation) -> None:
        rules = [Rule(*rule) for rule in native.rules()]
        self._native = native
        self.fact = fact
        self.steps = [
            Step(Fact(name, tuple(row)), None if by is None else rules[by], (*premises,), (*notes,))
            for name, row, by, premises, notes in native.steps()
        ]
        self.misses = [Miss(rules[by], (*has,), (*lacks,)) for by, has, lacks in native.misses()]
        self.obstacle = native.obstacle()

    @property
    def holds(self) -> bool:
        return bool(self.steps)

    @property
    def base_facts(self) -> list[Fact]:
        """Those that the proof rests on."""
        return [step.fact for step in self.steps if step.rule is None]

    def to_json(self) -> str:
        """As `reachdb why --format json`."""
        return self._native.json()

    def to_dot(self) -> str:
        """For Graphviz, as `reachdb why --format dot`."""
        return self._native.dot()

    def to_networkx(self) -> Any:
        """A DiGraph of the steps' positions, with an edge from each premise to what it gives.

        A node has the attributes `fact`, `rule` and `notes`.
        """
        graph = need("networkx").DiGraph()
        for position, step in enumerate(self.steps):
            graph.add_node(position, fact=step.fact, rule=step.rule, notes=step.notes)
            graph.add_edges_from((premise, position) for premise in step.premises)
        return graph

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return self._native.text().rstrip("\n")

    def _repr_html_(self) -> str:
        if self.holds:
            return _Tree(self.steps).render()
        verdict = f"{_html.code(self.fact)} does not hold"
        if self.obstacle:
            verdict += f": {_html.text(self.obstacle)}"
        return f"<p>{verdict}</p>" + _html.items(map(_miss, self.misses[:_MOST_LINES]))


def _miss(miss: Miss) -> str:
    parts = [f"has {_html.code(part)}" for part in miss.has]
    parts += [f"<b>lacks</b> {_html.code(part)}" for part in miss.lacks]
    return _html.aside(miss.rule.text) + _html.items(parts)


class _Tree:
    """Unfolds each derived fact once, so that its size is linear in the proof's."""

    def __init__(self, steps: list[Step]) -> None:
        self._steps = steps
        self._postponed = deque([0])
        self._met = {0}
        self._lines = 0

    def render(self) -> str:
        trees = []
        while self._postponed and self._lines < _MOST_LINES:
            trees.append(self._unfolded(self._postponed.popleft(), 0))
        if self._postponed or self._lines >= _MOST_LINES:
            trees.append(_html.aside(f"print() shows all {len(self._steps):,} facts"))
        return "".join(f'<div style="margin-bottom:.6em">{tree}</div>' for tree in trees)

    def _unfolded(self, position: int, depth: int) -> str:
        step = self._steps[position]
        reasons = [step.rule.text if step.rule else "base fact", *step.notes]
        line = f"{_html.code(step.fact)} {_html.aside('; '.join(reasons))}"
        premises = "".join(self._premise(each, depth + 1) for each in step.premises)
        if not premises:
            return f"<div>{line}</div>"
        return (
            f'<details open><summary style="display:list-item">{line}</summary>'
            f'<div style="margin-left:.3em;padding-left:1.2em;border-left:1px solid #8886">'
            f"{premises}</div></details>"
        )

    def _premise(self, position: int, depth: int) -> str:
        self._lines += 1
        if self._lines > _MOST_LINES:
            return ""
        step = self._steps[position]
        is_new = position not in self._met
        self._met.add(position)
        if not step.premises or (is_new and depth < _DEEPEST):
            return self._unfolded(position, depth)
        if is_new:
            self._postponed.append(position)
        where = "proved below" if position in self._postponed else "proved above"
        return f"<div>{_html.code(step.fact)} {_html.aside(where)}</div>"
