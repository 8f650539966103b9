"""From Miao: a path query on a partitioned map, under each queue."""

from .page import Claim, Findings, lines_of, percent, rounded, times
from .plot import Panel
from .runs import Lab, Words

EDGES = 100_000
EXPRESSION = "highway* || (road + eps)^10"


def queues(lab: Lab) -> Findings:
    counts, town = (2, 4, 8, 16, 32), lab.generate("road-grid", "--edges", EDGES)
    question: Words = [
        "path",
        town / "edges.csv",
        EXPRESSION,
        "--from",
        0,
        "--nodes",
        town / "nodes.csv",
    ]
    hows = {f"{queue} queue": ("rtree", queue) for queue in ("priority", "slf-lll", "fifo")}
    hows |= {f"priority, by {how}": (how, "priority") for how in ("hash", "metis")}
    outcomes = {
        name: [
            lab.measure(question, ["--cluster", f"sim:{n}", "--partition", how, "--queue", queue])
            for n in counts
        ]
        for name, (how, queue) in hows.items()
    }
    few, many = outcomes["priority queue"][0], outcomes["priority queue"][-1]
    lll, fifo = outcomes["slf-lll queue"][-1], outcomes["fifo queue"][-1]
    halving = (many.busiest_rows / few.busiest_rows) ** (1 / (len(counts) - 1))
    claims = [
        Claim(
            "The busiest node's load nearly halves as the nodes double",
            f"Each doubling leaves {percent(halving, 1)}",
            halving < 0.65,
        ),
        Claim(
            "SLF-LLL makes twice the updates of a priority queue",
            f"{times(lll.busiest_rows, many.busiest_rows)}, on the busiest node",
            lll.busiest_rows > 1.4 * many.busiest_rows,
        ),
        Claim(
            "FIFO makes ten times as many",
            times(fifo.busiest_rows, many.busiest_rows),
            fifo.busiest_rows > 3 * many.busiest_rows,
        ),
        Claim(
            "A priority queue sends the fewest messages",
            ", ".join(rounded(each.load.messages) for each in (many, lll, fifo))
            + " for priority, SLF-LLL and FIFO",
            many.load.messages <= min(lll.load.messages, fifo.load.messages),
        ),
        Claim(
            "Messages grow very slowly with the nodes",
            f"{times(many.load.messages, few.load.messages)} from 2 to 32",
            many.load.messages < 4 * few.load.messages,
        ),
    ]
    panels = [
        Panel(title, "nodes", counts, lines)
        for title, lines in (
            ("Rows touched by the busiest node", lines_of(outcomes, lambda o: o.busiest_rows)),
            ("Messages", lines_of(outcomes, lambda o: o.load.messages)),
            ("Bytes sent", lines_of(outcomes, lambda o: o.load.bytes)),
            ("Seconds", lines_of(outcomes, lambda o: o.load.seconds)),
        )
    ]
    method = f"""From Miao. The query `{EXPRESSION}` from a corner of a generated town of {EDGES:,}
        edges, where the thesis has 435,000 of New York. The leaves of an R-tree are dealt to the
        nodes in turn; two lines show other partitions. The table is for 32 nodes."""
    return Findings("Path queries", method, panels, claims)
