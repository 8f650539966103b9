"""Routing queries, mostly from Loo et al.: selections, magic sets, sharing and bursts."""

import random
from pathlib import Path

from .page import Claim, Findings, lines_of, percent, times
from .plot import Panel
from .runs import MEMORY_LIMIT, PROGRAMS, ROOT, Lab, Outcome, Row, Words, read_rows

METRICS = ("hops", "latency", "random")
ROUTERS = 100
# A node for each router, on links with their own latency.
WIDE_AREA: Words = ["--cluster", "sim", "--latency", "@3", "--bandwidth", 10]


def held(milliseconds: int) -> Words:
    return [*WIDE_AREA, "--period", milliseconds / 1000] if milliseconds else WIDE_AREA


def overlay(lab: Lab) -> list[Row]:
    """Each router picks two others, which gives it four neighbours on average."""
    below = lab.generate("transit-stub", "--transit-nodes", 4) / "link.facts"
    latency = {(a, b): ms for a, b, ms in read_rows(below)}
    for via in range(ROUTERS):
        near = [(end, ms) for (start, end), ms in latency.items() if start == via]
        for a, first in near:
            for b, second in near:
                latency[a, b] = min(latency.get((a, b), first + second), first + second)
    dice, links = random.Random(1), {}
    for a in range(ROUTERS):
        for b in dice.sample([other for other in range(ROUTERS) if other != a], 2):
            links[a, b] = links[b, a] = (latency[a, b], dice.randint(100, 1000))
    return [(*ends, *figures) for ends, figures in sorted(links.items())]


def overlay_folder(lab: Lab) -> Path:
    return lab.write_rows("overlay/link.facts", overlay(lab)).parent


def by_metric(folder: Path, metric: str) -> Words:
    return ["run", PROGRAMS / "metrics.ndlog", "-F", folder, "-o", metric]


def aggregate_selection(lab: Lab) -> Findings:
    sizes, cluster = (7, 8, 9, 11, 15), ["--cluster", "sim:12"]
    outcomes: dict[str, list[Outcome | None]] = {"none": [], "single": [], "multiple": []}
    for size in sizes:
        folder = lab.generate("transit-stub", "--transit-nodes", 4, "--stub-links", size)
        single: Words = ["run", PROGRAMS / "routes.dl", "-F", folder, "-o", "quickest"]
        both = [*single, "-o", "shortest"]
        unselected = [*cluster, "--no-rewrite", "aggregate-selection"]
        outcomes["none"].append(None if None in outcomes["none"] else lab.attempt(both, unselected))
        outcomes["single"].append(lab.measure(single, cluster))
        outcomes["multiple"].append(lab.measure(both, cluster))
    sent = lines_of(outcomes, lambda each: each.load.bytes)
    size, none, selected = [
        (size, none, selected)
        for size, none, selected in zip(sizes, sent["none"], sent["multiple"], strict=True)
        if none and selected
    ][-1]
    one, two = sent["single"][-1], sent["multiple"][-1]
    assert one and two
    claims = [
        Claim(
            "Selection cuts the bytes, even on a sparse network",
            f"With {size} links a stub, `none` sends {times(none, selected)} as much",
            none > 1.5 * selected,
        ),
        Claim(
            "Without it, the query does not finish on a dense network",
            "It finishes" if sent["none"][-1] else f"It passes {MEMORY_LIMIT}B",
            not sent["none"][-1],
        ),
        Claim(
            "Selecting on two aggregates costs half as much as on one",
            f"{times(two, one)} the bytes, for twice the answers",
            two < one,
        ),
    ]
    panels = [
        Panel(title, "two-way links in a stub", sizes, lines)
        for title, lines in (
            ("Bytes sent", sent),
            ("Bytes of state", lines_of(outcomes, lambda each: each.state_bytes)),
            ("Seconds", lines_of(outcomes, lambda each: each.load.seconds)),
        )
    ]
    method = """From Liu et al.
        [The quickest and the shortest paths](../experiments/programs/routes.dl)
        between 100 routers, over 12 nodes. With 7 links a stub is a tree, and 15 is the paper's
        dense network. reachdb selects on every aggregate that is asked for, so `single` asks only
        for the quickest paths, where the paper asks for both and prunes by one."""
    return Findings("Aggregate selection", method, panels, claims)


