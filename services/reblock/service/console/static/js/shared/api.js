// The API. Paths are relative, so the pages also work behind a proxy that adds a prefix.

const SILENCE_MS = 15_000;
const RETRY_MS = 1500;
const REPEAT_WITHIN_MS = 120_000;
let unanswered = null;

class Refusal extends Error {
  constructor(status, problem) {
    super(problem.error);
    Object.assign(this, { status, field: problem.field, deadLetter: problem.dead_letter });
  }
}

export async function ask(path, { method = "GET", body } = {}) {
  const headers = body ? { "Content-Type": "application/json" } : {};
  const response = await fetch(`api/${path}`, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
    throw new Refusal(0, { error: "the console can't be reached" });
  });
  if (response.status === 204) return null;
  // A proxy may answer with a page of its own, even with status 200.
  const answer = await response.json().catch(() => {
    throw new Refusal(response.status, { error: `the server answered ${response.status}, but not in JSON` });
  });
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
}

/** Sends a report or a command. One that got no answer may still have arrived, so its repeat has the same id. */
export async function write(path, fields) {
  const request = JSON.stringify([path, fields]);
  const isRepeat = unanswered?.request === request && Date.now() - unanswered.at < REPEAT_WITHIN_MS;
  const id = fields.id ?? (isRepeat ? unanswered.id : newId());
  const stillUnanswered = () => ({ request, id, at: Date.now() });
  try {
    const answer = await ask(path, { method: "POST", body: { ...fields, id } });
    unanswered = answer.state === "sent" ? stillUnanswered() : null;
    return answer;
  } catch (refusal) {
    unanswered = refusal.status >= 400 && refusal.status < 500 ? null : stillUnanswered();
    throw refusal;
  }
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
