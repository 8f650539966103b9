"""From Liu, Taylor, Zhou, Ives and Loo: what each strategy costs on inserts and on deletes."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .page import Claim, Findings, Outcomes, lines_of, percent, rounded, times
from .plot import Panel
from .runs import MEMORY_LIMIT, PROGRAMS, ROOT, Lab, Outcome, Words, read_rows

DELETES = 10
EAGER = "eager absorption"
STRATEGIES: dict[str, Words] = {
    "ranked": ["--strategy", "ranked"],
    "DRed": ["--strategy", "dred"],
    "lazy absorption": ["--strategy", "absorption"],
    EAGER: ["--strategy", "absorption", "--ship", "eager"],
    "relative": ["--strategy", "relative"],
    "recompute": ["--strategy", "recompute"],
}


@dataclass(frozen=True)
class Trial:
    inserts: Words
    deletes: Words  # The same, with updates.


def transit_stub(lab: Lab, transit_nodes: int) -> Trial:
    folder = lab.generate("transit-stub", "--transit-nodes", transit_nodes)
    links = [link for link in read_rows(folder / "link.facts") if link[0] < link[1]]
    failures = [
        f"begin\n-link({a}, {b}, {ms})\n-link({b}, {a}, {ms})\ncommit"
        for a, b, ms in random.Random(1).sample(links, DELETES)
    ]
    run: Words = ["run", PROGRAMS / "reach.dl", "-F", folder]
    return Trial(run, [*run, "-u", lab.write(f"{folder.name}.deletes", failures)])


def sensor_grid(lab: Lab, side: int) -> Trial:
    folder = lab.generate("sensor-grid", "--side", side)
    triggered = (folder / "isTriggered.csv").read_text().split()[1:]
    clearings = [f"-isTriggered({each})" for each in random.Random(1).sample(triggered, DELETES)]
    program = ROOT / "examples" / "sensor-regions.sql"
    run: Words = ["run", program, "-F", folder, "--param", "k=20", "-o", "region"]
    return Trial(run, [*run, "-u", lab.write(f"{folder.name}.deletes", clearings)])


class Sweep:
    """Every strategy at each step, which is a trial and a number of nodes."""

    def __init__(self, lab: Lab, steps: Sequence[tuple[Trial, int]]) -> None:
        self.lab, self.steps = lab, steps
        self.inserts: dict[str, list[Outcome | None]] = {name: [] for name in STRATEGIES}
        self.deletes: dict[str, list[Outcome | None]] = {name: [] for name in STRATEGIES}
        for name, strategy in STRATEGIES.items():
            for trial, nodes in steps:
                how, loads = [*strategy, "--cluster", f"sim:{nodes}"], self.inserts[name]
                loads.append(None if None in loads else lab.attempt(trial.inserts, how))
                self.deletes[name].append(loads[-1] and lab.attempt(trial.deletes, how))

    def at(self, step: int, strategy: str) -> Outcome:
        """After the deletes."""
        trial, nodes = self.steps[step]
        return self.lab.measure(trial.deletes, [*STRATEGIES[strategy], "--cluster", f"sim:{nodes}"])

    def panels(self, step_name: str, steps: Sequence[float]) -> list[Panel]:
        figures: list[tuple[str, Outcomes, Callable[[Outcome], float]]] = [
            ("Inserts: bytes sent", self.inserts, lambda each: each.load.bytes),
            ("Inserts: bytes of state", self.inserts, lambda each: each.state_bytes),
            ("Inserts: provenance bytes a row", self.inserts, _provenance),
            ("Inserts: seconds", self.inserts, lambda each: each.load.seconds),
            ("Deletes: bytes sent", self.deletes, lambda each: each.updates.bytes),
            ("Deletes: bytes of state", self.deletes, lambda each: each.state_bytes),
            ("Deletes: provenance bytes a row", self.deletes, _provenance),
            ("Deletes: seconds", self.deletes, lambda each: each.updates.seconds),
        ]
        return [Panel(title, step_name, steps, lines_of(of, show)) for title, of, show in figures]


def _provenance(outcome: Outcome) -> float:
    return outcome.provenance_bytes_per_row


def _beside_dred(claim: str, sweep: Sweep, step: int, strategy: str, most: float) -> Claim:
    ours, dred = sweep.at(step, strategy).updates, sweep.at(step, "DRed").updates
    found = f"{percent(ours.bytes, dred.bytes)} of DRed's bytes"
    found += f", in {percent(ours.seconds, dred.seconds)} of its time"
    return Claim(claim, found, ours.bytes <= most * dred.bytes)


def more_links(lab: Lab) -> Findings:
    sweep = Sweep(lab, [(transit_stub(lab, count), 12) for count in (1, 2, 4, 8)])
    links, usual = (100, 200, 400, 800), 2
    dred, lazy, relative = (sweep.at(usual, n) for n in ("DRed", "lazy absorption", "relative"))
    stopped = [n for n, each in zip(links, sweep.inserts[EAGER], strict=True) if each is None]
    claims = [
        Claim(
            "With inserts alone DRed is cheapest, as it keeps no provenance",
            f"Lazy absorption sends {times(lazy.load.bytes, dred.load.bytes)} its bytes, and "
            f"ranked {times(sweep.at(usual, 'ranked').load.bytes, dred.load.bytes)}",
            dred.load.bytes <= min(lazy.load.bytes, relative.load.bytes),
        ),
        _beside_dred(
            "On deletes absorption sends a tenth of DRed's bytes (the bar here is a fifth)",
            sweep,
            usual,
            "lazy absorption",
            0.2,
        ),
        Claim(
            "And it takes a tenth of the time",
            percent(lazy.updates.seconds, dred.updates.seconds),
            lazy.updates.seconds <= dred.updates.seconds / 5,
        ),
        _beside_dred("Not in the paper: ranked sends at most a tenth", sweep, usual, "ranked", 0.1),
        _beside_dred(
            "Relative provenance sends less than DRed on deletes", sweep, usual, "relative", 1
        ),
        Claim(
            "But it sends far more than absorption",
            f"{times(relative.updates.bytes, lazy.updates.bytes)} the bytes",
            relative.updates.bytes > 2 * lazy.updates.bytes,
        ),
        Claim(
            "And it keeps more for each row",
            f"{rounded(_provenance(relative))} bytes against {rounded(_provenance(lazy))}",
            _provenance(relative) > _provenance(lazy),
        ),
        Claim(
            "Eager absorption does not finish on 800 links",
            f"It passes {MEMORY_LIMIT}B from {stopped[0]} links on" if stopped else "It finishes",
            bool(stopped),
        ),
    ]
    method = f"""From Liu, Taylor, Zhou, Ives and Loo. All-pairs reachability on transit-stub
        networks, over 12 nodes. The inserts are the load. The deletes are {DELETES} transactions,
        each of which takes a link down in both directions. The table is for 400 links."""
    return Findings(
        "Strategies, as the network grows", method, sweep.panels("links", links), claims
    )


def sensors(lab: Lab) -> Findings:
    sides = (70, 100, 140, 200)
    sweep = Sweep(lab, [(sensor_grid(lab, side), 12) for side in sides])
    claims = [
        _beside_dred(
            "Absorption wins on deletes as it does for reachability",
            sweep,
            1,
            "lazy absorption",
            0.2,
        ),
        _beside_dred("Not in the paper: so does ranked", sweep, 1, "ranked", 0.2),
    ]
    method = f"""From the same paper. [Regions of triggered sensors](../examples/sensor-regions.sql)
        grow from five seeds, over 12 nodes. Sensors are 10 m apart, and half are triggered. The
        deletes clear {DELETES} of them, one at a time. reachdb sends each triggered sensor to every
        node and keeps each region on one, so no strategy sends the rows of the recursion. The table
        is for a side of 100 m."""
    panels = sweep.panels("side of the field, metres", sides)
    return Findings("Strategies, on a sensor grid", method, panels, claims)


def more_nodes(lab: Lab) -> Findings:
    counts = (2, 4, 8, 12, 16, 24)
    sweep = Sweep(lab, [(transit_stub(lab, 4), count) for count in counts])
    few, many = sweep.at(0, "lazy absorption"), sweep.at(-1, "lazy absorption")
    growth = counts[-1] / counts[0]
    margin = min(
        sweep.at(step, "DRed").updates.bytes / sweep.at(step, "lazy absorption").updates.bytes
        for step in range(len(counts))
    )

    def falls(claim: str, before: float, after: float) -> Claim:
        return Claim(claim, f"{percent(after, before)} of that on 2 nodes", after < before)

    claims = [
        falls("Each node sends less", few.load.bytes, many.load.bytes / growth),
        falls("Each node holds less", few.state_bytes, many.state_bytes / growth),
        falls("The load converges sooner", few.load.seconds, many.load.seconds),
        Claim(
            "Provenance for each row grows",
            f"From {rounded(_provenance(few))} to {rounded(_provenance(many))} bytes",
            _provenance(many) > _provenance(few),
        ),
        Claim(
            "DRed sends more on deletes, at any size", f"At least {times(margin, 1)}", margin > 1
        ),
    ]
    method = """From the same paper. The network of 400 links, on 2 to 24 nodes. The plots show
        totals. The table is for lazy absorption on 24 nodes."""
    return Findings("Strategies, as nodes are added", method, sweep.panels("nodes", counts), claims)


def variable_orders(lab: Lab) -> Findings:
    links, questions = (100, 200, 400, 800), []
    for count in (1, 2, 4, 8):
        rows = read_rows(lab.generate("transit-stub", "--transit-nodes", count) / "link.facts")
        random.Random(1).shuffle(rows)
        file = lab.write_rows(f"shuffled-{count}/link.facts", rows)
        questions.append(["run", PROGRAMS / "reach.dl", "-F", file.parent])
    panels, claims = [], []
    for nodes, where in ((1, "one node"), (12, "12 nodes")):
        how = ["--strategy", "absorption", "--cluster", f"sim:{nodes}", "--variable-order"]
        outcomes = {
            order: [lab.attempt(question, [*how, order]) for question in questions]
            for order in ("depth-first", "breadth-first", "arrival")
        }
        title = f"Provenance bytes a row, {where}"
        panels.append(Panel(title, "links", links, lines_of(outcomes, _provenance)))
        searched, naive = (
            _provenance(lab.measure(questions[2], [*how, order]))
            for order in ("depth-first", "arrival")
        )
        found = f"On {where}, {percent(searched, naive)} of the bytes under arrival order"
        claims.append(Claim("Depth-first order saves up to half", found, searched < 0.9 * naive))
    sent = lines_of(outcomes, lambda each: each.load.bytes)
    panels.append(Panel("Bytes sent, 12 nodes", "links", links, sent))
    method = """From the same paper. Lazy absorption loads the same networks, with their links
        shuffled. Each node orders its own links, and places the variables of other nodes as they
        arrive. The table is for 400 links."""
    return Findings("The order of a diagram's variables", method, panels, claims)
