// Each trip that changes, with its reason.

import { runnerText, tripTitle } from "../describe.js";
import { lockButtons, openTrip } from "../dialogs/trip.js";
import { canAct } from "../facts.js";
import { badge, button, h, lineBadge, table } from "../shared/dom.js";
import { rationed } from "./rationing.js";

const STATUSES = {
  changed: ["Reassigned", "accent"],
  cancelled: ["Cancelled", "bad"],
  split: ["In parts", "warn"],
  added: ["Extra", "good"],
};

export function changes(timeline) {
  const [shown, more] = rationed(timeline.changes);
  return [
    table(
      "Trips that change",
      ["Trip", "Change", "Before", "After", "Why", ...(canAct() ? ["Lock"] : [])],
      shown.map(row),
    ),
    more,
  ];
}

function row(change) {
  const { planned, restored, before, after } = change;
  const lock = h("div.actions", lockButtons(change, [...before, ...after], ".small"));
  return {
    key: `${change.start_date} ${change.trip_id} ${change.start_time}`,
    cells: [
      h(
        "span.trip",
        lineBadge(planned.route_name),
        button(tripTitle(planned), () => openTrip(null, change), ".link"),
      ),
      restored
        ? badge("Restored", "good")
        : change.only_retimed
          ? badge("Retimed", "warn")
          : badge(...STATUSES[planned.status]),
      runners(before, planned),
      runners(after, planned),
      restored ? "Back to the timetable." : planned.reason,
      ...(canAct() ? [lock] : []),
    ],
  };
}

function runners(pieces, { origin_name, destination_name }) {
  const isWhole = (piece) => piece.from_stop_name === origin_name && piece.to_stop_name === destination_name;
  const line = (piece) =>
    h(
      "p",
      h("span.whole", runnerText(piece)),
      !isWhole(piece) && h("span.muted", ` ${piece.from_stop_name} → ${piece.to_stop_name}`),
    );
  return pieces.length ? pieces.map(line) : h("span.muted", "Not run");
}
