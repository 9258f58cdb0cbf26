// What lies over the map: its legend, and a card for the vehicle or the stretch that was picked.

import { actionButton, command, unlock } from "../actions.js";
import { openReport } from "../dialogs/report.js";
import { blockages, lines, lockOn, stopName, vehicles } from "../facts.js";
import { button, h, lineBadge, svg } from "../shared/dom.js";
import { clock, lateness, sentence } from "../shared/words.js";
import { state, update } from "../state.js";
import { showWholeNetwork } from "./map.js";
import { MARKERS, markerIcon } from "./markers.js";

const CORNERS = "M1 5V1H5M9 1H13V5M13 9V13H9M5 13H1V9";
const IN_LEGEND = ["on_time", "early", "late", "very_late", "stopped", "unknown"];

export function overMap() {
  const { picked } = state;
  const vehicle = vehicles().get(picked?.vehicle_id);
  return [
    h(
      "ul.legend",
      { "aria-label": "Legend" },
      IN_LEGEND.map((name) => h("li", markerIcon(name), MARKERS[name].label)),
      h("li", h("span.ring"), "Work changed"),
      blockages().length > 0 && h("li", h("span.no-entry"), "Blocked"),
    ),
    button(
      svg("svg.marker", { viewBox: "0 0 14 14", "aria-hidden": true }, svg("path", { d: CORNERS })),
      showWholeNetwork,
      ".whole",
      { "aria-label": "Show the whole network", title: "Show the whole network" },
    ),
    vehicle ? vehicleCard(vehicle) : picked?.route_id && stretchCard(picked),
  ];
}

export function workLink(kind, id, text) {
  return h(
    "a",
    { href: `driver?${new URLSearchParams({ network: state.network, [kind]: id })}`, target: "_blank" },
    text,
  );
}

function card(title, facts, actions) {
  const close = button("×", () => update({ picked: null }), ".quiet.close", { "aria-label": "Close" });
  const known = facts.filter(([, value]) => value);
  return h(
    "div.card",
    h("div.head", h("h2", title), close),
    h(
      "dl.facts",
      known.map(([label, value]) => [h("dt", label), h("dd", value)]),
    ),
    h("div.actions", actions),
  );
}

function vehicleCard(vehicle) {
  const { vehicle_id, block_id, route, status, last_stop_id, available_at, available_stop_id, seen_at } = vehicle;
  const isStopped = vehicle.state === "stopped";
  const lock = lockOn(vehicle_id);
  const leaveAlone = () => command({ type: "lock", vehicle_id }, `Vehicle ${vehicle_id} is locked. Solving again.`);
  const doing = isStopped
    ? "Out of service"
    : [sentence(status), vehicle.delay_seconds !== null && lateness(vehicle.delay_seconds).toLowerCase()]
        .filter(Boolean)
        .join(", ");
  return card(
    [markerIcon(vehicle.state), `Vehicle ${vehicle_id}`, route && lineBadge(route)],
    [
      ["State", doing],
      ["Block", block_id],
      ["Last stop", last_stop_id && stopName(last_stop_id)],
      ["Next free", available_at && !isStopped && `${clock(available_at)}, ${stopName(available_stop_id)}`],
      ["Last seen", !vehicle.observed && (seen_at ? clock(seen_at) : "Never")],
    ],
    [
      !isStopped && actionButton("Report a disruption", () => openReport({ vehicle_id }), ".small.primary"),
      block_id &&
        actionButton(lock ? "Unlock" : "Lock", lock ? () => unlock(lock) : leaveAlone, ".small", {
          title: "A locked vehicle keeps its work",
        }),
      workLink("vehicle", vehicle_id, "Driver's page"),
    ],
  );
}

function stretchCard(hop) {
  const line = lines().find((each) => each.route_id === hop.route_id);
  return card(
    ["Stretch of", lineBadge(line?.name)],
    [
      ["From", stopName(hop.from_stop_id)],
      ["To", stopName(hop.to_stop_id)],
    ],
    actionButton("Report a blockage here", () => openReport({ ...hop, type: "blockage" }), ".small.primary"),
  );
}
