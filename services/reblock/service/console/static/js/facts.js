// What follows from the state, and that several panels need.

import { stateOf } from "./map/markers.js";
import { byName, clock, day, seconds } from "./shared/words.js";
import { derived, isController, remote, state } from "./state.js";

let editions = 0;

export const now = () => seconds(state.pulse.now);
/** With its day, if that is not today. */
export const when = (at) => (day(at) === day(now()) ? clock(at) : `${day(at)} ${clock(at)}`);
export const geography = () => remote("map", state.pulse.timetable).data;
export const roster = () => remote("roster", JSON.stringify([state.pulse.timetable, state.status?.drivers])).data;
export const disruptions = () => state.status?.disruptions ?? [];
/** Those whose estimate has run out. */
export const overdue = () => disruptions().filter((each) => each.estimate_ran_out);
export const stopName = (id) => geography()?.stops[id]?.name ?? id;

export const lines = derived(
  () => [geography()],
  (map) => (map?.lines ?? []).toSorted((one, other) => byName(one.name, other.name)),
);

/** By id, each with the `state` in which it is drawn. */
export const vehicles = derived(
  () => [state.fleet, state.status],
  (fleet) => {
    const isOut = ({ report }) =>
      ["breakdown", "vehicle_unavailable"].includes(report.type) &&
      seconds(report.starts_at ?? report.occurred_at) <= now() + 1;
    const stopped = new Set(
      disruptions()
        .filter(isOut)
        .map((each) => each.vehicle_id),
    );
    return new Map(
      (fleet?.vehicles ?? []).map((each) => [each.vehicle_id, { ...each, state: stateOf(each, stopped) }]),
    );
  },
);

const vehiclesByBlock = derived(
  () => [state.fleet],
  (fleet) => new Map((fleet?.vehicles ?? []).map((each) => [each.block_id, each.vehicle_id])),
);

export const vehicleOf = (piece) => piece.vehicle_id ?? vehiclesByBlock().get(piece.block_id) ?? piece.block_id;

export function matchingVehicles(text, most) {
  const wanted = text.trim().toLowerCase();
  const rank = ({ vehicle_id, route, block_id, trip_id }) =>
    [
      vehicle_id.toLowerCase() === wanted,
      route?.toLowerCase() === wanted,
      vehicle_id.toLowerCase().includes(wanted),
      [block_id, trip_id].some((id) => id?.toLowerCase().includes(wanted)),
    ].indexOf(true);
  const found = [...vehicles().values()].filter((each) => rank(each) >= 0);
  return found.sort((one, other) => rank(one) - rank(other)).slice(0, most);
}

export function unanswered() {
  return (state.status?.notices ?? []).filter((each) => !each.acknowledged_at && seconds(each.matters_until) > now());
}

export function lockOn(vehicleId, trip) {
  return state.status?.locks.find((lock) =>
    trip
      ? lock.trip_id === trip.trip_id && lock.start_time === trip.start_time
      : !lock.trip_id && lock.vehicle_id === vehicleId,
  );
}

/** The plan on show: the one that the controller picked, else the one that awaits them, else the one in force. */
export function subject() {
  const { viewing, proposal, plan, status } = state;
  if (viewing?.kind === "proposal" && viewing.plan.proposal_id === proposal?.proposal_id) return proposed(proposal);
  if (viewing) return viewing;
  if (proposal?.state === "pending" || (proposal?.state === "shadow" && status?.mode === "shadow")) {
    return proposed(proposal);
  }
  return plan ? versioned(plan) : { kind: "timetable", plan: null, query: {} };
}

/** Whether the plan on show is a what-if, an alternative, or a version or a proposal that is past. */
export function isAside() {
  const { kind, plan } = subject();
  if (!state.viewing) return false;
  if (kind === "version") return plan.version !== state.plan?.version;
  return kind !== "proposal" || plan.proposal_id !== state.status?.pending_proposal_id;
}

/** An action changes the real service, so none is offered beside a plan that is not the real one. */
export const canAct = () => isController() && !isAside();

export const proposed = (plan) => ({ kind: "proposal", plan, query: { proposal_id: plan.proposal_id } });
export const versioned = (plan) => ({ kind: "version", plan, query: { version: plan.version } });

/** Whether the plan on show is the one in force. Before the first version, that is the timetable. */
export function isInForce() {
  const { kind, plan } = subject();
  return kind === "timetable" || (kind === "version" && plan.version === state.plan?.version);
}

/** The plan on show with its newest outlook, since that of the one in force changes without a new version. */
export function withOutlook() {
  const { plan } = subject();
  const isNewer = isInForce() && state.outlook?.plan_version === (plan?.version ?? 0);
  const none = { outlook: [], outlook_compositions: [], open_trips: [], warnings: [], breaches: [] };
  return { ...none, ...plan, ...(isNewer && state.outlook) };
}

export const expectedChanges = ({ outlook, outlook_compositions }) => outlook.length + outlook_compositions.length;
export const hasPlan = () => Boolean(subject().plan) || expectedChanges(withOutlook()) > 0;

/** It changes whenever the day in force does, with or without a version. */
export const edition = derived(
  () => [state.plan, state.outlook],
  () => ++editions,
);

/** Those that the plan on show has to deal with. */
export function blockages() {
  const tried = subject().reports ?? [];
  const open = disruptions().map((each) => each.report);
  return [...tried, ...open.filter(({ id }) => !tried.some((each) => each.id === id))].filter(
    (report) => report.type === "blockage",
  );
}

/** A version that follows lateness or a release has little news of its own, and would hide the recovery under way. */
export function basis() {
  const { kind, plan } = subject();
  const isRoutine = kind === "version" && plan.causes.every(({ type }) => type === "release");
  return state.against ?? (isRoutine && !state.viewing ? "timetable" : "previous");
}

/** The bars of a lane that show a change after this instant. */
export function changesAfter({ before, after }, instant) {
  return [...before, ...after].filter((piece) => piece.mark !== "same" && seconds(piece.arrives_at) > instant);
}

export function timelineOfSubject(against = basis(), slot = "timeline") {
  return remote(`timeline?${new URLSearchParams({ ...subject().query, against })}`, edition(), slot);
}

/** The trips that the plan on show changes or expects to change, by their id, line, vehicle or block. */
export function matchingTrips(text, most) {
  const wanted = text.trim().toLowerCase();
  const matches = ({ trip_id, planned, before, after }) =>
    trip_id.toLowerCase().includes(wanted) ||
    [planned.route_name, ...[...before, ...after].flatMap((piece) => [vehicleOf(piece), piece.block_id])].some(
      (name) => name?.toLowerCase() === wanted,
    );
  const changes = (hasPlan() && timelineOfSubject("timetable", "search").data?.changes) || [];
  const isToCome = ({ before, after }) => [...before, ...after].some((piece) => seconds(piece.arrives_at) > now());
  return changes.filter((change) => isToCome(change) && matches(change)).slice(0, most);
}
