// One trip of the plan on show: why it changes, and ordering, locking or cancelling it.

import { actionButton, lockTrip, release, report, unlock } from "../actions.js";
import { changeBadges, pieceText, runnerText, tripTitle } from "../describe.js";
import { disruptions, isInForce, lockOn, now, vehicleOf, vehicles } from "../facts.js";
import { h, lineBadge } from "../shared/dom.js";
import { seconds } from "../shared/words.js";
import { update } from "../state.js";
import { frame } from "./frame.js";

export const isSameTrip = (one, other) =>
  ["trip_id", "start_date", "start_time"].every((name) => one[name] === other[name]);

/** `change` is the timeline's, or absent for a trip that stays as it was. */
export function openTrip(piece, change) {
  update({ dialog: { kind: "trip", piece, change } });
}

export function tripDialog({ piece, change }) {
  const trip = change ?? piece;
  const { trip_id, start_date, start_time } = trip;
  const list = (pieces) =>
    pieces.length
      ? pieces.map((each) => h("p", pieceText(each), h("br"), h("span.muted", runnerText(each))))
      : "Not run";
  const facts = change
    ? [
        ["Change", h("p.change", changeBadges(change))],
        ["Why", change.restored ? "Back to the timetable." : change.planned.reason],
        ["Before", list(change.before)],
        ...(change.ordered ? [["Ordered so far", list(change.ordered)]] : []),
        [change.state === "ordered" ? "After" : "Expected", list(change.after)],
      ]
    : [["Unchanged", list([piece])]];
  const pieces = change ? [...change.before, ...change.after] : [piece];
  const canCancel = (change?.state === "ordered" ? change.after : pieces).some(
    (each) => seconds(each.arrives_at) > now(),
  );
  const cancel = () => report({ type: "trip_cancelled", trip_id, start_date, start_time }, "Cancelled.");
  return frame(
    [
      lineBadge(change?.planned.route_name ?? piece.route_name),
      " ",
      change ? tripTitle(change.planned) : pieceText(piece),
    ],
    h(
      "dl.facts",
      [["Trip", trip_id], ...facts].map(([label, value]) => [h("dt", label), h("dd", value)]),
    ),
    [
      canCancel && actionButton("Cancel this trip", cancel),
      lockButtons(trip, pieces),
      change && releaseButton(change, ".primary"),
    ],
  );
}

/** Only the outlook in force can be ordered. That of a proposal has to be approved first. */
export function releaseButton(change, kind) {
  const title = "Order this change before it is due, with what it depends on";
  return change.state !== "ordered" && isInForce() && actionButton("Order now", () => release(change), kind, { title });
}

/** A vehicle that sends no positions is in no fleet report, and goes by its block. */
function isBroken(block, vehicle) {
  return vehicle === block && disruptions().some((each) => each.report.type === "breakdown" && each.block_id === block);
}

/** One for each vehicle that has or had the trip, and could still be held to it. */
export function lockButtons(trip, pieces, kind = "") {
  const held = lockOn(null, trip);
  if (held) return actionButton("Unlock", () => unlock(held), kind);
  if (pieces.some((each) => seconds(each.departs_at) <= now())) return null;
  return [...new Map(pieces.map((each) => [each.block_id, vehicleOf(each)]))]
    .filter(([block, vehicle]) => vehicles().get(vehicle)?.state !== "stopped" && !isBroken(block, vehicle))
    .map(([block, vehicle]) => actionButton(`Lock to ${vehicle}`, () => lockTrip(trip, vehicle, block), kind));
}