def periodic_selection(lab: Lab) -> Findings:
    periods, folder = (0, 30, 100, 300), overlay_folder(lab)

    outcomes = {
        metric: [lab.measure(by_metric(folder, metric), held(ms)) for ms in periods]
        for metric in METRICS
    }
    hops, noise = outcomes["hops"][0].load, outcomes["random"][0].load
    shares = {name: line[-1].load.bytes / line[0].load.bytes for name, line in outcomes.items()}
    claims = [
        Claim(
            "A random metric costs 1.6 times the bytes of a hop count",
            times(noise.bytes, hops.bytes),
            noise.bytes > 1.2 * hops.bytes,
        ),
        Claim(
            "Periodic selection saves 12 % to 29 % of the bytes",
            ", ".join(f"{percent(1 - share, 1)} for {name}" for name, share in shares.items()),
            max(shares.values()) < 0.95,
        ),
    ]
    step = "period, milliseconds"
    panels = [
        Panel("Bytes sent", step, periods, lines_of(outcomes, lambda each: each.load.bytes)),
        Panel("Seconds", step, periods, lines_of(outcomes, lambda each: each.load.seconds)),
    ]
    method = """From Loo et al.
        [Distance-vector routing](../experiments/programs/metrics.ndlog) with
        a node for each of 100 routers. Each has about four random neighbours, over links of
        10 Mbit/s whose latency is that across a transit-stub network. With a period, a node gathers
        what it is sent, and passes on only the best. The table is for 300 ms."""
    return Findings("Periodic aggregate selection", method, panels, claims)


def sharing(lab: Lab) -> Findings:
    periods, folder = (0, 30, 100, 300), overlay_folder(lab)
    together = [*by_metric(folder, METRICS[0]), "-o", METRICS[1], "-o", METRICS[2]]

    def sent(questions: list[Words], *options: str) -> list[float]:
        return [
            sum(lab.measure(each, [*held(ms), *options]).load.bytes for each in questions)
            for ms in periods
        ]

    none = sent([together], "--sharing", "off")
    apart, shared = sent([by_metric(folder, metric) for metric in METRICS]), sent([together])
    claim = Claim(
        "Three queries that share messages, held for 300 ms, save 34 % of the bytes",
        f"{percent(none[-1] - shared[-1], none[-1])}; "
        f"{percent(apart[-1] - shared[-1], apart[-1])} against sharing within each query",
        shared[-1] < 0.83 * none[-1],
    )
    lines = {"no sharing": none, "within each query": apart, "between them too": shared}
    method = """From Loo et al. The same routing by all three metrics at once: three recursions,
        whose rows travel in the same messages and leave out the values that they repeat.
        `within each query` is the sum of three runs, one for each metric."""
    panel = Panel("Bytes sent", "period, milliseconds", periods, lines)
    return Findings("Message sharing", method, [panel], [claim])


def both_ends(lab: Lab) -> Findings:
    distances, folder = (3, 4, 5, 6), lab.generate("transit-stub", "--transit-nodes", 4)
    example = (ROOT / "examples" / "both-ends.dl").read_text().splitlines()
    pairs = lab.answer(["run", ROOT / "examples" / "both-ends.dl", "-F", folder, "-o", "near"])
    near = [tuple(map(int, line.split())) for line in pairs]
    splits = {
        "from the source": "split(S, D, H, H) :- ask(S, D, H).",
        "from the destination": "split(S, D, H, 0) :- ask(S, D, H).",
        "from both": next(line for line in example if line.startswith("split(")),
    }
    sent: dict[str, list[float]] = {name: [] for name in splits}
    for name, split in splits.items():
        program = lab.write(
            name, (split if line.startswith("split(") else line for line in example)
        )
        for distance in distances:
            asked = random.Random(1).sample([row for row in near if row[2] == distance], 20)
            file = lab.write(f"ask-{distance}", ["begin", *(f"+ask{r}" for r in asked), "commit"])
            run: Words = ["run", program, "-F", folder, "-u", file, "-o", "hops", "-o", "within"]
            sent[name].append(lab.measure(run, ["--cluster", "sim:24"]).updates.bytes)
    shares = [both / min(*one) for *one, both in zip(*sent.values(), strict=True)]
    claim = Claim(
        "Split by the neighbourhood function, it costs the least (argued, not measured)",
        f"{percent(min(shares), 1)} to {percent(max(shares), 1)} of the bytes from the better end",
        max(shares) <= 1,
    )
    method = """From Loo et al. Twenty questions for the fewest hops between routers of the
        transit-stub network, over 24 nodes. [The program](../examples/both-ends.dl) splits each
        distance between two searches. The bytes include those for choosing the split, but not for
        computing the neighbourhood function, which the paper also takes as known."""
    panel = Panel("Bytes sent", "hops apart", distances, sent)
    return Findings("Search from both ends", method, [panel], [claim])


