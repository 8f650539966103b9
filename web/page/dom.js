// All that the page shows is built here, from elements and text nodes. No string becomes markup.

/** @typedef {Node | string | null | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter((child) => child !== null && child !== false));
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page lacks #${id}`);
  return element;
}

/**
 * @param {unknown} error
 * @param {Child} [excerpt]
 */
export function errorBox(error, excerpt = null) {
  const { message, hint } = /** @type {Error & {hint?: string}} */ (error);
  const advice = hint ? make("div", { className: "muted" }, hint) : null;
  return make("div", { className: "error", role: "alert" }, message, excerpt, advice);
}

/**
 * Returns a trigger for `task`. Runs never overlap, and the last one starts after the last trigger.
 * Between runs it rests three times as long as it worked, so that a page which watches a busy
 * server leaves that server time for others.
 * @param {() => Promise<void>} task
 * @param {number} longestRest In milliseconds.
 */
export function paced(task, longestRest) {
  let wanted = false;
  let running = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        const start = performance.now();
        await task();
        await sleep(Math.max(200, Math.min(longestRest, 3 * (performance.now() - start))));
      }
    } finally {
      running = false;
    }
  };
}

/** @param {number} milliseconds */
export const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));
