// Talking to the show, and building the page. What the show says only ever goes into the page as text.

/** After this many milliseconds, a request has failed. */
const PATIENCE = 5000;

export const byId = (id) => document.getElementById(id);

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** A new element. Children that are strings become text. */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

const builtFrom = new WeakMap();

/** Gives a container an element for each item. It is left alone while they are the same, so that no tap is lost. */
export function fill(container, items, build) {
  const key = JSON.stringify(items);
  if (builtFrom.get(container) !== key) {
    builtFrom.set(container, key);
    container.replaceChildren(...items.map(build));
  }
}

/** Asks the show. The token is what follows # in the page's address. An error that the show gave has its `status`. */
export async function ask(path, options = {}) {
  const headers = { authorization: `Bearer ${location.hash.slice(1)}`, ...options.headers };
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(), PATIENCE);
  const response = await fetch(`api/${path}`, { ...options, headers, signal: timeout.signal });
  if (!response.ok) {
    throw Object.assign(new Error(await response.text()), { status: response.status });
  }
  return response;
}

/** Commands that have yet to be sent. One goes at a time, so that they arrive in order. */
let waiting = [];
let isSending = false;

/** Sends a command. If that fails, the page gets an `unsent` event. */
export async function send(command) {
  waiting.push(command);
  if (isSending) return;
  isSending = true;
  try {
    while (waiting.length > 0) {
      const body = JSON.stringify(waiting.shift());
      await ask("command", { method: "POST", headers: { "content-type": "application/json" }, body });
    }
  } catch (error) {
    // Taps must not pile up while the network is down, and then all take effect.
    waiting = [];
    dispatchEvent(new CustomEvent("unsent", { detail: error }));
  }
  isSending = false;
}

/** The same for a control that slides: only its latest value is worth sending. */
export function sendLatest(kind, value) {
  waiting = waiting.filter((command) => command[kind] === undefined);
  send({ [kind]: value });
}

/** Seconds, as 4:05 or 1:04:05. */
export function clockText(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const two = (number) => String(number).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const start = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${start}:${two(whole % 60)}`;
}
