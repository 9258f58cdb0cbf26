// The fleet in four figures, a search for a vehicle or a trip, and what needs attention.

import { actionButton, unlock } from "../actions.js";
import { changeBadges, tripTitle } from "../describe.js";
import { openTrip } from "../dialogs/trip.js";
import { disruptions, matchingTrips, matchingVehicles, vehicles } from "../facts.js";
import { pickVehicle } from "../map/map.js";
import { markerIcon } from "../map/markers.js";
import { button, empty, h, lineBadge } from "../shared/dom.js";
import { lateness, number } from "../shared/words.js";
import { state, update } from "../state.js";
import { attentionItems } from "./attention.js";
import { dutiesAtRisk, openWork } from "./duties.js";

const MOST_FOUND = 30;
const MOST_UNFOLDED = 3;

export function situation() {
  const search = h("input", {
    type: "search",
    value: state.search,
    placeholder: "Find a vehicle, line, block or trip",
    "aria-label": "Find a vehicle, line, block or trip",
    oninput: (event) => update({ search: event.target.value }),
  });
  return [figures(), search, h("div.scrolls", { tabindex: 0 }, state.search.trim() ? found() : lists())];
}

function lists() {
  const [risks, items, open] = [dutiesAtRisk(), attentionItems(), openWork()];
  const hasOnlyDuties = items.length === 0 && risks.length + open.length > 0;
  return [folded("Duties at risk", risks), !hasOnlyDuties && attention(items), folded("Open work", open), locks()];
}

/** All but the first few are folded away, so that a long list doesn't push the others out of sight. */
function folded(title, items) {
  if (items.length === 0) return null;
  const [first, rest] = [items.slice(0, MOST_UNFOLDED), items.slice(MOST_UNFOLDED)];
  return h(
    "section.folded",
    { "data-key": title, "aria-label": title },
    h("h2", title, h("span.tally", items.length)),
    h("ul.items", first.map(item)),
    rest.length > 0 && h("details", h("summary", `${rest.length} more`), h("ul.items", rest.map(item))),
  );
}

function figures() {
  const running = [...vehicles().values()].filter((each) => each.status === "running" && each.state !== "stopped");
  const known = running.filter((each) => each.state !== "unknown");
  const having = (...states) => known.filter((each) => states.includes(each.state)).length;
  const shown = [
    ["Running", number(running.length)],
    ["On time", known.length ? `${number((100 * having("on_time")) / known.length)}%` : "–"],
    ["Late", number(having("late", "very_late"))],
    ["Disrupted", number(disruptions().length)],
  ];
  return h(
    "dl.figures",
    shown.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );
}

function found() {
  const matches = matchingVehicles(state.search, MOST_FOUND);
  const row = ({ vehicle_id, route, delay_seconds, state: drawn }) =>
    h(
      "li",
      { "data-key": vehicle_id },
      button(
        [
          markerIcon(drawn),
          h("strong", h("span.unseen", "Vehicle "), vehicle_id),
          route && lineBadge(route),
          h("span.muted", lateness(delay_seconds)),
        ],
        () => pickVehicle(vehicle_id),
        ".row",
      ),
    );
  const trips = matchingTrips(state.search, MOST_FOUND);
  return [
    matches.length > 0 && [h("h2", "Vehicles"), h("ul.found", matches.map(row))],
    trips.length > 0 && [h("h2", "Trips that change"), h("ul.items", trips.map(foundTrip))],
    matches.length + trips.length === 0 && empty("No vehicle or changed trip matches"),
  ];
}

function foundTrip(change) {
  return item({
    key: `${change.start_date} ${change.trip_id} ${change.start_time}`,
    tone: "plain",
    title: [lineBadge(change.planned.route_name), " ", tripTitle(change.planned)],
    open: () => openTrip(null, change),
    lines: [h("span.change", changeBadges(change))],
  });
}

function attention(items) {
  return [
    h("h2", "Needs attention", items.length > 0 && h("span.tally", items.length)),
    items.length
      ? h("ul.items", items.map(item))
      : empty("Nothing needs you", "Disruptions, late vehicles and unanswered notices show here."),
  ];
}

function item({ key, tone, title, open, lines = [], actions = [], question }) {
  return h(
    `li.item.${tone}`,
    { "data-key": key },
    h("h3", open ? button(title, open, ".link") : title),
    lines.filter(Boolean).map((line) => h("p", line)),
    question,
    actions.some(Boolean) && h("div.actions", actions),
  );
}

function locks() {
  const held = (state.status?.locks ?? []).map((lock) => ({
    key: `${lock.block_id} ${lock.trip_id} ${lock.start_time}`,
    tone: "plain",
    title: lock.trip_id
      ? `Trip ${lock.trip_id} stays with vehicle ${lock.vehicle_id}`
      : `Vehicle ${lock.vehicle_id} is left alone`,
    lines: [lock.actor && `Locked by ${lock.actor}`],
    actions: [actionButton("Unlock", () => unlock(lock), ".small")],
  }));
  return held.length > 0 && [h("h2", "Locked"), h("ul.items", held.map(item))];
}
