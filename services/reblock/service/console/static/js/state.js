// All that the console shows. Panels are functions of it, and are drawn again after each change.

import { ask, path } from "./shared/api.js";

export const state = {
  session: null,
  network: null,
  connection: "opening",
  // From the event stream.
  pulse: null,
  status: null,
  fleet: null,
  plan: null,
  outlook: null,
  proposal: null,
  alternatives: null,
  outcome: null,
  dead_letters: null,
  // What the controller is doing.
  viewing: null,
  tab: "timeline",
  against: null,
  lanes: "all",
  showsAll: false,
  blockage: null,
  expanded: false,
  search: "",
  picked: null,
  dialog: null,
  busy: null,
  isComparing: false,
  toast: null,
};

const RETRY_MS = 3000;
const fetched = new Map();
let draw = null;
let isDue = false;

export function drawWith(render) {
  draw = render;
  update();
}

export function update(changes) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  setTimeout(() => {
    isDue = false;
    draw();
  });
}

export const inNetwork = (rest) => `${path("networks", state.network)}/${rest}`;
export const isController = () => state.session.identity.role === "controller";

/** `{data, error}` of a GET, made again when `version` changes. Meanwhile the old data stands.

Each `slot` keeps one answer, so two that are needed at once need a slot each. */
export function remote(rest, version = "", slot = rest.split(/[?/]/)[0]) {
  const known = fetched.get(slot);
  if (known?.rest === rest && known.version === version) return known;
  const entry = { rest, version, data: known?.rest === rest ? known.data : undefined };
  fetched.set(slot, entry);
  ask(inNetwork(rest))
    .then((data) => (entry.data = data))
    .catch((refusal) => {
      entry.error = refusal.message;
      setTimeout(() => update(void (entry.version = null)), RETRY_MS);
    })
    .finally(() => update());
  return entry;
}

/** Works a value out again only when one of its inputs is another object. */
export function derived(inputs, compute) {
  let [seen, value] = [null, null];
  return () => {
    const current = inputs();
    if (!seen || current.some((input, index) => input !== seen[index])) [seen, value] = [current, compute(...current)];
    return value;
  };
}
