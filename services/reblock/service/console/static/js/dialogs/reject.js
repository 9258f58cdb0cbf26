// Turning a proposal down.

import { command } from "../actions.js";
import { field, h } from "../shared/dom.js";
import { checkbox, frame, input } from "./frame.js";

export function rejectDialog() {
  return frame(
    "Reject the proposal",
    [
      h("p.muted", "The plan in force stays as it is."),
      field("Reason (optional)", input("reason", { maxlength: 1000 })),
      checkbox("cancel_uncovered", "Cancel the trips that are left uncovered, and tell riders"),
    ],
    h("button.primary", "Reject"),
    ({ proposal_id, reason, cancel_uncovered = false }) =>
      command({ type: "reject", proposal_id, reason: reason || undefined, cancel_uncovered }, "Rejected."),
  );
}
