// What follows from the state, and that several panels need.

import { stateOf } from "./map/markers.js";
import { byName, clock, day, seconds } from "./shared/words.js";
import { derived, isController, remote, state } from "./state.js";

export const now = () => seconds(state.pulse.now);
/** With its day, if that is not today. */
export const when = (at) => (day(at) === day(now()) ? clock(at) : `${day(at)} ${clock(at)}`);
export const geography = () => remote("map", state.pulse.timetable).data;
export const roster = () => remote("roster", JSON.stringify([state.pulse.timetable, state.status?.drivers])).data;
export const disruptions = () => state.status?.disruptions ?? [];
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

/** Those that the plan on show has to deal with. */
export function blockages() {
  const tried = subject().reports ?? [];
  const open = disruptions().map((each) => each.report);
  return [...tried, ...open.filter(({ id }) => !tried.some((each) => each.id === id))].filter(
    (report) => report.type === "blockage",
  );
}

/** A version that only follows lateness has little news of its own, and would hide the recovery that is under way. */
export function basis() {
  const { kind, plan } = subject();
  return state.against ?? (kind === "version" && !plan.causes.length && !state.viewing ? "timetable" : "previous");
}

export function changesAfter({ before, after }, instant) {
  return [...before, ...after].some((piece) => piece.mark !== "same" && seconds(piece.arrives_at) > instant);
}

export function timelineOfSubject() {
  const { kind, query } = subject();
  const version = kind === "alternative" ? state.plan?.version : "";
  return remote(`timeline?${new URLSearchParams({ ...query, against: basis() })}`, version ?? "");
}
