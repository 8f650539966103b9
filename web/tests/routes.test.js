// Updates, reads and questions, and that openapi.json describes just what there is.

import assert from "node:assert/strict";
import { test } from "node:test";

import { checkSchema, resolved, spec } from "./contract.js";
import { assertRefused, dice, eventually, folderOf, launch, REACH, serve } from "./harness.js";

const DIAMOND = "+link(s, a)\n+link(s, b)\n+link(a, m)\n+link(b, m)\n+link(m, t)";

test("openapi.json names the routes and parameters that the server has", async (t) => {
  const server = await serve(t);
  assert.deepEqual((await server.get("/openapi.json")).json, spec);
  const described = [];
  for (const [path, methods] of Object.entries(spec.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      described.push(`${method.toUpperCase()} ${path}`);
      if (operation.security) continue;
      const { error } = (await server.call(method.toUpperCase(), `${path}?nonsense=1`)).json;
      const parameters = (operation.parameters ?? [])
        .map(resolved)
        .filter((each) => each.in === "query");
      const names = parameters.map(({ name }) => `\`${name}\``).join(", ");
      assert.equal(error.hint, `this route takes ${names || "none"}`, path);
    }
  }
  assert.equal((await server.get("/nowhere")).json.error.hint, `there are ${described.join(", ")}`);
  assert.throws(() => checkSchema(spec.components.schemas.Weakness, { holds: true, facts: [] }));
});

test("update text is answered with changes in the same syntax", async (t) => {
  const server = await serve(t);
  await server.update("+link(a, b)");
  const answer = await server.post(
    "/v1/updates",
    '\ufeff-link(a, b)\r\n+link("Zürich", 2.5) # note\r\n',
  );
  assert.equal(answer.text, 'begin\n-reach("a", "b")\n+reach("Zürich", 2.5)\ncommit\n');
  assert.equal(
    answer.headers["reachdb-version"],
    String((await server.get("/healthz")).json.version),
  );
});

test("a change to a relation whose name is no word is quoted, as updates are", async (t) => {
  const script = 'CREATE TABLE t (a int); CREATE VIEW "two words" AS TABLE t';
  const server = await launch(t, folderOf({ "p.sql": script }), ["p.sql"]).ready();
  const answer = await server.post("/v1/updates", "+t(1)");
  assert.equal(answer.text, 'begin\n+"two words"(1)\ncommit\n');
});

test("JSON updates keep every value as it was sent", async (t) => {
  const server = await serve(t);
  const row = '[9007199254740993,[null,0.1,"a\\n\\"b\\""]]';
  const added = await server.post("/v1/updates", `{"updates":[{"insert":"link","row":${row}}]}`);
  assert.ok(added.text.replaceAll(" ", "").includes(`"added":[${row}]`), added.text);
  const body = {
    updates: [
      { insert: "link", row: [1, 2], ttl: 500 },
      { insert: "link", row: [2, 3] },
      { delete: "link", row: [7, 8] },
    ],
  };
  checkSchema(spec.components.requestBodies.Updates.content["application/json"].schema, body);
  const { reach } = (await server.post("/v1/updates?limit=1", body)).json.changes;
  assert.deepEqual([reach.added_count, reach.added.length], [3, 1]);
});

test("a bad update names its place and changes nothing", async (t) => {
  const server = await serve(t, "share(X, S) :- link(X, N), S = 100 / N.");
  const good = '{"insert":"link","row":[1,2]}';
  for (const [body, message, place] of [
    ["+link(1, 2)\n+link(4)", /2 columns/, "request:2"],
    ["+link(1, 2)\n+lnik(4, 5)", /lnik/, "request:2"],
    ["begin\n+link(1, 2)", /commit/, "request:"],
    ["+link(1, 2)\ntime 5", /wall clock/, "request:2"],
    ["+link(1, 2)\n+link(3, 0)", /zero/, "p.dl:1"],
    ["", /no update/, ""],
    [`{"updates":[${good},\n}`, /not JSON/, "request:2:1"],
    [`{"updates":[${good},{"insert":"link","row":[1]}]}`, /2 columns/, "updates[1]"],
    [`{"updates":[${good},{"insert":"link","row":[1,2],"tll":3}]}`, /tll/, "updates[1]"],
    [`{"updates":[{"insert":"link","row":[1,2],"row":[3,4]}]}`, /an update has/, "updates[0]"],
    [`{"updates":[{"insert":"link","row":[1,18446744073709551616]}]}`, /64 bits/, ""],
    [`{"updates":${"[".repeat(100000)}`, /nested/, ""],
  ]) {
    const answer = await server.post("/v1/updates", body);
    assertRefused(answer, 400, message);
    assert.ok(answer.json.error.text.startsWith(place), answer.json.error.text);
  }
  assert.deepEqual(await server.rows("link"), []);
});