def questions(lab: Lab) -> Findings:
    counts, folder, cluster = (1, 10, 30, 100, 300), overlay_folder(lab), ["--cluster", "sim:100"]

    def cost(name: str, targets: int, count: int, *options: str) -> float:
        """The questions come one at a time, and stay."""
        dice = random.Random(1)
        pairs = [(dice.randrange(ROUTERS), dice.randrange(targets)) for _ in range(count)]
        asks = [f"begin\n+wanted({d})\n+asked({s}, {d})\ncommit" for s, d in pairs]
        if name == "forgotten":
            forgets = [f"begin\n-wanted({d})\n-asked({s}, {d})\ncommit" for s, d in pairs]
            asks = [line for both in zip(asks, forgets, strict=True) for line in both][:-1]
        file = lab.write(f"{name}-{targets}-{count}.updates", asks)
        run: Words = ["run", PROGRAMS / "asked.dl", "-F", folder, "-u", file]
        outcome = lab.measure(run, [*cluster, *options])
        return outcome.load.bytes + outcome.updates.bytes

    whole = [cost("kept", ROUTERS, n, "--no-rewrite", "magic-sets") for n in counts]
    magic = [cost("forgotten", ROUTERS, n) for n in counts]
    kept = [cost("kept", ROUTERS, n) for n in counts]
    narrow = [cost("kept", ROUTERS // 10, n) for n in counts]
    passing = [n for n, ours, base in zip(counts, magic, whole, strict=True) if ours > base]
    claims = [
        Claim(
            "For a few questions, magic sets send far less than all pairs",
            f"{percent(magic[0], whole[0])} for one",
            magic[0] < whole[0] / 2,
        ),
        Claim(
            "Their cost grows in step, and passes it at 170 questions",
            f"Passed by {passing[0]}" if passing else "Not passed",
            bool(passing),
        ),
        Claim(
            "Caching cuts the cost of many questions",
            f"To {percent(kept[-1], magic[-1])} at {counts[-1]}",
            kept[-1] < magic[-1],
        ),
        Claim(
            "And more so when they have few destinations",
            f"To {percent(narrow[-1], magic[-1])}",
            narrow[-1] < kept[-1],
        ),
    ]
    lines = {
        "all pairs": whole,
        "magic sets": magic,
        "cached": kept,
        "cached, 10 destinations": narrow,
    }
    method = """From Loo et al. [Questions for the fewest hops](../experiments/programs/asked.dl)
        between random pairs of those routers come one at a time, as facts, to 100 nodes. While a
        question stays, the routes to its destination stay too, and are kept correct: that is
        reachdb's cache. Under `magic sets` each question is withdrawn before the next, which costs
        bytes too."""
    return Findings(
        "Magic sets and caching", method, [Panel("Bytes sent", "questions", counts, lines)], claims
    )


def bursts(lab: Lab) -> Findings:
    shares, links, outcomes = (1, 2, 5, 10, 20), overlay(lab), []
    for share in shares:
        dice, updates = random.Random(1), []
        for a, b, ms, weight in dice.sample(
            [each for each in links if each[0] < each[1]], len(links) * share // 200
        ):
            changed = round(weight * dice.uniform(0.9, 1.1))
            for ends in (f"{a}, {b}", f"{b}, {a}"):
                updates += [f"-link({ends}, {ms}, {weight})", f"+link({ends}, {ms}, {changed})"]
        file = lab.write(f"burst-{share}", ["begin", *updates, "commit"])
        outcomes.append(
            lab.measure([*by_metric(overlay_folder(lab), "random"), "-u", file], WIDE_AREA)
        )
    fresh, burst = outcomes[shares.index(10)].load, outcomes[shares.index(10)].updates
    claims = [
        Claim(
            "A burst on 10 % of the links costs 26 % of the bytes of a fresh start",
            percent(burst.bytes, fresh.bytes),
            burst.bytes < fresh.bytes / 2,
        ),
        Claim(
            "It converges well within the time of a fresh start",
            f"{percent(burst.seconds, fresh.seconds)} of that time",
            burst.seconds < fresh.seconds,
        ),
    ]
    phases = {"burst": [each.updates for each in outcomes], "fresh start": [fresh] * len(shares)}
    step = "links changed, %"
    panels = [
        Panel("Bytes sent", step, shares, {n: [p.bytes for p in ps] for n, ps in phases.items()}),
        Panel("Seconds", step, shares, {n: [p.seconds for p in ps] for n, ps in phases.items()}),
    ]
    method = """From Loo et al. Routing by the random metric on the same links. A burst is one
        transaction, which changes the weight of some links by up to 10 %."""
    return Findings("Bursts of updates", method, panels, claims)
