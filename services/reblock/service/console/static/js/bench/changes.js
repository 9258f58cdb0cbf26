// Each trip that changes, with its reason: first what has been ordered, and then the outlook.

import { changeBadges, nextOrdersText, runnerText, tripTitle } from "../describe.js";
import { lockButtons, openTrip, releaseButton } from "../dialogs/trip.js";
import { canAct, subject } from "../facts.js";
import { button, h, lineBadge, table } from "../shared/dom.js";
import { rationed } from "./rationing.js";

export function changes(timeline) {
  const [ordered, expected] = [true, false].map((isOrdered) =>
    timeline.changes.filter((change) => (change.state === "ordered") === isOrdered),
  );
  const isPublished = subject().kind === "version";
  return [
    ordered.length > 0 && [
      expected.length > 0 && h("h2.part", isPublished ? "Ordered" : "Would be ordered at once"),
      listing("Trips that change", "After", ordered),
    ],
    expected.length > 0 && [outlookHeading(), listing("The outlook", "Expected", expected)],
  ];
}

export function outlookHeading() {
  return h("h2.part", "Outlook: not ordered", h("span.muted", "It may still change. ", nextOrdersText()));
}

function listing(caption, outcome, listed) {
  const [shown, more] = rationed(listed);
  const headings = ["Trip", "Change", "Before", outcome, "Why", ...(canAct() ? ["Actions"] : [])];
  return [table(caption, headings, shown.map(row)), more];
}

function row(change) {
  const { planned, restored, before, after, ordered } = change;
  const actions = h(
    "div.actions",
    releaseButton(change, ".small"),
    lockButtons(change, [...before, ...after], ".small"),
  );
  return {
    key: `${change.start_date} ${change.trip_id} ${change.start_time}`,
    cells: [
      h(
        "span.trip",
        lineBadge(planned.route_name),
        button(tripTitle(planned), () => openTrip(null, change), ".link"),
      ),
      h("p.change", changeBadges(change)),
      runners(before, planned),
      [runners(after, planned), ordered && [h("p", h("strong", "Ordered so far:")), runners(ordered, planned)]],
      restored ? "Back to the timetable." : planned.reason,
      ...(canAct() ? [actions] : []),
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