test("reads filter by each comparison, in any relation", async (t) => {
  const server = await serve(
    t,
    `${REACH} far(To) :- reach(1, To). link(1, 2). link(2, "2"). link(2, "New York"). link(3, null).`,
  );
  const ends = async (...where) =>
    (
      await server.rows(
        "reach",
        where.map((each) => ["where", each]),
      )
    ).map((row) => row[1]);
  assert.deepEqual(await ends("From=1"), [2, "2", "New York"]);
  assert.deepEqual(await ends("1=1", "2=2"), [2]);
  assert.deepEqual(await ends("1=1", '2="2"'), ["2"]);
  assert.deepEqual(await ends("1>1", "To!=New York"), ["2", null]);
  assert.deepEqual(await ends("1>=2", "1<3", "To~w y"), ["New York"]);
  assert.deepEqual(await ends("To<=5"), [2]);
  assert.deepEqual(await ends("To=null"), [null]);
  assert.deepEqual(await ends("1=1", "1=2"), []);
  assert.deepEqual(await server.rows("link", { sort: "-1", limit: 2 }), [
    [3, null],
    [2, "2"],
  ]);
  const { relations } = (await server.get("/v1/relations")).json;
  assert.deepEqual(
    relations.map(({ name, count }) => [name, count]),
    [
      ["far", 3],
      ["link", null],
      ["reach", null],
    ],
  );

  assertRefused(await server.get("/v1/relations/raech"), 404, /raech/);
  for (const parameters of [
    "where=Form=1",
    "where=3=1",
    "where=From",
    'where=1="',
    "sort=x",
    "after=[1]",
    "limit=-1",
    "limit=1&limit=2",
  ]) {
    assert.equal((await server.get("/v1/relations/reach", parameters)).status, 400, parameters);
  }
});

async function allPages(server, url, between = () => {}) {
  const rows = [];
  while (url) {
    const page = (await server.call("GET", url)).json;
    rows.push(...page.rows);
    url = page.next;
    await between(page);
  }
  return rows;
}

test("pages add up to the whole, with duplicates and in any order", async (t) => {
  const roll = dice(7);
  const facts = Array.from({ length: 60 }, (_, id) => [id, roll(4), roll(3)]);
  const folder = folderOf({
    "p.sql": `CREATE TABLE t (id int, a int, b int); INSERT INTO t VALUES ${facts.map((row) => `(${row})`)};
              CREATE VIEW bag AS SELECT a, b FROM t; SELECT id FROM t ORDER BY id DESC;`,
  });
  const server = await launch(t, folder, ["p.sql", "-o", "bag", "-o", "result"]).ready();
  const bag = facts.map((row) => row.slice(1)).sort();
  for (const limit of [1, 7, 60]) {
    assert.deepEqual(await allPages(server, `/v1/relations/BAG?limit=${limit}`), bag);
    assert.deepEqual(
      await allPages(server, `/v1/relations/bag?limit=${limit}&sort=-b&where=a%3E0&offset=2`),
      bag
        .filter(([a]) => a > 0)
        .sort((left, right) => right[1] - left[1])
        .slice(2),
    );
    assert.deepEqual(
      await allPages(server, `/v1/relations/result?limit=${limit}`),
      facts.map(([id]) => [id]).reverse(),
    );
  }
});

test("a page holds 10,000 rows, and changes between pages shift no row", async (t) => {
  const links = Array.from({ length: 10005 }, (_, at) => [at, `é&${at}`]);
  const server = await serve(t, "copy(A, B) :- link(A, B).", ["-F", "."], {
    "link.facts": links.map((row) => row.join("\t")).join("\n"),
  });
  const sizes = [];
  const rows = await allPages(server, "/v1/relations/copy", (page) => {
    sizes.push(page.rows.length);
    return server.update('-link(9999, "é&9999")\n-link(5, "é&5")');
  });
  assert.deepEqual(sizes, [10000, 5]);
  assert.deepEqual(rows, links);
});

test("queries are answered in both languages, and read no file", async (t) => {
  const server = await serve(t, REACH, [], {
    "secret.facts": "kept\n",
    "secret.dl": "secret(kept).",
  });
  await server.update(DIAMOND);
  assert.deepEqual((await server.post("/v1/query", "?- reach(m, X).")).json.rows, [["m", "t"]]);
  assert.deepEqual((await server.post("/v1/query", "SELECT count(*) FROM reach")).json.rows, [[9]]);
  const cut = (await server.post("/v1/query?limit=2", "?- reach(X, Y).")).json;
  assert.deepEqual([cut.rows.length, cut.count], [2, 9]);
  const { error } = (await server.post("/v1/query", "\n?- raech(m, X).")).json;
  assert.deepEqual([error.source, error.line, error.column], ["query", 2, 4]);
  for (const query of [
    '.decl s(x: symbol)\n.input s(filename="secret.facts")\n.output s',
    '#include "secret.dl"\n?- secret(X).',
    '.decl s(x: symbol)\n.include "secret.dl"',
    "CREATE TABLE s (x text); COPY s FROM 'secret.facts'; SELECT * FROM s",
    "SELECT * FROM secret",
    "SELECT * FROM 'secret.facts'",
  ]) {
    assert.doesNotMatch((await server.post("/v1/query", query)).text, /kept/, query);
  }
});

