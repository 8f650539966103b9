"""`--db` and `backup` on real files, and the format as docs/storage.md gives it."""

import os
import shutil
import struct
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

REACHDB = os.environ["REACHDB"]
FORMAT_1 = Path(__file__).parent / "format-1"
REACH = "reach(X, Y) :- link(X, Y).\nreach(X, Z) :- reach(X, Y), link(Y, Z).\n"


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0x82F63B78 if crc & 1 else 0)
    return crc ^ 0xFFFFFFFF


class Bytes:
    """A second reader, written from the page."""

    def __init__(self, data):
        self.rest = data

    def take(self, count):
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def varint(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else (byte & 127) | self.varint() << 7

    def double(self):
        return struct.unpack("<d", self.take(8))[0]

    def entries(self):
        while self.rest:
            shelf, fate = divmod(self.varint(), 3)
            expiry = self.double() if fate == 1 else float("inf" if fate == 0 else "-inf")
            yield (shelf, self.take(self.varint())), expiry


def read_file(data):
    """The version, the clock in seconds, and the number of facts."""
    assert data[:16] == b"reachdb\n\1\0\0\0" + struct.pack("<I", crc32c(data[:12]))
    offset, facts, version, clock = 16, {}, 0, 0
    while offset < len(data) and data[offset] in (1, 2, 3, 4):
        kind, size, _, body_crc, header_crc = struct.unpack_from("<BIQII", data, offset)
        assert header_crc == crc32c(struct.pack("<Q", offset) + data[offset : offset + 17])
        body = Bytes(data[offset + 21 : offset + 21 + size])
        assert body_crc == crc32c(body.rest)
        if kind in (3, 4):
            version, clock = body.varint(), body.double()
        if kind in (2, 4):
            facts.update(body.entries())
        offset += 21 + size
    return version, clock / 1e6, sum(expiry > clock for expiry in facts.values())


class StorageTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.write("reach.dl", REACH)

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def reachdb(self, line, text="", status=0):
        done = subprocess.run(
            [REACHDB, *line.split()],
            input=text,
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(done.returncode, status, done.stderr)
        self.errors = done.stderr
        return sorted(done.stdout.splitlines())

    def test_a_database_of_format_1_opens(self):
        """The fixture is never to be made again: every release must read these very bytes."""
        shutil.copytree(FORMAT_1, self.folder / "db")
        self.assertEqual(self.reachdb("run --db db -o near"), ["a\tb", "a\tc", "b\tc", "c\td"])
        self.assertEqual(self.reachdb("run --db db -o fanout"), ["a\t2", "b\t1", "c\t1"])
        values = ["", "-9223372036854775808", "0.5", "1000000", "Zürich", "[1, [x, 2.5]]"]
        self.assertEqual(self.reachdb("run --db db -o note"), values)
        later = "+link(x, y, 1)\ntime 100\n"  # The stored lifetime of a link is 90.
        self.assertEqual(self.reachdb("run --db db -o link -u -", later), ["a\tb\t1"])
        self.reachdb("backup db copy")
        self.assertIn("version 14 ", self.errors)

    def test_the_page_describes_the_format(self):
        self.assertEqual(read_file((FORMAT_1 / "reachdb.data").read_bytes()), (12, 10, 10))
        updates = "+link(1, 2) ttl 1\n+link(2, 3) ttl 5\n+link(3, 4)\n-link(3, 4)\ntime 2.5\n"
        self.reachdb("run reach.dl --db db -u -", updates)
        self.assertEqual(read_file((self.folder / "db/reachdb.data").read_bytes()), (5, 2.5, 1))

    def test_a_restart_does_not_undo_updates(self):
        self.write("links.csv", "from,to\na,b\nb,c\n")
        command = "run reach.dl --db some/where -i link=links.csv -o link -u -"
        self.assertEqual(self.reachdb(command, "-link(a, b)\n"), ["b\tc"])
        self.write("links.csv", "from,to\na,b\nb,c\nc,d\n")
        self.assertEqual(self.reachdb(command), ["b\tc", "c\td"])
        self.assertIn("2 rows of `link` came with the last load", self.errors)

    def test_no_file_is_needed_again(self):
        self.write("t.csv", "name,total\nx,7\n")
        self.write("half.sql", "SELECT name, total / 2 FROM t")
        self.write("main.dl", '.include "reach.dl"\nlink(1, 2).\n')
        self.write("in.dl", ".decl n(x: number)\n.input n\n.output n\n")
        self.write("n.facts", "4\n")
        firsts = {"sql": "half.sql -i t=t.csv", "include": "main.dl", "input": "in.dl"}
        for name, arguments in firsts.items():
            self.reachdb(f"run {arguments} --db {name}")
        for name in ("t.csv", "reach.dl", "main.dl", "n.facts"):
            (self.folder / name).unlink()
        self.assertEqual(self.reachdb("run --db sql"), ["x\t3"])
        self.assertEqual(self.reachdb("run half.sql --db sql"), ["x\t3"])
        self.assertTrue(self.reachdb("plan half.sql --db sql"))
        self.assertEqual(self.reachdb("run --db include"), ["1\t2"])
        self.assertEqual(self.reachdb("run in.dl --db input"), ["4"])

    def test_a_backup_is_whole_while_the_writer_runs(self):
        self.write("pairs.dl", "pair(X) :- left(X), right(X).\n")
        blocks = (f"begin\n+left({n})\n+right({n})\ncommit\n" for n in range(100_000))
        self.write("updates", "".join(blocks))
        command = [REACHDB, "run", "pairs.dl", "--db", "db", "-u", "updates", "--changes", "acks"]
        self.write("acks", "")
        writer = self.enterContext(subprocess.Popen(command, cwd=self.folder))
        self.addCleanup(writer.kill)
        while (acknowledged := (self.folder / "acks").read_text().count("commit") - 1) < 50:
            self.assertIsNone(writer.poll())
            time.sleep(0.01)
        self.reachdb("backup db copy")
        self.reachdb("run --db db", status=1)
        self.assertIn("in use", self.errors)
        writer.kill()
        writer.wait()
        for name in ("copy", "db"):
            left = self.reachdb(f"run --db {name} -o left")
            self.assertEqual(left, self.reachdb(f"run --db {name} -o right"))
            self.assertEqual(left, sorted(map(str, range(len(left)))))
            self.assertGreaterEqual(len(left), acknowledged)

    def test_mistakes_are_named(self):
        self.reachdb("run reach.dl --db db")
        for line, complaint in (
            ("run --db absent", "no database in `absent`"),
            ("backup absent copy", "no database in `absent`"),
            ("backup db db", "already holds a database"),
            ("run reach.dl --db reach.dl", "Not a directory"),
        ):
            self.reachdb(line, status=1)
            self.assertIn(complaint, self.errors)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["db", "reach.dl"])


if __name__ == "__main__":
    unittest.main()
