// The page, as a person uses it.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";

import { launchBrowser, visit } from "./browser.js";
import { BINARY, eventually, folderOf, launch, REACH, ROOT, serve, Server } from "./harness.js";

const browser = await launchBrowser();
after(() => browser.close());

async function backbone(t) {
  const env = { PORT: "0", DISPLAY: "", WAYLAND_DISPLAY: "" };
  const server = await new Server(t, [join(ROOT, "scripts/page"), BINARY], { env }).ready();
  const screen = await visit(t, browser, server.url);
  await screen.sees("#census", /35 nodes · 51 links/);
  return { server, screen, page: screen.page };
}

test("a link's loss is shown, applied and undone", async (t) => {
  const { server, screen, page } = await backbone(t);
  const [dublin, nicosia] = await Promise.all(
    ["Dublin", "Nicosia"].map((key) => screen.positionOf(key)),
  );
  assert.ok(dublin.x < nicosia.x && dublin.y < nicosia.y, "north-west is at the top left");

  await screen.clickMap("Sofia", "Athens");
  await screen.sees(
    "#effects",
    /Hardest hit: (Athens, Nicosia|Nicosia, Athens)[^]*cut_off \+2[^]*reach −132/,
  );
  await screen.draws("node.affected", ["Athens", "Nicosia"]);
  assert.deepEqual(await server.rows("cut_off"), []);

  await page.click("#apply");
  await screen.draws("edge.down", [["Athens", "Sofia"]]);
  await screen.sees("#tabs", /cut_off\s*2/);
  assert.deepEqual(await server.rows("cut_off"), [["Athens"], ["Nicosia"]]);

  await screen.sees("#effects", /reach \+132/);
  await page.getByRole("button", { name: "Restore" }).click();
  await screen.draws("edge.down", []);
  assert.deepEqual(await server.rows("cut_off"), []);
});

test("a row shows its proof, its weak points and its probability, and they stay current", async (t) => {
  const { server, screen, page } = await backbone(t);
  await screen.filter(0, "dublin");
  await screen.filter(1, "Par");
  await screen.sees("#range", /^1–1 of 1$/);
  await page.click("#rows tr");
  const spur = [
    ["Dublin", "Manchester"],
    ["Manchester", "London"],
  ];
  await screen.draws("edge.proof", [...spur, ["London", "Paris"]]);
  await screen.draws("edge.critical", spur);
  await screen.sees("#odds", /^98\.0 %\s*exact/);

  await server.update(
    `-link(London, Amsterdam, ${(await server.rows("link", "where=1=London&where=2=Amsterdam"))[0][2]})`,
  );
  await screen.draws("edge.critical", [...spur, ["London", "Paris"]]);
  await page.fill("#chance", "0.5");
  await page.press("#chance", "Enter");
  await screen.sees("#odds", /^12\.5 %/);

  await screen.ask("why reach(Lisbon, Madrid)");
  await screen.sees("#weakness", /None. It takes 2 failures/);
  await screen.ask("why reach(Lisbon, Atlantis)");
  await screen.sees("#inspector", /does not hold now[^]*lacks/);
});

test("the box answers queries, and points at slips", async (t) => {
  const { server, screen, page } = await backbone(t);
  await screen.ask('?- shortest("Zürich", "Milan", Km).');
  await screen.sees("#rows", /^Zürich\s+Milan\s+270$/);
  await page.click("#rows tr");
  await screen.draws("edge.proof", [["Zürich", "Milan"]]);
  await screen.ask("SELECT count(*) FROM link");
  await screen.sees("#rows", /^51$/);
  await screen.ask("FOR [site $x] RETURN $x");
  await screen.sees("#range", /of 35$/);

  await screen.ask('near(X) :- reach("Zürich", X), raech(X, _).');
  await screen.sees("#query-error mark", /^raech/);
  await screen.sees("#query-error", /did you mean `reach`/);

  await screen.ask("+link(Dublin, Reykjavik, 1500)");
  await screen.sees("#effects", /reach \+70/);
  await page.click("#apply");
  await screen.sees("#census", /36 nodes/);
  assert.equal((await server.rows("link")).length, 52);
});

