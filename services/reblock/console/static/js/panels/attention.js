// What needs a controller, the most pressing first.

import { actionButton, report, showTab } from "../actions.js";
import { disruptionTitle, named } from "../describe.js";
import { openReport } from "../dialogs/report.js";
import { disruptions, now, stopName, unanswered, vehicles, when } from "../facts.js";
import { pickVehicle, showBlockage } from "../map/map.js";
import { badge, byId } from "../shared/dom.js";
import { clock, count, iso, lateness, seconds } from "../shared/words.js";
import { state, update } from "../state.js";

const MOST_OF_A_KIND = 6;
const EXTENSION_SECONDS = 600;
const STANDINGS = {
  answered: ["In the plan", "good"],
  proposed: ["In the proposal", "accent"],
  unanswered: ["No plan yet", "bad"],
  waiting: ["Waiting", "warn"],
};

export function attentionItems() {
  const health = state.fleet?.health ?? {};
  const reported = new Set(disruptions().map((each) => each.vehicle_id));
  const late = [...vehicles().values()].filter((each) => each.state === "very_late" && !reported.has(each.vehicle_id));
  late.sort((one, other) => other.delay_seconds - one.delay_seconds);
  return [
    ...proposal(),
    ...disruptions().toReversed().map(disruption),
    ...silence(),
    ...few(health.suspicions, suspicion, "more standing or silent"),
    ...few(health.off_plan, offPlan, "more off plan"),
    ...few(health.clashes, clash, "more trips with several vehicles"),
    ...few(late, lateVehicle, "more over 10 min late"),
  ];
}

function few(things = [], describe, rest) {
  const more = things.length - MOST_OF_A_KIND;
  const tail = more > 0 ? [{ key: rest, tone: "plain", title: `And ${more} ${rest}` }] : [];
  return [...things.slice(0, MOST_OF_A_KIND).map(describe), ...tail];
}

function proposal() {
  if (state.proposal?.state !== "pending") return [];
  const open = () => {
    update({ viewing: null });
    byId("decision").focus();
  };
  const lines = [`It expires at ${clock(state.proposal.expires_at)}.`];
  return [{ key: "proposal", tone: "accent", title: "A plan awaits approval", open, lines }];
}

function silence() {
  const waiting = unanswered().length;
  const title = `${count(waiting, "notice")} not acknowledged`;
  return waiting ? [{ key: "notices", tone: "warn", title, open: () => showTab("drivers") }] : [];
}

function disruption(found) {
  const { report: told, vehicle_id, stop_id, ends_at = told.ends_at } = found;
  const isBlockage = told.type === "blockage";
  const isProposed =
    ["pending", "shadow"].includes(state.proposal?.state) && state.proposal.disruptions.includes(told.id);
  const [label, tone] = STANDINGS[found.state === "unanswered" && isProposed ? "proposed" : found.state];
  const period = `${ends_at ? "" : "Since "}${when(told.starts_at ?? told.occurred_at)}${ends_at ? `–${when(ends_at)}` : ""}`;
  const longer = () => iso(Math.max(seconds(ends_at), now()) + EXTENSION_SECONDS);
  return {
    key: `disruption ${told.id}`,
    tone: "bad",
    title: disruptionTitle(told, found),
    open: isBlockage ? () => showBlockage(told) : vehicles().has(vehicle_id) && (() => pickVehicle(vehicle_id)),
    lines: [
      [
        badge(label, tone),
        " ",
        [period, stop_id && !isBlockage && stopName(stop_id), named(told.actor)].filter(Boolean).join(" · "),
      ],
      told.reason,
      found.waiting_because,
    ],
    actions: [
      actionButton("It is over", () => report({ type: "resolved", disruption_id: told.id }, "Ended."), ".small"),
      isBlockage && actionButton("10 min longer", () => report({ ...told, ends_at: longer() }, "Extended."), ".small"),
      actionButton("Withdraw", () => report({ ...told, withdrawn: true }, "Withdrawn."), ".small", {
        title: "It was reported by mistake",
      }),
    ],
  };
}

function aboutVehicle(id, key, title, more = {}) {
  return { key: `${key} ${id}`, tone: "warn", title: `Vehicle ${id} ${title}`, open: () => pickVehicle(id), ...more };
}

function suspicion({ vehicle_id, kind, since }) {
  return aboutVehicle(vehicle_id, kind, kind === "standing" ? "is standing still" : "has fallen silent", {
    lines: [`Since ${clock(since)}`],
    actions: [actionButton("Report a breakdown", () => openReport({ vehicle_id }), ".small")],
  });
}

function offPlan(id) {
  return aboutVehicle(id, "off", "is off its plan");
}

function clash({ trip_id, vehicle_ids }) {
  return aboutVehicle(vehicle_ids[0], "clash", `shares a trip with ${vehicle_ids.slice(1).join(", ")}`, {
    lines: [`Trip ${trip_id}`],
  });
}

function lateVehicle({ vehicle_id, delay_seconds, route, last_stop_id }) {
  const where = [route && `Line ${route}`, last_stop_id && stopName(last_stop_id)].filter(Boolean).join(" · ");
  return aboutVehicle(vehicle_id, "late", `is ${lateness(delay_seconds)}`, { lines: [where] });
}
