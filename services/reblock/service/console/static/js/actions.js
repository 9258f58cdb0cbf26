// What a controller can do. Each is one call to the API.

import { canAct, proposed, versioned } from "./facts.js";
import { dismiss } from "./refused.js";
import { ask, path, write } from "./shared/api.js";
import { button, byId } from "./shared/dom.js";
import { capital } from "./shared/words.js";
import { inNetwork, isController, state, update } from "./state.js";

const TOAST_MS = 6000;
const UNANSWERED = "Sent, but the coordinator has not answered yet.";
let toastTimer;

export function tell(text, tone = "good") {
  clearTimeout(toastTimer);
  update({ toast: { text, tone } });
  toastTimer = setTimeout(() => update({ toast: null }), tone === "good" ? TOAST_MS : 3 * TOAST_MS);
}

export function showTab(tab) {
  update({ tab });
  byId("bench").scrollIntoView({ block: "nearest" });
}

/** Runs one action at a time. A refusal shows in the dialog if one is open, since that covers the page. */
async function attempt(doing, action) {
  if (state.busy) return;
  const isOfDialog = state.dialog !== null;
  update({ busy: doing, toast: null });
  try {
    await action();
    if (isOfDialog) update({ dialog: null });
  } catch (refusal) {
    if (!isOfDialog || !state.dialog) return tell(capital(refusal.message), "bad");
    update({ dialog: { ...state.dialog, fault: refusal.message } });
    // It stays in the dialog until the controller acts, so it needs no card.
    if (refusal.deadLetter) dismiss(refusal.deadLetter);
  } finally {
    update({ busy: null });
  }
}

const post = (rest, fields) => write(inNetwork(rest), fields);

/** Nothing for a viewer, nor while a what-if or any other plan that is not the real one is on show. */
export const actionButton = (...description) => canAct() && leavingButton(...description);

/** For an action that is offered in such a view too, since its label says that it leaves the view for the real plan. */
export function leavingButton(label, onclick, kind = "", attributes = {}) {
  // It is not `disabled` while busy, since that would drop the keyboard's focus.
  return isController() && button(label, onclick, kind, { "aria-disabled": Boolean(state.busy), ...attributes });
}

export function command(fields, done) {
  return attempt("Sending", async () => {
    const answer = await post("commands", fields);
    tell(...(answer.outcome ? [done] : [UNANSWERED, "warn"]));
    if (fields.type !== "acknowledge") update({ viewing: null });
  });
}

/** `otherIds` are further reports of the same thing, to which the same is done. */
export function report(fields, done = "Reported.", otherIds = []) {
  return attempt("Reporting", async () => {
    for (const id of otherIds) await post("disruptions", { ...fields, id });
    const receipt = await post("disruptions", fields);
    const doubt = { sent: UNANSWERED, waiting: `Reported, and waiting: ${receipt.waiting_because}` }[receipt.state];
    tell(doubt ?? done, doubt ? "warn" : "good");
    update({ viewing: null, ...tabFor(fields) });
  });
}

export function whatIf(fields) {
  return attempt("Trying it", async () => {
    const answer = await solved("what-ifs", { type: "what_if", disruptions: [fields] });
    const query = { what_if_id: answer.command_id };
    update({ viewing: { kind: "what_if", plan: answer.plan, query, reports: [fields] }, ...tabFor(fields) });
  });
}

/** It takes a few solves, during which a proposal must still be open to approval. */
export async function findAlternatives() {
  showTab("alternatives");
  if (state.isComparing) return;
  update({ isComparing: true });
  await solved("alternatives", { type: "alternatives" }).catch((refusal) => tell(capital(refusal.message), "bad"));
  update({ isComparing: false });
}

async function solved(collection, fields) {
  const { outcome, command: sent } = await post("commands", fields);
  if (!outcome) throw new Error(UNANSWERED);
  for (let tries = 0; tries < 12; tries++) {
    const answer = await ask(inNetwork(path(collection, sent.id)));
    if (answer.error) throw new Error(answer.error);
    if (answer.command_id) return answer;
  }
  throw new Error("no solver has answered");
}

function tabFor({ type, id, withdrawn }) {
  return type === "blockage" && !withdrawn ? { tab: "diagram", blockage: id } : { tab: "timeline" };
}

export function lockTrip(trip, vehicle_id, block_id) {
  const { trip_id, start_date, start_time } = trip;
  return command(
    { type: "lock", trip_id, start_date, start_time, block_id },
    `Locked to vehicle ${vehicle_id}. Solving again.`,
  );
}

export function release({ trip_id, start_date, start_time }) {
  return command({ type: "release", trip_id, start_date, start_time }, "Ordered, with what it depends on.");
}

export function unlock({ trip_id, start_date, start_time, block_id }) {
  const target = trip_id ? { trip_id, start_time } : { block_id };
  return command({ type: "unlock", start_date, ...target }, "Unlocked. Solving again.");
}

export function showPast({ version, proposal_id }) {
  return attempt("Loading", async () => {
    const plan = await ask(inNetwork(version ? path("plans", version) : path("proposals", proposal_id)));
    update({ viewing: version ? versioned(plan) : proposed(plan), tab: "timeline" });
  });
}
