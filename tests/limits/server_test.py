"""The server's limits on many clients. Those on one request's size are in web/tests."""

import resource
import select
import unittest

from capped import CappedCase
from inputs import nested

CONNECTIONS = 4096


class ServerTest(CappedCase):
    def test_sixteen_full_bodies_are_held_and_no_more(self) -> None:
        self.serve("copy.dl --max-body 1K")
        clients = [self.connect() for _ in range(17)]
        for client in clients:
            client.request("POST", "/v1/updates", " " * 1000, {"Content-Length": 1024})
        [refused] = select.select([client.sock for client in clients], [], [], 60)[0]
        self.assertIn(b" 503 ", refused.recv(100))

    def test_a_connection_past_the_limit_waits_its_turn(self) -> None:
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        if most < 2 * CONNECTIONS:
            self.skipTest("too few file descriptors")
        self.serve("copy.dl")
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        *_, last, waiting = [self.connect() for _ in range(CONNECTIONS + 1)]
        for client in (waiting, last):
            client.request("GET", "/healthz")
        self.assertEqual(last.getresponse().status, 200)
        answers = select.poll()
        answers.register(waiting.sock, select.POLLIN)
        self.assertEqual(answers.poll(100), [])
        last.close()
        self.assertEqual(waiting.getresponse().status, 200)

    def test_a_request_names_the_limit_that_it_passes(self) -> None:
        self.serve("copy.dl")
        for (status, text), words in (
            (self.request("/v1/updates", nested('{"a":', "1", "}")), "limit of 64"),
            (self.request("/v1/relations/copy?offset=1000001"), "1000000"),
        ):
            self.assertEqual(status, 400)
            self.assertIn(words, text)

    def test_endless_trailers_and_long_folded_headers_are_refused(self) -> None:
        self.serve("copy.dl")
        for rest in (
            b"Transfer-Encoding: chunked\r\n\r\n0\r\nX: " + b"y" * 70_000 + b"\r\n\r\n",
            b"X: " + b"y" * 5000 + b"\r\n z\r\n\r\n",
        ):
            socket = self.connect().sock
            socket.sendall(b"POST /v1/updates HTTP/1.1\r\nHost: localhost\r\n" + rest)
            self.assertIn(b" 431 ", socket.recv(100))


if __name__ == "__main__":
    unittest.main()
