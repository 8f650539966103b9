// What the server refuses, and HTTP at its edges.

import assert from "node:assert/strict";
import { test } from "node:test";

import { resolved, spec } from "./contract.js";
import { assertRefused, ENDLESS, eventually, folderOf, launch, REACH, serve } from "./harness.js";

const TOKEN = "0123456789abcdef";
const CLOSE = "Host: localhost\r\nConnection: close\r\n";
const statuses = (text) =>
  [...text.matchAll(/^HTTP\/1.1 (\d+)/gm)].map((match) => Number(match[1]));

test("foreign origins and hosts are refused", async (t) => {
  const server = await serve(t, REACH, ["--allow-host", "Routes.example"]);
  for (const headers of [
    { Origin: "http://elsewhere.example" },
    { Origin: "null" },
    { Origin: "http://127.0.0.1:1" },
    { Origin: `http://127.0.0.1:${server.port}.elsewhere.example` },
    { Host: "elsewhere.example", Origin: "http://elsewhere.example" },
    { Host: "localhost.elsewhere.example" },
    { "Sec-Fetch-Site": "cross-site" },
  ]) {
    assertRefused(await server.post("/v1/updates", "+link(1, 2)", headers), 403, /origin|host/);
    assertRefused(await server.get("/v1/relations/reach", {}, headers), 403, /origin|host/);
  }
  assert.deepEqual(await server.rows("reach"), []);
  for (const headers of [
    { Origin: `http://127.0.0.1:${server.port}` },
    { Host: "localhost:9", Origin: "http://localhost:9" },
    { Host: "routes.example", Origin: "https://routes.example" },
  ]) {
    assert.equal((await server.post("/v1/updates", "+link(1, 2)", headers)).status, 200);
  }
});

test("a token guards every route that the description says it does", async (t) => {
  const server = await serve(t, REACH, ["--token-file", "token"], { token: `\ufeff${TOKEN}\r\n` });
  for (const [path, methods] of Object.entries(spec.paths)) {
    for (const [method, { security }] of Object.entries(methods)) {
      const answer = await server.call(method.toUpperCase(), path.replace("{name}", "main.js"));
      assert.equal(answer.status, security ? 200 : 401, path);
    }
  }
  const as = async (token) =>
    (await server.get("/metrics", {}, { Authorization: `Bearer ${token}` })).status;
  for (const wrong of [TOKEN.slice(1), TOKEN + TOKEN, TOKEN.toUpperCase(), ""])
    assert.equal(await as(wrong), 401);
  assert.equal(await as(TOKEN), 200);

  const fromEnvironment = await launch(t, folderOf({ "p.dl": REACH }), [], {
    env: { REACHDB_TOKEN: TOKEN },
  }).ready();
  assert.equal((await fromEnvironment.get("/metrics")).status, 401);
});

test("a server that could not run safely does not start", async (t) => {
  const other = await serve(t);
  // There is no program, so nothing would listen even if a check were missing.
  const folder = folderOf({ short: "abc", empty: "\n" });
  for (const [flags, status, message] of [
    [["--host", "0.0.0.0"], 2, /needs a token/],
    [["--host", "::"], 2, /needs a token/],
    [["--host", "nowhere"], 2, /not an IP address/],
    [["--token-file", "short"], 2, /at least 16/],
    [["--token-file", "empty"], 2, /no token/],
    [["--nodes", "missing.csv"], 1, /missing.csv/],
    [["--port", String(other.port)], 1, /cannot listen/],
  ]) {
    const server = launch(t, folder, flags);
    assert.equal(await server.exit, status, server.log);
    assert.match(server.log, message);
  }
});

test("only the page's own files are served", async (t) => {
  const server = await serve(t);
  for (const path of ["/p.dl", "/page/../p.dl", "/page/%2e%2e%2fp.dl", "/v1/relations/p.dl"]) {
    assert.equal((await server.call("GET", path)).status, 404, path);
  }
  assertRefused(await server.call("GET", "/v1/relations/%ff"), 400, /UTF-8/);
  assertRefused(await server.call("GET", "/v1/relations/%f"), 400, /hexadecimal/);
  assert.equal((await server.get("/v1/updates")).headers.allow, "POST");
  assert.match((await server.get("/")).headers["content-security-policy"], /default-src 'none'/);
});

