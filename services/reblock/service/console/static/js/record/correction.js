// Corrects a trip's entry in the record, by the `correct` command.

import { edit, frame, input } from "../dialogs/frame.js";
import { ask, write } from "../shared/api.js";
import { field, h, select } from "../shared/dom.js";
import { inNetwork, state, update } from "../state.js";

export const CAUSES = {
  staff: "Staff",
  mechanical: "Mechanical",
  traffic: "Traffic",
  other_operator: "Other, within the operator's control",
  other_outside: "Other, outside its control",
};
const OUTCOMES = { "": "As recorded", run: "Run in full", partly_run: "Run in part", lost: "Not run" };

/** The record's instants are written in the network's own time. */
export const localTime = (instant) => instant.slice(11, 16);

export async function openCorrection(listed) {
  update({ dialog: { kind: "correction", trip: listed, stops: [], outcome: "" } });
  // The list has only each trip's first and last stop.
  const query = new URLSearchParams({ trip_id: listed.trip_id });
  const isOpen = () => state.dialog?.trip === listed;
  try {
    const [day, map] = await Promise.all([
      ask(inNetwork(`record/${listed.service_date}?${query}`)),
      ask(inNetwork("map")),
    ]);
    const stops = day.entries
      .find((entry) => entry.id === listed.id)
      .stop_visits.map((visit) => [
        visit.stop_id,
        `${localTime(visit.timetabled_departure)} ${map.stops[visit.stop_id]?.name ?? visit.stop_id}`,
      ]);
    if (isOpen()) edit({ stops });
  } catch (refusal) {
    if (isOpen()) update({ dialog: { ...state.dialog, fault: `the stops can't be listed: ${refusal.message}` } });
  }
}

export function correctionDialog(draft, onDone) {
  const { trip, outcome, stops } = draft;
  const choice = (label, name, choices) =>
    field(
      label,
      select(choices, draft[name] ?? "", (value) => edit({ [name]: value })),
    );
  return frame(
    `Correct trip ${trip.trip_id}`,
    [
      h("p.muted", `${trip.origin_name} to ${trip.destination_name}. What you leave blank stays as it was recorded.`),
      choice("Outcome", "outcome", Object.entries(OUTCOMES)),
      outcome === "partly_run" &&
        h(
          "div.pair",
          choice("Run from", "from_stop_id", [["", "Its first stop"], ...stops.slice(1, -1)]),
          choice("Run as far as", "to_stop_id", [["", "Its last stop"], ...stops.slice(1, -1)]),
        ),
      outcome !== "lost" && [
        h("div.pair", field("Vehicle", input("vehicle_id")), field("Run", input("run_id"))),
        h(
          "div.pair",
          field("Left at", input("departed_at", { type: "time" })),
          field("Arrived at", input("arrived_at", { type: "time" })),
        ),
      ],
      hasLoss(draft) && choice("Cause of the loss", "cause_category", [["", "As recorded"], ...Object.entries(CAUSES)]),
      field("Reason (optional)", input("reason", { maxlength: 1000 })),
    ],
    h("button.primary", "Correct"),
    (filled) => send(filled, onDone),
  );
}

const hasLoss = ({ outcome, trip }) => (outcome || trip.outcome) !== "run";

async function send(draft, onDone) {
  if (state.busy) return;
  update({ busy: "Sending" });
  try {
    const answer = await write(inNetwork("commands"), commandOf(draft));
    if (!answer.outcome) throw new Error("it was sent, but the coordinator has not answered yet");
    update({ dialog: null, busy: null });
    onDone(answer.command);
  } catch (refusal) {
    update({ busy: null, ...(state.dialog ? { dialog: { ...state.dialog, fault: refusal.message } } : {}) });
  }
}

function commandOf(draft) {
  const { trip, outcome, from_stop_id, to_stop_id } = draft;
  if (outcome === "partly_run" && !from_stop_id && !to_stop_id) throw new Error("choose where it began or ended");
  const fields = {
    ...(outcome === "partly_run" ? { from_stop_id, to_stop_id } : { outcome }),
    ...(outcome !== "lost" && {
      vehicle_id: draft.vehicle_id?.trim(),
      run_id: draft.run_id?.trim(),
      departed_at: nearest(draft.departed_at, trip.stop_visits[0].timetabled_departure),
      arrived_at: nearest(draft.arrived_at, trip.stop_visits.at(-1).timetabled_arrival),
    }),
    cause_category: hasLoss(draft) && draft.cause_category,
    reason: draft.reason?.trim(),
    start_time: trip.start_time,
  };
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value));
  return { type: "correct", trip_id: trip.trip_id, start_date: trip.service_date, ...given };
}

/** The instant with that `HH:MM` that is nearest to the timetabled one, which may be across midnight. */
function nearest(time, timetabled) {
  if (!time) return null;
  const DAY_MS = 86_400_000;
  const sameDate = Date.parse(`${timetabled.slice(0, 11)}${time}:00${timetabled.slice(19)}`);
  return new Date(sameDate + Math.round((Date.parse(timetabled) - sameDate) / DAY_MS) * DAY_MS).toISOString();
}
