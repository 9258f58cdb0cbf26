// The API. Paths are relative, so the pages also work behind a proxy that adds a prefix.

const SILENCE_MS = 15_000;
const RETRY_MS = 1500;

class Refusal extends Error {
  constructor(status, problem) {
    super(problem.error);
    Object.assign(this, { status, field: problem.field });
  }
}

export async function ask(path, { method = "GET", body } = {}) {
  const headers = body ? { "Content-Type": "application/json" } : {};
  const response = await fetch(`api/${path}`, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
    throw new Refusal(0, { error: "the console can't be reached" });
  });
  const answer = await response.json().catch(() => ({ error: `the server answered ${response.status}` }));
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
}

export const path = (...parts) => parts.map(encodeURIComponent).join("/");

export function newId() {
  return `console-${[...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("")}`;
}

/** Follows an event stream for good. Each connection starts with the whole state, so nothing is missed. */
export function follow(streamPath, handlers, { onOpen, onLoss }) {
  const source = new EventSource(`api/${streamPath}`);
  let watchdog = setTimeout(lost, SILENCE_MS);
  async function lost() {
    source.close();
    clearTimeout(watchdog);
    onLoss();
    setTimeout(() => follow(streamPath, handlers, { onOpen, onLoss }), RETRY_MS);
    // A stream does not say why it was refused.
    await ask("session").catch((refusal) => refusal.status === 401 && location.reload());
  }
  Object.assign(source, { onopen: onOpen, onerror: lost });
  for (const [name, handle] of Object.entries(handlers)) {
    source.addEventListener(name, (event) => {
      // A connection can die without a word, so the server sends a pulse every few seconds.
      clearTimeout(watchdog);
      watchdog = setTimeout(lost, SILENCE_MS);
      handle(JSON.parse(event.data));
    });
  }
}
