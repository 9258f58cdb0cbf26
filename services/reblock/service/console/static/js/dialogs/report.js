// Reporting a disruption, or trying one first.

import { report, whatIf } from "../actions.js";
import { kindOf } from "../describe.js";
import { lines, matchingVehicles, now, roster, stopName, vehicles } from "../facts.js";
import { newId } from "../shared/api.js";
import { field, h, select } from "../shared/dom.js";
import { clock, instantAt, iso, lateness, seconds, sentence } from "../shared/words.js";
import { update } from "../state.js";
import { checkbox, edit, frame, input } from "./frame.js";

const MOST_SUGGESTED = 40;

export function openReport(known = {}) {
  const blank = { type: "breakdown", vehicle_id: "", minutes: 20, variant: 0, from: 0, to: 1, both_directions: true };
  // The id is made here, so that pressing the button twice reports it once. A report is real, so it ends a what-if.
  update({ viewing: null, dialog: { kind: "report", id: newId(), ...blank, ...known } });
}

const duration = (label, required = true) =>
  field(label, input("minutes", { type: "number", min: 1, max: 1440, required }));
const starts = () => field("Starts at (blank for now)", input("time", { type: "time" }));
const startOf = ({ time }) => (time ? instantAt(time, now()) : now());
const endOf = (draft) => (draft.minutes ? iso(startOf(draft) + 60 * draft.minutes) : undefined);
const vehicleOf = ({ vehicle_id }) => ({ vehicle_id: vehicle_id.trim() });

/** For each type: its part of the form, and its fields of the message. */
const TYPES = {
  breakdown: { form: vehicleField, fields: vehicleOf },
  delay: {
    form: (draft) => [vehicleField(draft), duration("Minutes late")],
    fields: (draft) => ({ ...vehicleOf(draft), delay_seconds: 60 * draft.minutes }),
  },
  vehicle_unavailable: {
    form: (draft) => [vehicleField(draft), h("div.pair", starts(), duration("Minutes (blank for all day)", false))],
    fields: (draft) => ({
      ...vehicleOf(draft),
      starts_at: draft.time ? iso(startOf(draft)) : undefined,
      ends_at: endOf(draft),
    }),
  },
  blockage: { form: stretchFields, fields: blockage },
  driver_absent: { offered: () => roster()?.runs.length, form: runField, fields: ({ run_id }) => ({ run_id }) },
  unit_failed: {
    offered: () => roster()?.unit_ids.length,
    form: (draft) =>
      choice(
        "Unit",
        "unit_id",
        roster().unit_ids.map((id) => [id, id]),
        draft,
      ),
    fields: ({ unit_id }) => ({ unit_id }),
  },
};

export function reportDialog(draft) {
  const offered = Object.keys(TYPES).filter((type) => !TYPES[type].offered || TYPES[type].offered());
  const radio = (type) =>
    h("input", { type: "radio", name: "type", checked: type === draft.type, onchange: () => edit({ type }) });
  return frame(
    "Report a disruption",
    [
      h(
        "fieldset.kinds",
        h("legend.unseen", "What has happened"),
        offered.map((type) => h("label", radio(type), kindOf(type))),
      ),
      h("div.fields", { "data-key": draft.type }, TYPES[draft.type].form(draft)),
      field("Reason (optional)", input("reason", { maxlength: 1000 })),
      h(
        "p.hint",
        draft.type === "driver_absent"
          ? "Only controllers see this reason."
          : "The reason goes into the plan, which all staff can read.",
      ),
    ],
    // Enter presses the first, which publishes nothing.
    [h("button", { value: "try" }, "Try as a what-if"), h("button.primary", { value: "report" }, "Report")],
    submit,
  );
}

function submit(draft, pressed) {
  const { id, type, reason } = draft;
  (pressed === "report" ? report : whatIf)({ id, type, reason: reason || undefined, ...TYPES[type].fields(draft) });
}

function choice(label, name, choices, draft) {
  return field(
    label,
    select([["", "Choose…"], ...choices], draft[name] ?? "", (value) => edit({ [name]: value }), { required: true }),
  );
}

export function vehicleField({ vehicle_id }) {
  const doing = ({ route, last_stop_id, status, delay_seconds }) =>
    [
      route ? `Line ${route}` : sentence(status),
      last_stop_id && `past ${stopName(last_stop_id)}`,
      route && lateness(delay_seconds).toLowerCase(),
    ]
      .filter(Boolean)
      .join(", ");
  const known = vehicles().get(vehicle_id.trim());
  return [
    field(
      "Vehicle",
      input("vehicle_id", {
        required: true,
        list: "vehicle-ids",
        placeholder: "Its number, or a line to list its vehicles",
      }),
    ),
    h(
      "datalist",
      { id: "vehicle-ids" },
      matchingVehicles(vehicle_id, MOST_SUGGESTED).map((each) => h("option", { value: each.vehicle_id }, doing(each))),
    ),
    h(
      "p.hint",
      known ? doing(known) : vehicle_id ? "No vehicle of this name is reporting." : "You can also pick one on the map.",
    ),
  ];
}

function runField(draft) {
  const onDuty = roster().runs.filter((run) => seconds(run.ends_at) > now());
  const text = (run) =>
    `${run.run_id}${run.driver_id ? `, driver ${run.driver_id}` : ""} (${clock(run.starts_at)}–${clock(run.ends_at)})`;
  return choice(
    "Run",
    "run_id",
    onDuty.map((run) => [run.run_id, text(run)]),
    draft,
  );
}

function lineOf({ route_id }) {
  return lines().find((line) => line.route_id === route_id) ?? lines()[0];
}

function stretchFields(draft) {
  const line = lineOf(draft);
  if (!line) return h("p.muted", "No line runs today.");
  const calls = line.variants[draft.variant].stop_ids.map((id, call) => [call, stopName(id)]);
  const ends = ({ stop_ids }, index) => [index, `${stopName(stop_ids[0])} → ${stopName(stop_ids.at(-1))}`];
  const names = lines().map(({ route_id, name, mode }) => [route_id, `${name} (${mode})`]);
  return [
    h(
      "div.pair.narrow",
      field(
        "Line",
        select(names, line.route_id, (route_id) => edit({ route_id, variant: 0, from: 0, to: 1 })),
      ),
      field(
        "Direction",
        select(line.variants.map(ends), draft.variant, (variant) => edit({ variant: +variant, from: 0, to: 1 })),
      ),
    ),
    h(
      "div.pair",
      field(
        "Last stop before it",
        select(calls.slice(0, -1), draft.from, (from) => edit({ from: +from, to: +from + 1 })),
      ),
      field(
        "First stop after it",
        select(calls.slice(draft.from + 1), draft.to, (to) => edit({ to: +to })),
      ),
    ),
    checkbox("both_directions", "Both directions"),
    h("div.pair", starts(), duration("Expected to last (minutes)")),
  ];
}

function blockage(draft) {
  const stops = lineOf(draft)?.variants[draft.variant].stop_ids ?? [];
  const period = { occurred_at: draft.time ? iso(startOf(draft)) : undefined, ends_at: endOf(draft) };
  return {
    from_stop_id: stops[draft.from],
    to_stop_id: stops[draft.to],
    both_directions: draft.both_directions,
    ...period,
  };
}
