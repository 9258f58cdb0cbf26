// A disruption whose end nobody knows: its estimate, and the controller's answer when that runs out.

import { actionButton, report } from "../actions.js";
import { canAct, now, when } from "../facts.js";
import { h } from "../shared/dom.js";
import { seconds } from "../shared/words.js";

const FURTHER = { "30 min": 1800, "1 h": 3600, "2 h": 7200, "4 h": 14_400, "8 h": 28_800 };

/** The service sets `ignored_fields` when it reads a report, so that is not sent back. */
export const revised = (told, changes) => ({ ...told, ignored_fields: undefined, ...changes });

export function overButton({ id }, kind) {
  return actionButton("It is over", () => report({ type: "resolved", disruption_id: id }, "Ended."), kind);
}

/** It asks its question once the estimate has run out. Before that, a new estimate is one click further away. */
export function estimate({ report: told, expected_end, estimate_ran_out }) {
  const choices = h(
    "div.actions",
    Object.keys(FURTHER).map((label) => furtherButton(told, label)),
  );
  if (!estimate_ran_out) {
    const text = `End not known. Estimate: about ${when(expected_end)}`;
    if (!canAct()) return h("p", text);
    return [h("p", text), h("details", h("summary", "New estimate"), h("p", "From now, about:"), choices)];
  }
  return h(
    "div.question",
    h(
      "p",
      h("strong", "The estimate has run out. Is it over?"),
      ` Until someone says, it is taken to last until about ${when(expected_end)}.`,
    ),
    canAct() && [overButton(told, ".primary"), h("p", "Or a new estimate, from now:"), choices],
  );
}

function furtherButton(told, label) {
  const revise = () => {
    const begins = seconds(told.occurred_at);
    const expected_seconds = Math.round(Math.max(now() - begins, 0)) + FURTHER[label];
    report(
      revised(told, { expected_seconds }),
      `It is now expected to last until about ${when(begins + expected_seconds)}.`,
    );
  };
  return actionButton(label, revise, ".small");
}
