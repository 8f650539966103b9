"""Runs and workers on a real NATS server, which listens on the loopback only."""

import json
import os
import shutil
import signal
import socket
import subprocess
import unittest

from harness import BINARY, COPY, PATIENCE, ClusterCase, closure, pairs_in

SERVER = shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin") or "nats-server"
RUN = ("run", "reach.dl", "-F", ".")


class NatsCase(ClusterCase):
    def serve(self, *options: object) -> None:
        where = ("-a", "127.0.0.1", "-p", -1, "--ports_file_dir", ".", "-sd", "store")
        self.server = self.start("server.log", SERVER, *where, *options)
        ports = f"nats-server_{self.server.pid}.ports"
        self.wait_until(lambda: self.read(ports).endswith("}"))
        self.port = json.loads(self.read(ports))["nats"][0].rpartition(":")[2]
        self.cluster = ("--cluster", f"nats://127.0.0.1:{self.port}", "--lease", 2)
        self.workers = []

    def add_workers(self, count: int) -> None:
        for _ in range(count):
            log = f"worker{len(self.workers)}.log"
            self.workers.append(self.start(log, BINARY, "worker", *self.cluster))

    def follow(self, workers: int, *options: object) -> subprocess.Popen:
        """A run that has loaded, and waits for updates."""
        self.serve("-js")
        self.add_workers(workers)
        live = ("-u", "-", "--changes", "-", "--stats", "stats.json", "--workers", workers)
        run = self.start("run.log", BINARY, *RUN, *self.cluster, *live, *options)
        self.check_block(run, set())
        return run

    def check_refused(self, *options: object, message: str) -> None:
        self.reachdb(*RUN, *options, status=1)
        self.assertIn(message, self.read("run.log"))


class WorkTest(NatsCase):
    def test_one_set_of_workers_serves_each_command(self) -> None:
        self.serve("-js")
        self.add_workers(2)
        cluster = (*self.cluster, "--workers", 2)
        self.assertEqual(pairs_in(self.reachdb(*RUN, *cluster)), sorted(closure(self.links)))

        self.write("edges.csv", "source,target,label,weight\n1,2,a,5\n2,3,a,6\n1,3,b,1\n")
        paths = self.reachdb("path", "edges.csv", "a+", "--from", 1, *cluster)
        self.assertEqual(paths, "2\t5\n3\t11\n")

        self.write("link.facts", "1\t2\n2\t3\n")
        self.assertIn("link(2, 3)", self.reachdb("why", *RUN[1:], "reach(1, 3)", *cluster))

        self.write("copy.dl", COPY)
        self.write("fact.facts", f"1\t{'x' * 3_000_000}\n")
        self.assertTrue(
            self.reachdb("run", "copy.dl", "-F", ".", *cluster) == self.read("fact.facts")
        )

    def test_with_replicas_a_killed_and_a_silent_worker_lose_nothing(self) -> None:
        run = self.follow(4, "--replicas", 2)
        self.workers[0].kill()
        self.check_updates(run)
        self.workers[1].send_signal(signal.SIGSTOP)
        self.check_updates(run)
        self.workers[1].send_signal(signal.SIGCONT)
        self.wait_until(lambda: self.read("worker1.log").count("joined") == 2)
        self.check_updates(run)
        self.finish(run)

    def test_all_workers_can_be_replaced_without_replicas(self) -> None:
        run = self.follow(1)
        self.add_workers(1)
        self.wait_until(lambda: "joined" in self.read("worker1.log"))
        self.workers[0].terminate()
        self.assertEqual(self.workers[0].wait(PATIENCE), 0, self.read("worker0.log"))
        self.check_updates(run)
        self.finish(run)

    def test_without_replicas_a_killed_worker_makes_the_answer_partial(self) -> None:
        run = self.follow(2)
        self.workers[0].kill()
        run.stdin.write(self.next_transaction())
        self.finish(run, status=3)
        self.assertIn("the answer is partial", self.read("run.log"))

    def test_workers_let_go_of_a_killed_run(self) -> None:
        self.follow(1).kill()
        self.wait_until(lambda: "left run" in self.read("worker0.log"))

    def test_a_lost_server_ends_the_run(self) -> None:
        run = self.follow(1, "--wait", 3)
        self.server.kill()
        run.stdin.write(self.next_transaction())
        self.finish(run, status=1)
        self.assertIn("lost touch with the NATS server", self.read("run.log"))


class AccessTest(NatsCase):
    def test_a_server_that_is_absent_or_silent(self) -> None:
        with socket.socket() as mute:
            mute.bind(("127.0.0.1", 0))
            address = "{}:{}".format(*mute.getsockname())
            cluster = ("--cluster", f"nats://{address}", "--wait", 0.5)
            self.check_refused(*cluster, message=f"cannot connect to the NATS server at {address}")
            self.reachdb("worker", *cluster, status=1)
            mute.listen()
            self.check_refused(*cluster, message="cannot connect")

    def test_a_server_without_jet_stream_or_tls(self) -> None:
        self.serve()
        self.check_refused(*self.cluster, message="start the server with `-js`")
        self.check_refused("--cluster", f"tls://127.0.0.1:{self.port}", message="cannot connect")

    def test_a_password_is_used_and_never_shown(self) -> None:
        self.serve("-js", "--user", "ann", "--pass", "sesame")
        self.check_refused(
            "--cluster", f"nats://ann:sesam@127.0.0.1:{self.port}", message="Authoriz"
        )
        self.assertNotIn("sesam", self.read("run.log"))
        cluster = ("--cluster", f"nats://ann:sesame@127.0.0.1:{self.port}", "--wait", 0.5)
        self.check_refused(*cluster, message="for 1 worker in the group `default`")
        self.assertNotIn("sesam", self.read("run.log"))
        self.check_refused(*cluster, "--lease", 9, message="already has a lease of 5 s")
        self.check_refused(*cluster, "--nats-creds", "absent.creds", message="absent.creds")

    def test_tls_checks_both_ends(self) -> None:
        key = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key")
        name = ("-subj", "/CN=test", "-addext", "subjectAltName=DNS:localhost")
        self.finish(self.start("run.log", "openssl", "req", "-x509", *key, *name, "-out", "cert"))
        self.serve(
            "-js", "--tlsverify", "--tlscert", "cert", "--tlskey", "key", "--tlscacert", "cert"
        )
        url, trust = ("--cluster", f"tls://localhost:{self.port}"), ("--nats-ca", "cert")
        proof = ("--nats-cert", "cert", "--nats-key", "key")
        self.check_refused(*url, *proof, message="cannot connect")
        self.check_refused(*url, *trust, "--wait", 0.5, message="cannot connect")
        misnamed = ("--cluster", f"tls://127.0.0.1:{self.port}")
        self.check_refused(*misnamed, *trust, *proof, message="cannot connect")
        self.cluster = (*url, *trust, *proof)
        self.add_workers(1)
        self.assertEqual(pairs_in(self.reachdb(*RUN, *self.cluster)), sorted(closure(self.links)))


if __name__ == "__main__":
    unittest.main()
