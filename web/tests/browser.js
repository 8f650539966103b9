// Drives the page in headless Chromium. CHROMIUM names the browser, if it is not on PATH.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

import { eventually } from "./harness.js";

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert.ok(executablePath, "chromium is not on PATH");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** At the end of the test `t`, the page must have had no fault and asked no other host. */
export async function visit(t, browser, url, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 860 }, ...options });
  context.setDefaultTimeout(60000);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  page.on("console", (message) => {
    if (!message.text().startsWith("Failed to load resource")) faults.push(message.text());
  });
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await options.prepare?.(page);
  await page.goto(url);
  return new Screen(page);
}

class Screen {
  constructor(page) {
    this.page = page;
  }

  async sees(selector, pattern) {
    let text;
    const matches = async () =>
      pattern.test((text = (await this.page.locator(selector).allInnerTexts()).join("\n")));
    await eventually(matches).catch(() => assert.match(text, pattern));
  }

  /** What is drawn with a Cytoscape.js selector: nodes by their keys, links by their ends'. */
  drawn(selector) {
    const keys = (map, wanted) => map._cyreg.cy.elements(wanted).map((each) => each.data("key"));
    return this.page.$eval("#map", keys, selector).then((found) => found.sort());
  }

  async draws(selector, keys) {
    const wanted = keys
      .map((key) => (Array.isArray(key) ? JSON.stringify(key.sort()) : key))
      .sort();
    await eventually(async () => String(await this.drawn(selector)) === String(wanted)).catch(
      () => {},
    );
    assert.deepEqual(await this.drawn(selector), wanted);
  }

  /** Where a node is in the window. */
  positionOf(key) {
    const locate = (map, id) => {
      const { x, y } = map._cyreg.cy.getElementById(id).renderedPosition();
      return { x: x + map.getBoundingClientRect().x, y: y + map.getBoundingClientRect().y };
    };
    return this.page.$eval("#map", locate, `node ${key}`);
  }

  /** Clicks halfway between two nodes, or on one. */
  async clickMap(one, other = one) {
    const [a, b] = await Promise.all([this.positionOf(one), this.positionOf(other)]);
    await this.page.mouse.click((a.x + b.x) / 2, (a.y + b.y) / 2);
  }

  async ask(query) {
    await this.page.fill("#query", query);
    await this.page.click("#run");
  }

  async filter(column, text) {
    await this.page.locator("#headings input").nth(column).fill(text);
  }
}
