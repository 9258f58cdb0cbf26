// This controller's reports and commands that the coordinator has refused. Each stays on show until it is dismissed.
// The console keeps nothing that Kafka doesn't, so the browser remembers which have been dismissed.

import { disruptions } from "./facts.js";
import { state, update } from "./state.js";

const MOST_REMEMBERED = 2000;

const storageKey = () => `reblock dismissed ${state.network}`;
const dismissed = () => JSON.parse(localStorage.getItem(storageKey()) ?? "[]");
const entryOf = ({ message }) => disruptions().find((each) => JSON.stringify(each.report) === JSON.stringify(message));

/** A report that the status lists has a card of its own. */
export function refusedMessages() {
  const gone = new Set(dismissed());
  return (state.dead_letters?.refused ?? []).filter((each) => !gone.has(each.dead_letter) && !entryOf(each));
}

export function dismiss(deadLetter) {
  localStorage.setItem(storageKey(), JSON.stringify([...dismissed(), deadLetter].slice(-MOST_REMEMBERED)));
  update();
}

/** Otherwise an unmatched report would come back as a refusal once its own card had been dealt with. */
export function leaveUnmatchedToTheirCards() {
  const gone = new Set(dismissed());
  for (const each of state.dead_letters?.refused ?? [])
    if (!gone.has(each.dead_letter) && entryOf(each)?.unmatched) dismiss(each.dead_letter);
}
