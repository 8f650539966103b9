"""An experiment's findings, and the page that shows them."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from .plot import Lines, Panel
from .runs import MEMORY_LIMIT, Outcome

INTRODUCTION = f"""\
# The papers' experiments

`make experiments` writes this page and its plots. Each run is on the
[simulator](cluster.md#the-simulator), so the figures do not depend on the machine's speed. Each
answer is checked against that of one process.

- Bytes and messages are as encoded, with control messages, but without the base facts on their way
  in or the answers on their way out.
- Seconds are simulated: 20 ns for each row visited, and each link's delay, which is 1 ms at
  1 Gbit/s unless a section says otherwise.
- A line ends where the nodes together need more than {MEMORY_LIMIT}B. Most axes are logarithmic.
- The papers ran Java or P2 on real machines, so only ratios can be compared. A verdict is computed
  from the figure beside it, and says whether the effect has the paper's direction and rough size.
"""

# For each line of a plot, an outcome for each step.
Outcomes = Mapping[str, Sequence[Outcome | None]]


@dataclass(frozen=True)
class Claim:
    claim: str
    found: str
    holds: bool


@dataclass(frozen=True)
class Findings:
    title: str
    method: str
    panels: Sequence[Panel]
    claims: Sequence[Claim]


def lines_of(outcomes: Outcomes, figure: Callable[[Outcome], float]) -> Lines:
    return {
        name: [None if each is None else figure(each) for each in line]
        for name, line in outcomes.items()
    }


def rounded(number: float) -> str:
    """Two significant digits, or all of a larger whole number."""
    decimals = max(0, 1 - math.floor(math.log10(abs(number)))) if number else 0
    return f"{number:,.{decimals}f}"


def times(value: float, base: float) -> str:
    return f"{rounded(value / base)} times"


def percent(value: float, base: float) -> str:
    return f"{rounded(100 * value / base)} %"


def render(findings: Mapping[str, Findings]) -> str:
    parts = [INTRODUCTION]
    for name, each in findings.items():
        method = textwrap.fill(" ".join(each.method.split()), 100, break_on_hyphens=False)
        rows = [
            f"| {claim.claim} | {claim.found} | {'yes' if claim.holds else '**no**'} |"
            for claim in each.claims
        ]
        table = "\n".join(["| Claim | reachdb | Agrees |", "|---|---|---|", *rows])
        plot = f"![{each.title}](experiments/{name}.svg)"
        parts.append(f"## {each.title}\n\n{method}\n\n{plot}\n\n{table}\n")
    return "\n".join(parts)
