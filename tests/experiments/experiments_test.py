"""The harness of `make experiments`, on one small run. The experiments themselves take minutes."""

import os
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "experiments"))

from lab import main, plot  # noqa: E402
from lab.runs import PROGRAMS, ExperimentError, Lab  # noqa: E402


class ExperimentsTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.lab = Lab(Path(os.environ["REACHDB"]), folder)
        self.lab.write_rows("link.facts", [(n, n + 1, 1) for n in range(9)])
        self.question = ["run", PROGRAMS / "reach.dl", "-F", folder]

    def test_a_run_gives_its_traffic(self) -> None:
        self.assertGreater(self.lab.measure(self.question, ["--cluster", "sim:3"]).load.bytes, 0)

    def test_a_different_answer_is_an_error(self) -> None:
        cut = self.lab.write("cut", ["-link(4, 5, 1)"])
        with self.assertRaisesRegex(ExperimentError, "not that of one process"):
            self.lab.measure(self.question, ["--cluster", "sim:3", "-u", cut])

    def test_a_logarithmic_plot_spaces_powers_evenly_and_skips_what_did_not_finish(self) -> None:
        panel = plot.Panel("a < b", "nodes", (1, 2, 3, 4), {"line": (10, 100, 1000, None)})
        drawn = list(ElementTree.fromstring(plot.draw("title", [panel])).iterfind(".//{*}polyline"))
        low, middle, high = (float(p.split(",")[1]) for p in drawn[-1].get("points").split())
        self.assertGreater(low, high)
        self.assertAlmostEqual(middle, (low + high) / 2, places=0)

    def test_the_page_shows_each_experiment(self) -> None:
        page = (ROOT / "docs" / "experiments.md").read_text()
        for name in main.EXPERIMENTS:
            self.assertIn(f"(experiments/{name}.svg)", page)
            self.assertTrue((ROOT / "docs" / "experiments" / f"{name}.svg").exists(), name)


if __name__ == "__main__":
    unittest.main()
