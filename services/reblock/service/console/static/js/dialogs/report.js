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
const LENGTHS = { unknown: "Until further notice", estimate: "An estimate", fixed: "A set time" };
const LENGTH_HINTS = {
  unknown: "It lasts until you end it. The outlook takes the usual estimate, and you are asked when that runs out.",
  estimate: "It lasts until you end it. You are asked when the estimate runs out.",
  fixed: "It ends by itself, and orders rely on that.",
};
const CAUSES = {
  "": "The usual one for this type",
  staff: "Staff",
  mechanical: "Mechanical",
  traffic: "Traffic",
  other_operator: "Other, within the operator's control",
  other_outside: "Other, outside its control",
};

export function openReport(known = {}) {
  const blank = {
    type: "breakdown",
    vehicle_id: "",
    length: "unknown",
    minutes: 20,
    variant: 0,
    from: 0,
    to: 1,
    both_directions: true,
  };
  // The id is made here, so that pressing the button twice reports it once. A report is real, so it ends a what-if.
  update({ viewing: null, dialog: { kind: "report", id: newId(), ...blank, ...known } });
}

const duration = (label, required = true) =>
  field(label, input("minutes", { type: "number", min: 1, max: 1440, required }));
const starts = () => field("Starts at (blank for now)", input("time", { type: "time" }));
const startOf = ({ time }) => (time ? instantAt(time, now()) : now());
const endOf = (draft) => (draft.minutes ? iso(startOf(draft) + 60 * draft.minutes) : undefined);
const vehicleOf = ({ vehicle_id }) => ({ vehicle_id: vehicle_id.trim() });

/** For each type: its part of the form, its fields of the message, and the ways in which its length can be given. */
const TYPES = {
  breakdown: { form: vehicleField, fields: vehicleOf, lengths: ["unknown", "estimate"] },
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
  blockage: { form: stretchFields, fields: blockage, lengths: Object.keys(LENGTHS) },
  driver_absent: {
    offered: () => roster()?.runs.length,
    form: runField,
    fields: ({ run_id }) => ({ run_id }),
    lengths: ["unknown", "estimate"],
  },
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
    lengths: Object.keys(LENGTHS),
  },
};

export function reportDialog(draft) {
  const offered = Object.keys(TYPES).filter((type) => !TYPES[type].offered || TYPES[type].offered());
  const radio = (type) =>
    h("input", { type: "radio", name: "type", checked: type === draft.type, onchange: () => edit({ type, time: "" }) });
  return frame(
    "Report a disruption",
    [
      h(
        "fieldset.kinds",
        h("legend.unseen", "What has happened"),
        offered.map((type) => h("label", radio(type), kindOf(type))),
      ),
      h("div.fields", { "data-key": draft.type }, TYPES[draft.type].form(draft), lengthFields(draft)),
      field(
        "Cause, for the report of lost service",
        select(Object.entries(CAUSES), draft.cause_category ?? "", (cause_category) => edit({ cause_category })),
      ),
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
  const { id, type, reason, cause_category } = draft;
  const length = { estimate: { expected_seconds: 60 * draft.minutes }, fixed: { ends_at: endOf(draft) } }[
    lengthOf(draft)
  ];
  const described = { reason: reason || undefined, cause_category: cause_category || undefined };
  (pressed === "report" ? report : whatIf)({ id, type, ...described, ...TYPES[type].fields(draft), ...length });
}

/** What was chosen for another type may not be open to this one. */
function lengthOf({ type, length }) {
  const offered = TYPES[type].lengths;
  return offered?.includes(length) ? length : offered?.[0];
}

function lengthFields(draft) {
  const chosen = lengthOf(draft);
  if (!chosen) return null;
  const choices = TYPES[draft.type].lengths.map((name) => [name, LENGTHS[name]]);
  return [
    h(
      "div.pair",
      field(
        "How long",
        select(choices, chosen, (length) => edit({ length })),
      ),
      chosen !== "unknown" && duration(chosen === "estimate" ? "About (minutes)" : "Minutes"),
    ),
    h("p.hint", LENGTH_HINTS[chosen]),
  ];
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
    h("div.pair", starts()),
  ];
}

function blockage(draft) {
  const stops = lineOf(draft)?.variants[draft.variant].stop_ids ?? [];
  return {
    from_stop_id: stops[draft.from],
    to_stop_id: stops[draft.to],
    both_directions: draft.both_directions,
    occurred_at: draft.time ? iso(startOf(draft)) : undefined,
  };
}
