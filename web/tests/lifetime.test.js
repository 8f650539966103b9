// The clock, update streams, stops and restarts.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import {
  assertRefused,
  BINARY,
  eventually,
  folderOf,
  launch,
  REACH,
  serve,
  Server,
} from "./harness.js";

test("a fact expires by the wall clock, counted from its insertion", async (t) => {
  const server = await serve(t, REACH, ["--ttl", "link=0.5"]);
  const stream = await server.subscribe();
  await sleep(600);
  const start = Date.now();
  await server.update("+link(a, b)\n+link(c, d) ttl 500");
  await stream.count(2);
  assert.ok(Date.now() - start >= 499);
  assert.deepEqual(stream.events[1].changes.reach.removed, [["a", "b"]]);
  assert.deepEqual(await server.rows("reach"), [["c", "d"]]);
});

test("what was acknowledged survives a kill, and expiry catches up", async (t) => {
  const folder = folderOf({ "p.dl": REACH });
  const before = await launch(t, folder, ["--db", "db"]).ready();
  await Promise.all(Array.from({ length: 16 }, (_, at) => before.update(`+link(${at}, x)`)));
  const { version } = await before.update("+link(brief, x) ttl 0.5\n+link(lasting, x) ttl 500");
  await before.stop("SIGKILL");
  await sleep(500);
  const after = await new Server(t, [BINARY, "serve", "--db", "db", "--port", "0"], {
    cwd: folder,
  }).ready();
  assert.deepEqual(
    (await after.rows("reach")).map(([from]) => from),
    [...Array(16).keys(), "lasting"],
  );
  const next = await after.update("+link(16, x)");
  assert.ok(next.version > version);
  assert.equal(next.version, (await after.get("/healthz")).json.version);
});

test("an expiry that fails is reported, and an update can cure it", async (t) => {
  const server = await serve(t, "bad(Y) :- zero(X), !guard(X), Y = 1 / X.");
  await server.update("+guard(0) ttl 0.2\n+zero(0)");
  await eventually(() => /facts cannot expire/.test(server.log));
  assert.ok((await server.metric("reachdb_failed_expiries_total")) >= 1);
  await server.update("-zero(0)");
  await eventually(async () => (await server.rows("guard")).length === 0);
});

test("a full disk refuses the update, and the server lives on", async (t) => {
  const limited = ["bash", "-c", 'trap "" XFSZ; ulimit -f 2048; exec "$@"', "-"];
  const command = [...limited, BINARY, "serve", "p.dl", "--db", "db", "--port", "0"];
  const server = await new Server(t, command, { cwd: folderOf({ "p.dl": REACH }) }).ready();
  await server.update("+link(a, b)");
  const huge = Array.from({ length: 30 }, (_, at) => `+link(${at}, x${at}${"x".repeat(1e5)})`).join(
    "\n",
  );
  assertRefused(await server.post("/v1/updates", huge), 507, /./);
  await server.update("+link(c, d)");
  assert.deepEqual(await server.rows("reach"), [
    ["a", "b"],
    ["c", "d"],
  ]);
});

test("SIGTERM ends streams after their last change, and writes the figures", async (t) => {
  const server = await serve(t, REACH, ["--stats", "-"]);
  let figures = "";
  server.child.stdout.on("data", (text) => (figures += text));
  const stream = await server.subscribe();
  const idle = server.exchange([]);
  await server.update("+link(a, b)");
  assert.equal(await server.stop(), 0);
  await Promise.all([stream.ended, idle]);
  assert.deepEqual([stream.events.length, stream.response.complete], [1, true]);
  assert.equal(JSON.parse(figures).rows, 1);
});

test("a file of updates is applied first, and a pipe is followed", async (t) => {
  const server = await serve(t, REACH, ["-u", "first", "-u", "-"], { first: "+link(a, b)\n" });
  assert.deepEqual(await server.rows("reach"), [["a", "b"]]);
  server.child.stdin.write("+link(b, c)\n");
  await eventually(async () => (await server.rows("reach")).length === 3);
});

test("a bad line in a followed pipe stops the server", async (t) => {
  const server = await serve(t, REACH, ["-u", "-"]);
  server.child.stdin.write("+link(a, b)\n+link(c)\n");
  assert.equal(await server.exit, 1);
  assert.match(server.log, /:2:.*error/);
});
