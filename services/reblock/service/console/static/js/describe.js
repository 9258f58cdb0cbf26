// Disruptions, commands and plans in a controller's words.

import { disruptions, isInForce, now, stopName, vehicleOf, when, withOutlook } from "./facts.js";
import { badge, h } from "./shared/dom.js";
import { clock, minutes, seconds, sentence } from "./shared/words.js";

const KINDS = {
  vehicle_unavailable: "Out of service",
  trip_cancelled: "Cancelled trip",
  unit_failed: "Failed unit",
  vehicle_restored: "Vehicle restored",
  resolved: "Disruption over",
  release: "Ordered early",
};

const TRIGGERS = {
  disruption: "A disruption changed",
  command: "A controller asked",
  request: "A controller asked",
  vehicle_change: "A block changed vehicles",
  lateness: "A vehicle ran late",
  off_plan: "A vehicle left its plan",
  battery: "A battery ran low",
  duty: "A driver's duty was at risk",
  improvement: "A better plan was found",
  release: "Orders fell due",
  estimate: "An estimate moved on",
};

const CHANGES = {
  changed: ["Reassigned", "accent", "another vehicle"],
  cancelled: ["Cancelled", "bad", "to be cancelled"],
  split: ["In parts", "warn", "in parts"],
  added: ["Extra", "good", "an extra trip"],
};

export const kindOf = (type) => KINDS[type] ?? sentence(type);
/** Nothing, if the server keeps that person's name from this reader. */
export const named = (person) => (person === "withheld" ? undefined : person);

/** `found` is what the coordinator settled on, where it has. */
export function disruptionTitle(report, found = {}) {
  const vehicle = found.vehicle_id ?? report.vehicle_id ?? found.block_id ?? report.block_id;
  const whose = vehicle ? `Vehicle ${vehicle}` : `The vehicle of trip ${report.trip_id}`;
  switch (report.type) {
    case "breakdown":
      return `${whose} has broken down`;
    case "delay":
      return `${whose} is held up ${minutes(report.delay_seconds)}`;
    case "vehicle_unavailable":
      return `${whose} is out of service`;
    case "blockage":
      return `Blocked: ${stopName(report.from_stop_id)} ${report.both_directions ? "↔" : "→"} ${stopName(report.to_stop_id)}`;
    case "driver_absent":
      if (report.run_id) return `The driver of run ${report.run_id} is absent`;
      return named(report.driver_id) ? `Driver ${report.driver_id} is absent` : "A driver is absent";
    case "unit_failed":
      return `Unit ${report.unit_id} has failed`;
    default:
      return [kindOf(report.type), report.trip_id].filter(Boolean).join(" ");
  }
}

/** A report or a command, as what its sender asked for. */
export function messageText(message) {
  if (!message.occurred_at) return commandText(message);
  const ended = message.type === "resolved" && disruptions().find((each) => each.report.id === message.disruption_id);
  if (ended) return `End “${disruptionTitle(ended.report, ended)}”`;
  return message.withdrawn ? `Withdraw “${disruptionTitle(message)}”` : disruptionTitle(message);
}

export function commandText(command) {
  const { vehicle_id, block_id } = command;
  const vehicle = vehicle_id ? `vehicle ${vehicle_id}` : block_id && `block ${block_id}`;
  const target = command.trip_id ? `trip ${command.trip_id}` : vehicle;
  const texts = {
    lock: () => `Lock ${target}${command.trip_id && vehicle ? ` to ${vehicle}` : ""}`,
    unlock: () => `Unlock ${target}`,
    release: () => `Order the change to ${target} now`,
    replan: () => "Solve again",
    alternatives: () => "Compare alternatives",
    choose: () => `Choose “${alternativeName(command.name)}”`,
    approve: () => "Approve the proposal",
    reject: () => `Reject the proposal${command.reason ? `: ${command.reason}` : ""}`,
    what_if: () => `What-if: ${command.disruptions.map((each) => disruptionTitle(each)).join("; ")}`,
    acknowledge: () => `Acknowledge notice ${command.notice_id}`,
  };
  return texts[command.type]?.() ?? sentence(command.type);
}

export const alternativeName = (name) => sentence(name.replaceAll("-", " "));

export function whyMade({ causes = [], trigger }) {
  const listed = causes
    .filter(({ type }) => type !== "approve")
    .map(({ type, actor }) => `${kindOf(type)}${named(actor) ? ` (${actor})` : ""}`);
  return [...new Set(listed)].join(", ") || (TRIGGERS[trigger] ?? sentence(trigger));
}

/** Against doing nothing, as labels and amounts. Short turns give up parts of trips in order to save minutes. */
export function gains({ trips_saved, with_plan, doing_nothing }) {
  const minutesSaved = doing_nothing.delay_minutes - with_plan.delay_minutes;
  return [
    trips_saved <= 0 && minutesSaved > 0 && ["Minutes saved", minutesSaved],
    trips_saved < 0 && ["More trips cut", -trips_saved],
    (trips_saved > 0 || (trips_saved === 0 && minutesSaved <= 0)) && ["Trips saved", trips_saved],
  ].filter(Boolean);
}

export function tripTitle(planned) {
  return `${clock(planned.timetabled_departure)} ${planned.origin_name} → ${planned.destination_name}`;
}

/** What happens to a trip of the timeline. A change that is only expected never has the badge of an order. */
export function changeBadges({ state, planned, restored, only_retimed }) {
  const [label, tone, expectation] = CHANGES[planned.status];
  if (state === "ordered")
    return badge(...(restored ? ["Restored", "good"] : only_retimed ? ["Retimed", "warn"] : [label, tone]));
  const keepsVehicle = planned.status === "changed" && planned.block_id === planned.timetabled_block_id;
  const own = planned.delay_seconds ? "to leave late" : planned.run_id ? "another driver" : "its own vehicle";
  return [
    state === "open" ? badge("No vehicle yet", "warn.open") : badge("Not ordered", "plain.expected"),
    h("span.expectation", `Expected: ${keepsVehicle ? own : expectation}`),
  ];
}

/** When the next of the outlook's changes is ordered, where that is known. */
export function nextOrdersText() {
  const { next_release_at: at } = withOutlook();
  if (!at) return isInForce() ? "No further order is due as things stand." : null;
  return seconds(at) > now() ? `The next orders are due at ${when(at)}.` : "The next orders are due now.";
}

export function pieceText(piece) {
  return `${clock(piece.departs_at)} ${piece.from_stop_name} → ${clock(piece.arrives_at)} ${piece.to_stop_name}`;
}

export function runnerText(piece) {
  const late = piece.delay_seconds >= 30 && `+${minutes(piece.delay_seconds)}`;
  return [`Vehicle ${vehicleOf(piece)}`, piece.run_id && `run ${piece.run_id}`, late].filter(Boolean).join(", ");
}

/** The rows in which a plan is set beside another. */
export const IMPACTS = {
  cancelled_trips: "Trips cancelled",
  partly_run_trips: "Trips run in part",
  lost_trips: "Trips' worth of service lost",
  delay_minutes: "Minutes of delay",
  moved_trips: "Trips with another vehicle",
};
