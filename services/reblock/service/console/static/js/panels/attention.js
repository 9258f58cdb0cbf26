// What needs a controller, the most pressing first.

import { actionButton, report, showTab } from "../actions.js";
import { disruptionTitle, messageText, named } from "../describe.js";
import { openCorrection } from "../dialogs/correct.js";
import { openReport } from "../dialogs/report.js";
import { disruptions, now, stopName, unanswered, vehicles, when } from "../facts.js";
import { pickVehicle, showBlockage } from "../map/map.js";
import { dismiss, refusedMessages } from "../refused.js";
import { badge, button, byId } from "../shared/dom.js";
import { capital, clock, count, iso, lateness, seconds } from "../shared/words.js";
import { state, update } from "../state.js";
import { estimate, overButton, revised } from "./estimates.js";

const MOST_OF_A_KIND = 6;
const EXTENSION_SECONDS = 600;
const STANDINGS = {
  answered: ["In the plan", "good"],
  proposed: ["In the proposal", "accent"],
  unanswered: ["No plan yet", "bad"],
  waiting: ["Waiting", "warn"],
  unmatched: ["Not matched", "bad"],
};

export function attentionItems() {
  const health = state.fleet?.health ?? {};
  const reported = new Set(disruptions().map((each) => each.vehicle_id));
  const late = [...vehicles().values()].filter((each) => each.state === "very_late" && !reported.has(each.vehicle_id));
  late.sort((one, other) => other.delay_seconds - one.delay_seconds);
  const newest = disruptions().toReversed();
  const awaitsAnswer = (each) => each.unmatched || each.estimate_ran_out;
  return [
    ...proposal(),
    ...newest.filter(awaitsAnswer).map(disruption),
    ...few(refusedMessages().toReversed(), refusal, "more refused"),
    ...newest.filter((each) => !awaitsAnswer(each)).map(disruption),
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

function refusal({ dead_letter, message, reason }) {
  return {
    key: `refusal ${dead_letter}`,
    tone: "bad",
    title: messageText(message),
    lines: [[badge("Refused", "bad"), " It has had no effect."], capital(reason)],
    actions: [button("Dismiss", () => dismiss(dead_letter), ".small")],
  };
}

function disruption(found) {
  const { report: told, vehicle_id, stop_id, ends_at = told.ends_at, also_reported_as = [] } = found;
  const isBlockage = told.type === "blockage";
  const isProposed =
    ["pending", "shadow"].includes(state.proposal?.state) && state.proposal.disruptions.includes(told.id);
  const standing = found.unmatched
    ? "unmatched"
    : found.state === "unanswered" && isProposed
      ? "proposed"
      : found.state;
  const period = `${ends_at ? "" : "Since "}${when(told.starts_at ?? told.occurred_at)}${ends_at ? `–${when(ends_at)}` : ""}`;
  return {
    // A revision that waits for its vehicle is listed beside the report that is in force.
    key: `${found.state === "waiting" ? "waiting" : "disruption"} ${told.id}`,
    tone: "bad",
    title: disruptionTitle(told, found),
    open: isBlockage ? () => showBlockage(told) : vehicles().has(vehicle_id) && (() => pickVehicle(vehicle_id)),
    lines: [
      [
        badge(...STANDINGS[standing]),
        " ",
        [period, stop_id && !isBlockage && stopName(stop_id), named(told.actor)].filter(Boolean).join(" · "),
      ],
      told.reason,
      found.waiting_because && capital(found.waiting_because),
      found.unmatched && "No plan allows for it.",
      also_reported_as.length > 0 && `Reported ${also_reported_as.length + 1} times. The reports end together.`,
      told.ignored_fields && `Ignored in the report: ${told.ignored_fields.join(", ")}`,
    ],
    question: found.expected_end && estimate(found),
    actions: disruptionActions(found),
  };
}

function disruptionActions(found) {
  const { report: told, state: standing, unmatched, ends_at = told.ends_at, also_reported_as = [] } = found;
  const isWaiting = standing === "waiting";
  const longer = () => iso(Math.max(seconds(ends_at), now()) + EXTENSION_SECONDS);
  const [label, done] = unmatched
    ? ["Dismiss", "Dismissed."]
    : [also_reported_as.length ? "Withdraw all" : "Withdraw", "Withdrawn."];
  return [
    isWaiting && told.vehicle_id && actionButton("Correct", () => openCorrection(revised(told)), ".small.primary"),
    !isWaiting && !found.estimate_ran_out && overButton(told, ".small"),
    told.type === "blockage" &&
      ends_at &&
      actionButton("10 min longer", () => report(revised(told, { ends_at: longer() }), "Extended."), ".small"),
    actionButton(label, () => report(revised(told, { withdrawn: true }), done, also_reported_as), ".small", {
      title: "It was reported by mistake",
    }),
  ];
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