test("names stay text, and long ids stay exact", async (t) => {
  const markup = '<img src=x onerror="console.log(1)">';
  const odd = '"], node { x: #y \\';
  const server = await serve(t, REACH, ["--nodes", "n.tsv"], {
    "n.tsv": "id\tlabel\n9007199254740993\t<b>bold</b>\n",
  });
  await server.update(
    `+link(${JSON.stringify(markup)}, ${JSON.stringify(odd)})\n+link(${JSON.stringify(odd)}, 9007199254740993)`,
  );
  const screen = await visit(t, browser, server.url);
  await screen.sees("#rows", /<img src=x[^]*<b>bold<\/b>/);
  await screen.page.locator("#rows tr", { hasText: "<img" }).filter({ hasText: "bold" }).click();
  await screen.sees("#weakness", /<b>bold<\/b>/);
  await screen.draws("node.proof", [markup, odd, "9007199254740993"]);
  await screen.ask(`?- ${markup}`);
  await screen.sees("#query-error", /img src=x/);
  await screen.clickMap(odd, "9007199254740993");
  await screen.sees("#effects", /reach −2/);
  assert.equal(await screen.page.locator("body b, body img:not(h1 img)").count(), 0);
  await screen.page.click("#apply");
  await eventually(async () => (await server.rows("link")).length === 1);
});

test("a large view is paged, sorted and filtered by the server", async (t) => {
  const ring = Array.from({ length: 160 }, (_, at) => `${at}\t${(at + 1) % 160}`).join("\n");
  const server = await serve(t, REACH, ["-F", "."], { "link.facts": ring });
  const screen = await visit(t, browser, server.url);
  await screen.sees("#range", /^1–100 of 25,600$/);
  await screen.page.click("#next");
  await screen.sees("#rows", /^0\s+100\n/);
  await screen.filter(1, ">157");
  await screen.sees("#range", /^1–100 of 320$/);
  for (let click = 0; click < 2; ++click) await screen.page.click("#headings button");
  await screen.sees("#rows", /^159\s+158\n/);
  await screen.clickMap("7");
  await screen.sees("#inspector", /2 links up/i);
  await screen.ask("why reach(0, 2)");
  await screen.sees("#odds", /% to .*%[^]*Sampled/);
  await screen.page.getByRole("button", { name: "Try exact" }).click();
  await screen.sees("#odds", /^98\.0 %\s*exact/);
});

test("of a network too large to draw, a proof is drawn", async (t) => {
  const links = Array.from({ length: 10001 }, (_, at) => `${at}\t${at + 1}`).join("\n");
  const server = await serve(t, "two(C) :- link(0, B), link(B, C).", ["-F", "."], {
    "link.facts": links,
  });
  const screen = await visit(t, browser, server.url);
  await screen.sees("#map-note", /10,001 facts, too many/);
  await screen.page.click("#rows tr");
  await screen.draws("edge.critical", [
    ["0", "1"],
    ["1", "2"],
  ]);
});

test("the page asks for the token, and outlives a restart", async (t) => {
  const env = { REACHDB_TOKEN: "0123456789abcdef" };
  const folder = folderOf({
    "p.dl": `${REACH} link(a, b).`,
    "q.dl": "wired(X) :- wire(X, _). wire(p, q).",
  });
  const server = await launch(t, folder, [], { env }).ready();
  const screen = await visit(t, browser, server.url);
  for (const [prompt, token] of [
    [/needs a token/, "wrong"],
    [/refused/, env.REACHDB_TOKEN],
  ]) {
    await screen.sees("#login-reason", prompt);
    await screen.page.fill("#token", token);
    await screen.page.press("#token", "Enter");
  }
  await screen.draws("node", ["a", "b"]);
  await server.stop();
  await screen.sees("#status", /Reconnecting/);
  await launch(t, folder, ["q.dl", "--port", String(server.port)], { env }).ready();
  await screen.draws("node", ["p", "q"]);
  await screen.sees("#tabs", /wired/);
});

test("without Cytoscape.js the page says so, and the rest works", async (t) => {
  const server = await serve(t, `${REACH} link(a, b).`);
  const prepare = (page) =>
    page.route("**/cytoscape.js", (route) => route.fulfill({ status: 404 }));
  const screen = await visit(t, browser, server.url, { prepare });
  await screen.sees("#map-note", /built without Cytoscape.js/);
  await screen.page.click("#rows tr");
  await screen.sees("#weakness", /a – b/);
});
