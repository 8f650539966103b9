"""reachdb-mpi under Open MPI. mpirun listens on every address, so it gets a network of its own."""

import gzip
import os
import signal
import subprocess
import unittest

from harness import BINARY, COPY, ClusterCase, closure, pairs_in

ALONE = ("unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"]))
LOOPBACK = ("sh", "-c", 'PATH=$PATH:/usr/sbin; ip link set lo up && exec "$@"', "sh")
MPIRUN = (
    *("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"),
    *("--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"),
)
NOTING_ITS_ID = ("sh", "-c", 'echo $$ > rank$OMPI_COMM_WORLD_RANK && exec "$@"', "sh")
# The shell inherits the counts of its children.
COUNTING = ("sh", "-c", '"$@" && cp /proc/$$/io io$OMPI_COMM_WORLD_RANK', "sh")
RUN = ("run", "reach.dl", "-F", ".")


def long_rows(late: str) -> str:
    """Each has a key, a number and text. `late` is the number of the 3,501st."""
    numbers = (late if key == 3500 else key % 7 for key in range(4000))
    texts = ("x" * (10 if key < 1000 else 2000) for key in range(4000))
    return "".join(f"{k},{n},{t}\r\n" for k, n, t in zip(range(4000), numbers, texts, strict=True))


def can_isolate() -> bool:
    return subprocess.run([*ALONE, "true"], capture_output=True, check=False).returncode == 0


