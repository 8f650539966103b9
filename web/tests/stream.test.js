// The change stream, and what clients see of each other's transactions.

import assert from "node:assert/strict";
import { test } from "node:test";

import { assertRefused, dice, eventually, folderOf, launch, REACH, serve } from "./harness.js";

const COPY = "copy(A, B) :- link(A, B).";
const texts = (rows) => rows.map((row) => JSON.stringify(row)).sort();

function closure(links) {
  const reach = new Map(links.map((link) => [String(link), link]));
  for (const [from, via] of reach.values()) {
    for (const [, to] of links.filter(([start]) => start === via))
      reach.set(String([from, to]), [from, to]);
  }
  return [...reach.values()];
}

test("snapshots and changes add up to the rows, whenever a client joins", async (t) => {
  const server = await serve(t, REACH, ["--db", "db"]);
  const writer = async (seed) => {
    const roll = dice(seed);
    for (let step = 0; step < 30; ++step)
      await server.update(`${"+--"[roll(3)]}link(${roll(6)}, ${roll(6)})`);
  };
  const writing = Promise.all([1, 2, 3, 4].map(writer));
  const streams = [];
  while (streams.length < 8) streams.push(await server.subscribe({ snapshot: true }));
  await writing;
  const { rows: links, version } = (await server.get("/v1/relations/link")).json;
  for (const { events } of streams) {
    await eventually(() => events.at(-1)?.version === version);
    const rows = new Set();
    events.forEach(({ event, changes, version }, at) => {
      assert.deepEqual(
        [event, version],
        [at === 0 ? "snapshot" : "change", events[0].version + at],
      );
      for (const row of texts(changes.reach?.removed ?? [])) assert.ok(rows.delete(row));
      for (const row of texts(changes.reach?.added ?? []))
        assert.ok(!rows.has(row) && rows.add(row));
    });
    assert.deepEqual([...rows].sort(), texts(closure(links)));
  }
});

test("a read never sees part of a transaction", async (t) => {
  const server = await serve(t, COPY);
  const pair = (sign, id) => `${sign}link(${id}, one)\n${sign}link(${id}, other)\n`;
  await server.update(pair("+", 0));
  const reads = Array.from({ length: 4 }, async () => {
    for (let step = 0; step < 20; ++step) {
      const rows = await server.rows("copy");
      assert.deepEqual(rows, [
        [rows[0][0], "one"],
        [rows[0][0], "other"],
      ]);
    }
  });
  for (let id = 1; id < 40; ++id) await server.update(pair("-", id - 1) + pair("+", id));
  await Promise.all(reads);
});

test("a stream resumes after an event or a read", async (t) => {
  const server = await serve(t, COPY);
  const first = await server.subscribe();
  const { event_id } = (await server.get("/v1/relations/copy")).json;
  for (const id of [1, 2, 3]) await server.update(`+link(${id}, x)`);
  await first.count(3);
  const resumed = await server.subscribe(
    { snapshot: true, after: event_id },
    { "Last-Event-ID": first.events[0].id },
  );
  const afterRead = await server.subscribe({ after: event_id });
  await server.update("+link(4, x)");
  await Promise.all([first.count(4), resumed.count(3), afterRead.count(4)]);
  assert.deepEqual(resumed.events, first.events.slice(1));
  assert.deepEqual(afterRead.events, first.events);
});

test("an id from before a restart is not mistaken for a new one", async (t) => {
  const folder = folderOf({ "p.dl": COPY });
  const before = await launch(t, folder).ready();
  await before.update("+link(old, x)");
  const headers = { "Last-Event-ID": (await before.get("/v1/relations")).json.event_id };
  const after = await launch(t, folder).ready();
  await after.update("+link(new, x)");
  const turnedAway = await after.subscribe({}, headers);
  await turnedAway.ended;
  assert.deepEqual(
    turnedAway.events.map(({ event }) => event),
    ["resync"],
  );
  const renewed = await after.subscribe({ snapshot: true }, headers);
  await renewed.count(1);
  assert.deepEqual(renewed.events[0].changes.copy.added, [["new", "x"]]);
});

test("a stream can leave out relations and rows", async (t) => {
  const server = await serve(t, `${COPY} start(A) :- link(A, _).`);
  const stream = await server.subscribe({ relation: "start", rows: false });
  await server.update("+link(a, b)\n+link(a, c)");
  await stream.count(1);
  assert.deepEqual(stream.events[0].changes, { start: { added_count: 1, removed_count: 0 } });
  assertRefused(await server.get("/v1/changes", { relation: "link" }), 400, /no output/);
});

/** Each transaction changes about a megabyte, so a few dozen fill any socket's buffers. */
async function flood(t, flags) {
  const wide = Array.from({ length: 8 }, (_, at) => `${at}${"x".repeat(1 << 17)}`).join("\n");
  const server = await serve(t, "copy(A, B) :- link(A), wide(B).", ["-F", ".", ...flags], {
    "wide.facts": wide,
  });
  const stalled = await server.subscribe();
  stalled.response.pause();
  const healthy = await server.subscribe();
  for (let step = 0; step < 20; ++step) {
    const answer = await server.post("/v1/updates?limit=0", `${"+-"[step % 2]}link(1)`, {
      Accept: "application/json",
    });
    await eventually(() => healthy.events.length > step);
    assert.equal(healthy.events[step].version, answer.json.version);
  }
  return { server, stalled };
}

test("a client that falls behind holds nobody up, and is told to resynchronise", async (t) => {
  const { server, stalled } = await flood(t, ["--history", "2M", "--request-timeout", "300"]);
  assert.ok((await server.metric("reachdb_history_bytes")) < 5e6);
  stalled.response.resume();
  await stalled.ended;
  assert.equal(stalled.events.pop().event, "resync");
  assert.ok(stalled.events.every(({ version }, at) => version === stalled.events[0].version + at));
  await eventually(async () => (await server.metric("reachdb_dropped_subscribers_total")) === 1);
});

test("a client that takes nothing is cut off", async (t) => {
  const { server, stalled } = await flood(t, ["--request-timeout", "3"]);
  await eventually(async () => (await server.metric("reachdb_subscribers")) === 1);
  stalled.response.resume();
  await stalled.ended;
  assert.equal(stalled.response.complete, false);
});

test("a client that leaves is forgotten at once", async (t) => {
  const server = await serve(t);
  const stream = await server.subscribe();
  assert.equal(await server.metric("reachdb_subscribers"), 1);
  stream.response.destroy();
  await eventually(async () => (await server.metric("reachdb_subscribers")) === 0);
});
