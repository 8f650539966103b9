// The server's routes. URLs are relative, so that a proxy may put the page under any path.

import { byId, sleep } from "./dom.js";
import { parseJson } from "./values.js";

/** @typedef {Record<string, string | number | string[]>} Parameters */

export class ServerError extends Error {
  /** @param {Failure} failure */
  constructor(failure) {
    super(failure.message);
    this.hint = failure.hint;
    this.place = failure;
  }
}

/** @type {Promise<void> | null} */
let login = null;

/** @param {boolean} wasWrong */
function askForToken(wasWrong) {
  login ??= new Promise((resolve) => {
    const dialog = byId("login", HTMLDialogElement);
    const input = byId("token", HTMLInputElement);
    const reason = wasWrong ? "That token was refused." : "This server needs a token.";
    byId("login-reason", HTMLElement).textContent = reason;
    input.value = "";
    dialog.onclose = () => {
      if (input.validity.valid) sessionStorage.setItem("token", input.value);
      login = null;
      resolve();
    };
    dialog.showModal();
  });
  return login;
}

/**
 * @param {string} route
 * @param {Parameters} parameters
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
async function send(route, parameters, options = {}) {
  const query = new URLSearchParams();
  for (const [name, values] of Object.entries(parameters)) {
    for (const value of [values].flat()) query.append(name, String(value));
  }
  const token = sessionStorage.getItem("token");
  const headers = new Headers({ Accept: "application/json" });
  if (token) headers.set("Authorization", `Bearer ${token}`);
  const response = await fetch(`v1/${route}?${query}`, { ...options, headers }).catch((cause) => {
    throw new Error("the server does not answer", { cause });
  });
  if (response.ok) return response;
  if (response.status === 401) {
    if (token === sessionStorage.getItem("token")) await askForToken(token !== null);
    return send(route, parameters, options);
  }
  const refusal = await response.json().catch(() => null);
  throw refusal?.error ? new ServerError(refusal.error) : new Error(`HTTP ${response.status}`);
}

// The server gives a question up when `signal` is aborted.

/** @type {(route: string, parameters?: Parameters, signal?: AbortSignal) => Promise<string>} */
export const getText = async (route, parameters = {}, signal) =>
  (await send(route, parameters, { signal })).text();

/** @type {(route: string, parameters?: Parameters, signal?: AbortSignal) => Promise<any>} */
export const get = async (route, parameters, signal) =>
  parseJson(await getText(route, parameters, signal));

/** @type {(route: string, body: string, parameters?: Parameters, signal?: AbortSignal) => Promise<any>} */
export const post = async (route, body, parameters = {}, signal) =>
  parseJson(await (await send(route, parameters, { method: "POST", body, signal })).text());

/** @type {(relation: string, parameters: Parameters) => Promise<Page>} */
export const read = (relation, parameters) =>
  get(`relations/${encodeURIComponent(relation)}`, parameters);

/**
 * Tells of each transaction, for ever. Some may have been missed before each `onState(true)`.
 * EventSource would do this, but cannot send a token.
 * @param {(connected: boolean) => void} onState
 * @param {(event: ChangeEvent) => void} onChange
 */
export async function watch(onState, onChange) {
  for (;;) {
    // A browser has six connections to a server for all its tabs, so hidden ones give theirs up.
    const hiding = new AbortController();
    document.onvisibilitychange = () => hiding.abort();
    try {
      if (!document.hidden) {
        const response = await send("changes", { rows: "false" }, { signal: hiding.signal });
        onState(true);
        await readEvents(response, onChange);
      }
    } catch {
      // The next attempt is the remedy for any cause.
    }
    if (!hiding.signal.aborted && !document.hidden) onState(false);
    await sleep(hiding.signal.aborted ? 0 : 1000);
  }
}

/**
 * @param {Response} response
 * @param {(event: ChangeEvent) => void} onChange
 */
async function readEvents(response, onChange) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece; (piece = (await reader?.read())?.value) !== undefined;) {
    const events = (rest + piece).split("\n\n");
    rest = events.pop() ?? "";
    for (const event of events.filter((text) => text.startsWith("event: change\n"))) {
      onChange(JSON.parse(event.slice(event.indexOf("\ndata: ") + "\ndata: ".length)));
    }
  }
}