test("every provenance question is answered", async (t) => {
  const server = await serve(t);
  await server.update(DIAMOND);
  const fact = "reach(s, t)";
  const ask = async (route, more) => (await server.get(`/v1/${route}`, { fact, ...more })).json;
  const texts = ({ facts }) => facts.map((each) => each.fact);

  assert.equal((await ask("why")).proof.filter(({ rule }) => rule === null).length, 3);
  assert.deepEqual((await ask("why", { fact: "reach(t, s)" })).misses[0].lacks, ['link("t", "s")']);
  assert.match((await server.get("/v1/why", { fact, format: "text" })).text, /└─ link\("m", "t"\)/);
  assert.match((await server.get("/v1/why", { fact, format: "dot" })).text, /^digraph/);
  assert.deepEqual((await ask("formula")).sets, [
    [0, 2, 3],
    [1, 2, 4],
  ]);
  assert.equal((await ask("formula", { max_sets: 1 })).complete, false);
  assert.deepEqual(texts(await ask("critical")), ['link("m", "t")']);
  assert.equal(texts(await ask("cut", { fact: "reach(s, m)" })).length, 2);
  assert.deepEqual(await ask("probability", { chance: "link=0.5" }), {
    lower: 0.21875,
    upper: 0.21875,
    method: "exact",
  });
  const { lower, upper, method } = await ask("probability", { chance: "link=0.5", exact: false });
  assert.ok(method === "sampled" && lower < 0.21875 && upper > 0.21875);
  assert.match((await ask("probability", { chance: "link=2" })).error.message, /from 0 to 1/);
  assert.match((await ask("why", { fact: "reach(s" })).error.text, /^fact:1:/);

  const count = "EVALUATE COUNT OF { FOR [reach $x] INCLUDE PATH [$x] <-+ [] RETURN $x }";
  const rows = (await server.post("/v1/proql", count)).json.rows.flat();
  assert.deepEqual(rows.find(({ text }) => text === 'reach("s", "t")').annotation, ["2"]);
  assert.equal((await server.post("/v1/proql?format=json", count)).status, 200);
  assert.match((await server.post("/v1/proql?format=dot", count)).text, /^digraph/);
});

test("what if keeps nothing, and can let time pass", async (t) => {
  const server = await serve(t);
  const { version } = await server.update("+link(a, b) ttl 500\n+link(c, d)");
  assert.equal(
    (await server.post("/v1/whatif", "-link(c, d)")).text,
    'begin\n-reach("c", "d")\ncommit\n',
  );
  assert.equal(
    (await server.post("/v1/whatif?wait=501", "")).text,
    'begin\n-reach("a", "b")\ncommit\n',
  );
  assert.equal((await server.post("/v1/whatif?wait=1", "")).text, "begin\ncommit\n");
  const { json } = await server.get("/v1/relations/reach");
  assert.deepEqual([json.count, json.version], [2, version]);
});

test("metrics count requests, transactions and rows", async (t) => {
  const server = await serve(t);
  await server.update(DIAMOND);
  await server.post("/v1/updates", "+link(1)");
  await eventually(async () => (await server.metric('reachdb_rows{relation="reach"}')) === 9);
  assert.equal(await server.metric("reachdb_transactions_total"), 1);
  assert.equal(
    await server.metric('reachdb_http_requests_total{route="/v1/updates",status="400"}'),
    1,
  );
  assert.equal(
    await server.metric('reachdb_http_request_seconds_bucket{route="/v1/updates",le="+Inf"}'),
    2,
  );
  for (const line of (await server.get("/metrics")).text.trimEnd().split("\n")) {
    assert.match(line, /^(# (HELP|TYPE) \w+ .+|\w+(\{\w+="[^"]*"(,\w+="[^"]*")*\})? [\d.e-]+)$/);
  }
});

test("the table of nodes comes from --nodes, or from a graph file", async (t) => {
  const graph =
    'graph [ node [ id 1 label "Oslo" ] node [ id 2 label "Bodø" ] edge [ source 1 target 2 ] ]';
  const fromGraph = await serve(t, REACH, ["-i", "link=net.gml"], { "net.gml": graph });
  assert.deepEqual((await fromGraph.get("/v1/nodes")).json, {
    columns: ["id", "label"],
    rows: [
      [1, "Oslo"],
      [2, "Bodø"],
    ],
  });
  const fromTable = await serve(t, REACH, ["--nodes", "n.csv"], {
    "n.csv": "id,lat,lon\na,1.5,2\n",
  });
  assert.deepEqual((await fromTable.get("/v1/nodes")).json.rows, [["a", 1.5, 2]]);
});
