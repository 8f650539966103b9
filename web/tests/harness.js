// Starts real servers on loopback, and calls them. REACHDB names the binary.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import http from "node:http";
import net from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { checkAnswer, checkSchema, spec } from "./contract.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BINARY = resolve(process.env.REACHDB ?? join(ROOT, "build/reachdb"));

export const REACH = `
  reach(From, To) :- link(From, To).
  reach(From, To) :- reach(From, Via), link(Via, To).`;
/** Once `+start(0)` is inserted, it takes longer than any test waits. */
export const ENDLESS = "count_up(X) :- start(X). count_up(Y) :- count_up(X), Y = X + 1.";

const scratch = mkdtempSync(join(tmpdir(), "reachdb-test-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

/** A new folder that holds `files`, given by name. */
export function folderOf(files) {
  const folder = mkdtempSync(join(scratch, "case-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** Waits for `probe` to give something truthy, and returns that. */
export async function eventually(probe) {
  for (const deadline = Date.now() + 60000; Date.now() < deadline; await sleep(20)) {
    const found = await probe();
    if (found) return found;
  }
  assert.fail(`never came true: ${probe}`);
}

export class Server {
  log = "";

  /** Runs `command` until the test `t` ends, when it must stop cleanly unless it already has. */
  constructor(t, command, options = {}) {
    const env = { ...process.env, REACHDB_TOKEN: "", ...options.env };
    this.child = spawn(command[0], command.slice(1), { ...options, env });
    this.child.stderr.setEncoding("utf8").on("data", (text) => (this.log += text));
    this.exit = once(this.child, "close").then(
      ([status, signal]) => (this.status = status ?? signal),
    );
    t.after(async () => {
      if (this.status === undefined) assert.equal(await this.stop(), 0, this.log);
      else assert.ok([0, 1, 2, "SIGKILL"].includes(this.status), this.log);
      assert.doesNotMatch(this.log, /Sanitizer|runtime error/);
    });
  }

  async ready() {
    await eventually(() => /serving on .*\n/.test(this.log) || this.status !== undefined);
    assert.equal(this.status, undefined, this.log);
    this.url = /serving on (.*)/.exec(this.log)[1];
    this.port = Number(new URL(this.url).port);
    return this;
  }

  stop(signal = "SIGTERM") {
    this.child.kill(signal);
    return this.exit;
  }

  open(method, path, headers = {}, body = undefined) {
    const request = http.request({
      host: "127.0.0.1",
      port: this.port,
      method,
      path,
      headers,
      agent: false,
    });
    return once(request.end(body), "response").then(([response]) => response);
  }

  async call(method, path, headers, body) {
    const response = await this.open(method, path, headers, body);
    let text = "";
    for await (const piece of response.setEncoding("utf8")) text += piece;
    const type = response.headers["content-type"].split(";")[0];
    const answer = { status: response.statusCode, headers: response.headers, type, text };
    checkAnswer(method, path, answer);
    return { ...answer, ...(type === "application/json" && { json: JSON.parse(text) }) };
  }

  /** `parameters` is what URLSearchParams takes. */
  get(path, parameters = {}, headers = {}) {
    return this.call("GET", `${path}?${new URLSearchParams(parameters)}`, headers);
  }

  post(path, body, headers = {}) {
    return this.call("POST", path, headers, typeof body === "string" ? body : JSON.stringify(body));
  }

  /** It must succeed. */
  async update(body) {
    const answer = await this.post("/v1/updates", body, { Accept: "application/json" });
    assert.equal(answer.status, 200, answer.text);
    return answer.json;
  }

  async rows(relation, parameters) {
    const answer = await this.get(`/v1/relations/${relation}`, parameters);
    assert.equal(answer.status, 200, answer.text);
    return answer.json.rows;
  }

  async metric(series) {
    const lines = (await this.get("/metrics")).text.split("\n");
    return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
  }

  /** `events` fills as they arrive, and `ended` settles when the stream does. */
  async subscribe(parameters = {}, headers = {}) {
    const response = await this.open(
      "GET",
      `/v1/changes?${new URLSearchParams(parameters)}`,
      headers,
    );
    assert.equal(response.headers["content-type"], "text/event-stream");
    const events = [];
    let rest = "";
    response.setEncoding("utf8").on("data", (piece) => {
      const blocks = (rest + piece).split("\n\n");
      rest = blocks.pop();
      events.push(...blocks.map(parseEvent).filter(({ event }) => event));
    });
    const ended = new Promise((done) => response.on("error", () => {}).on("close", done));
    return { response, events, ended, count: (least) => eventually(() => events.length >= least) };
  }

  /** Sends each piece as it is, and returns all that comes back until the server closes. */
  async exchange(pieces, { end = false } = {}) {
    const socket = net.connect({ host: "127.0.0.1", port: this.port, noDelay: true });
    let text = "";
    socket.setEncoding("utf8").on("data", (piece) => (text += piece));
    const closed = once(socket, "close");
    for (const piece of pieces) {
      if (socket.writable) socket.write(piece);
      await sleep(1);
    }
    if (end) socket.end();
    await closed;
    return text;
  }
}

function parseEvent(block) {
  const fields = Object.fromEntries(
    block.split("\n").map((line) => /^(\w*): ?(.*)$/s.exec(line).slice(1)),
  );
  const data = fields.data && JSON.parse(fields.data);
  if (data && fields.event !== "resync") checkSchema(spec.components.schemas.Changes, data);
  return { ...fields, ...data };
}

/** Starts a server in `folder`, on the program `p.dl` unless the first flag names another. */
export function launch(t, folder, flags = [], options = {}) {
  const program = /\.(dl|sql)$/.test(flags[0]) ? [] : ["p.dl"];
  const port = flags.includes("--port") ? [] : ["--port", "0"];
  return new Server(t, [BINARY, "serve", ...program, ...flags, ...port], {
    cwd: folder,
    ...options,
  });
}

export const serve = (t, program = REACH, flags = [], files = {}) =>
  launch(t, folderOf({ "p.dl": program, ...files }), flags).ready();

export function assertRefused(answer, status, message) {
  assert.equal(answer.status, status, answer.text);
  assert.match(answer.json.error.message, message);
}

/** Whole numbers below a bound, the same for the same seed. */
export function dice(seed) {
  return (bound) => (seed = (seed * 48271) % 2147483647) % bound;
}