test("a request past a limit of size is refused", async (t) => {
  const server = await serve(t, REACH, ["--max-body", "1K"]);
  assert.equal((await server.post("/v1/updates", "+link(1, 2)".padEnd(1024))).status, 200);
  for (const headers of [{}, { "Transfer-Encoding": "chunked" }]) {
    for (const size of [1025, 3e6]) {
      assertRefused(
        await server.post("/v1/updates", "+link(3, 4)".padEnd(size), headers),
        413,
        /1024 bytes/,
      );
    }
  }
  assertRefused(await server.get("/v1/why", { fact: "x".repeat(70000) }), 431, /32768 bytes/);
  const dribble = Array.from({ length: 40 }, () => `: ${"y".repeat(1000)}\r\nX`);
  assert.deepEqual(
    statuses(await server.exchange(["GET / HTTP/1.1\r\nX", ...dribble, ": z\r\n\r\n"])),
    [431],
  );
  const { maximum } = resolved(spec.components.parameters.PageRows).schema;
  assert.equal((await server.get("/v1/relations/reach", { limit: maximum + 1 })).status, 400);
  assert.deepEqual(await server.rows("reach", { limit: maximum }), [[1, 2]]);
});

test("a request that takes too long is refused, and changes nothing", async (t) => {
  const server = await serve(t, ENDLESS, ["--request-timeout", "0.5"]);
  const [partial, silent] = await Promise.all([
    server.exchange([`POST /v1/updates HTTP/1.1\r\n${CLOSE}Content-Length: 20\r\n\r\n+start(1)`]),
    server.exchange([]),
  ]);
  assert.deepEqual([statuses(partial), silent], [[408], ""]);
  assertRefused(await server.post("/v1/updates", "+start(0)"), 503, /limit of 0.5 s/);
  assertRefused(await server.post("/v1/whatif", "+start(0)"), 503, /limit of 0.5 s/);
  assertRefused(
    await server.post("/v1/query", "n(0). n(Y) :- n(X), Y = X + 1."),
    503,
    /limit of 0.5 s/,
  );
  assert.deepEqual(await server.rows("start"), []);
});

test("health and metrics answer while the database is busy, and SIGTERM cuts the work short", async (t) => {
  const server = await serve(t, ENDLESS, ["--request-timeout", "300"]);
  const updates = [
    server.post("/v1/updates", "+start(0)"),
    server.post("/v1/updates", "+start(1)"),
  ];
  const trial = server.post("/v1/whatif", "+start(2)");
  await eventually(async () => (await server.metric("reachdb_waiting_requests")) === 2);
  assert.equal((await server.get("/healthz")).status, 200);
  assert.equal(await server.stop(), 0);
  for (const answer of await Promise.all([...updates, trial]))
    assertRefused(answer, 503, /stopping/);
});

test("a question is given up when its client leaves", async (t) => {
  const server = await serve(t, ENDLESS, ["--request-timeout", "300"]);
  const head = `POST /v1/whatif HTTP/1.1\r\n${CLOSE}Content-Length: 9\r\n\r\n`;
  assert.deepEqual(statuses(await server.exchange([`${head}+start(0)`], { end: true })), [499]);
  const read = `GET /v1/relations/start HTTP/1.1\r\nHost: localhost\r\n\r\n`;
  assert.deepEqual(statuses(await server.exchange([read + read], { end: true })), [200, 200]);
});

test("requests may be split anywhere, pipelined, chunked or malformed", async (t) => {
  const server = await serve(t);
  const post = "POST /v1/updates HTTP/1.1\r\nHost: localhost\r\n";
  const requests = (id) =>
    `${post}Transfer-Encoding: chunked\r\n\r\n6\r\n+link(\r\n4\r\n${id},x)\r\n0\r\n\r\n` +
    `${post}Expect: 100-continue\r\nContent-Length: 10\r\n\r\n+link(${id},y)` +
    `GET /healthz HTTP/1.1\r\n${CLOSE}\r\n`;
  assert.deepEqual(statuses(await server.exchange([requests(1)])), [200, 100, 200, 200]);
  assert.deepEqual(statuses(await server.exchange([...requests(2)])), [200, 100, 200, 200]);
  assert.equal((await server.rows("reach")).length, 4);
  assert.match(
    await server.exchange([`HEAD /v1/changes HTTP/1.1\r\n${CLOSE}\r\n`]),
    /event-stream.*\r\n\r\n$/s,
  );
  assert.match(
    await server.exchange(["GET /v1/changes?after=x HTTP/1.0\r\n\r\n"]),
    /\r\n\r\nevent: resync/,
  );
  for (const bad of [
    "hello\r\n\r\n",
    `${post}Content-Length: -1\r\n\r\n`,
    `${post}Transfer-Encoding: gzip, chunked\r\n\r\n`,
  ]) {
    assert.deepEqual(statuses(await server.exchange([bad])), [400], bad);
  }
});
