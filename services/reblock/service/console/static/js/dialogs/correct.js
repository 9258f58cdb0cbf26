// Naming the right vehicle for a report that matches none.

import { report } from "../actions.js";
import { disruptionTitle } from "../describe.js";
import { when } from "../facts.js";
import { h } from "../shared/dom.js";
import { update } from "../state.js";
import { frame } from "./frame.js";
import { vehicleField } from "./report.js";

export function openCorrection(told) {
  update({ dialog: { kind: "correct", told, vehicle_id: told.vehicle_id } });
}

export function correctDialog(draft) {
  return frame(
    "Correct the report",
    [
      h("p.muted", `“${disruptionTitle(draft.told)}”, from ${when(draft.told.occurred_at)}. It keeps that time.`),
      vehicleField(draft),
    ],
    h("button.primary", "Report"),
    ({ told, vehicle_id }) => report({ ...told, vehicle_id: vehicle_id.trim() }, "Corrected."),
  );
}