@unittest.skipUnless(can_isolate(), "this machine allows no network namespace")
class MpiTest(ClusterCase):
    def mpirun(self, ranks: int, *arguments: object, through=NOTING_ITS_ID) -> subprocess.Popen:
        program = (*through, BINARY.with_name("reachdb-mpi"), *arguments)
        return self.start("run.log", *ALONE, *LOOPBACK, *MPIRUN, "-n", ranks, *program)

    def test_each_rank_works_and_updates_are_followed(self) -> None:
        run = self.mpirun(3, *RUN, "-u", "-", "--changes", "-", "--stats", "stats.json")
        self.check_block(run, set())
        self.check_updates(run, 10)
        self.finish(run)
        self.assertEqual([node["rows_touched"] > 0 for node in self.stats()["nodes"]], [True] * 3)

    def test_one_rank_prints_plain_rows(self) -> None:
        self.assertEqual(pairs_in(self.finish(self.mpirun(1, *RUN))), sorted(closure(self.links)))

    def test_a_proof(self) -> None:
        self.write("link.facts", "1\t2\n2\t3\n")
        self.assertIn("link(2, 3)", self.finish(self.mpirun(2, "why", *RUN[1:], "reach(1, 3)")))

    def test_messages_of_several_pieces(self) -> None:
        self.write("copy.dl", COPY)
        self.write("fact.facts", "".join(f"{key}\t{str(key) * 1_200_000}x\n" for key in range(4)))
        rows = self.finish(self.mpirun(2, "run", "copy.dl", "-F", "."))
        self.assertTrue(sorted(rows.splitlines()) == self.read("fact.facts").splitlines())

    def test_ranks_write_their_own_shares(self) -> None:
        (self.folder / "out").mkdir()
        self.write("out/reach.csv", "stale\n")
        self.links = {(n, n + 1) for n in range(150)}
        self.write("link.facts", "".join(f"{a}\t{b}\n" for a, b in self.links))
        self.finish(self.mpirun(2, *RUN, "-D", "out", through=COUNTING))
        for rank in (0, 1):
            written = int(self.read(f"io{rank}").split()[3])
            self.assertGreater(written, len(self.read("out/reach.csv")) / 4)
        pairs = [(a, b) for a in range(151) for b in range(a + 1, 151)]
        self.assertTrue(pairs_in(self.read("out/reach.csv")) == pairs)
        self.assertEqual(os.listdir(self.folder / "out"), ["reach.csv"])

    def bytes_read(self, *arguments: object, through=()) -> list[int]:
        """By each of two ranks, whose rows and notes must be those of one process."""
        rows = sorted(self.reachdb(*arguments).splitlines())
        notes = self.read("run.log")
        spread = self.finish(self.mpirun(2, *arguments, through=(*through, *COUNTING)))
        self.assertTrue(sorted(spread.splitlines()) == rows)
        self.assertEqual(self.read("run.log"), notes)
        return [int(self.read(f"io{rank}").split()[1]) for rank in (0, 1)]

    def test_ranks_read_their_own_shares(self) -> None:
        self.write("copy.dl", "copy(K, N) :- fact(K, N, _).")
        self.write("fact.csv", "key,number,text\r\n" + long_rows(late=""))
        size = (self.folder / "fact.csv").stat().st_size
        for count in self.bytes_read("run", "copy.dl", "-F", "."):
            self.assertTrue(0.5 * size < count < 0.8 * size, (count, size))
        self.assertIn("fact.csv:3502", self.read("run.log"))

    def test_ranks_take_whole_files_that_cannot_be_divided(self) -> None:
        self.write("both.dl", "both(K) :- left(K, _), right(K, _).")
        for name in ("left", "right"):
            rows = "".join(f"{key}\tx{self.random.randbytes(999).hex()}\n" for key in range(3000))
            (self.folder / name).write_bytes(gzip.compress(rows.encode(), 1))
        size = (self.folder / "left").stat().st_size
        for count in self.bytes_read("run", "both.dl", "-i", "left=left", "-i", "right=right"):
            self.assertTrue(0.9 * size < count < 1.6 * size, (count, size))

    def test_a_fault_in_a_later_share_has_its_line(self) -> None:
        self.write("copy.dl", "copy(K, N) :- fact(K, N, _).")
        self.write("fact.csv", "key,number,text\r\n" + long_rows(late="1,2"))
        self.reachdb("run", "copy.dl", "-F", ".", status=1)
        error = self.read("run.log")
        self.assertIn("fact.csv:3502", error)
        self.finish(self.mpirun(2, "run", "copy.dl", "-F", "."), status=1)
        self.assertTrue(self.read("run.log").startswith(error))

    def test_rank_0_reads_if_another_sees_a_different_file(self) -> None:
        self.write("copy.dl", "copy(K, N) :- fact(K, N, _).")
        (self.folder / "other").mkdir()
        self.write("fact.csv", long_rows(late="7"))
        self.write("other/fact.csv", long_rows(late="88"))
        apart = '[ $OMPI_COMM_WORLD_RANK = 0 ] || cd other && exec "$@"'
        self.write("io1", "rchar: 0")
        self.bytes_read("run", "copy.dl", "-F", ".", through=("sh", "-c", apart, "sh"))

    def test_rank_0_writes_if_another_sees_a_different_disk(self) -> None:
        (self.folder / "out").mkdir()
        hide = '[ $OMPI_COMM_WORLD_RANK = 0 ] || mount -t tmpfs none out && exec "$@"'
        apart = ("unshare", "--mount", "sh", "-c", hide, "sh")
        self.finish(self.mpirun(2, *RUN, "-D", "out", through=apart))
        self.assertEqual(pairs_in(self.read("out/reach.csv")), sorted(closure(self.links)))
        self.assertEqual(os.listdir(self.folder / "out"), ["reach.csv"])

    def test_an_error_is_told_once(self) -> None:
        self.write("reach.dl", "half(X / (Y - Y)) :- link(X, Y).\n")
        self.finish(self.mpirun(2, *RUN), status=1)
        self.assertEqual(self.read("run.log").count("error:"), 1)

    def test_a_silent_rank_ends_the_job(self) -> None:
        run = self.mpirun(2, *RUN, "-u", "-", "--changes", "-", "--wait", 2)
        self.check_block(run, set())
        os.kill(int(self.read("rank1")), signal.SIGSTOP)
        run.stdin.write(self.next_transaction())
        self.finish(run, status=1)
        self.assertIn("rank 1 has been silent for 2 s", self.read("run.log"))


if __name__ == "__main__":
    unittest.main()
