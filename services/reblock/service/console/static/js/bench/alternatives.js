// Plans that really differ, side by side.

import { actionButton, command, findAlternatives, leavingButton } from "../actions.js";
import { IMPACTS, alternativeName } from "../describe.js";
import { expectedChanges, now, subject } from "../facts.js";
import { button, empty, h } from "../shared/dom.js";
import { clock, number, seconds } from "../shared/words.js";
import { state, update } from "../state.js";

export function chooseButton(alternatives_id, { name, expires_at }, kind = ".primary") {
  const stands = state.status?.alternatives_id === alternatives_id && (!expires_at || seconds(expires_at) >= now());
  const choose = () =>
    command({ type: "choose", alternatives_id, name }, "It is in force. Its orders go out as they fall due.");
  const offer = subject().kind === "alternative" ? leavingButton : actionButton;
  return stands && state.status.mode !== "shadow" && offer("Put in force", choose, kind);
}

export function alternatives() {
  const found = state.alternatives;
  const ask = actionButton(found ? "Find them again" : "Find alternatives", findAlternatives, ".small");
  if (state.isComparing) return empty("Finding alternatives…");
  if (!found?.alternatives.length) {
    return empty(
      found?.error ?? "No alternatives have been asked for",
      "Up to three plans that really differ, beside doing nothing.",
      h("br"),
      ask,
    );
  }
  const stands = state.status?.alternatives_id === found.command_id;
  return [
    sideBySide(found),
    h("p.key", `As things stood at ${clock(found.as_of)}.`, !stands && " They can no longer be chosen.", ask),
  ];
}

function sideBySide({ alternatives: plans, command_id, do_nothing }) {
  const nothing = plans[0].effect?.doing_nothing;
  const rows = [
    ...Object.entries(IMPACTS).map(([name, label]) => [
      label,
      plans.map((plan) => plan.effect?.with_plan[name]),
      nothing?.[name],
    ]),
    ["Changes in the outlook, not ordered yet", plans.map(expectedChanges), undefined, false],
    ["Drivers affected", plans.map((plan) => plan.effect?.drivers_affected)],
    [
      "Cost against the timetable",
      plans.map((plan) => plan.objective),
      Object.values(do_nothing).reduce((sum, cost) => sum + cost),
    ],
  ];
  const cell = (value, values = []) => {
    const isBest = value === Math.min(...values) && value < Math.max(...values);
    return h(isBest ? "td.best" : "td", isBest && h("small", "best "), value === undefined ? "–" : number(value));
  };
  const actions = (plan) => {
    const show = () =>
      update({
        viewing: { kind: "alternative", plan, query: { alternatives_id: command_id, name: plan.name } },
        tab: "timeline",
      });
    return h(
      "td",
      h(
        "div.actions",
        button(subject().plan === plan ? "On show" : "Show", show, ".small"),
        chooseButton(command_id, plan, ".small.primary"),
      ),
    );
  };
  return h(
    "table.versus.wide",
    h("caption.unseen", "Alternatives"),
    h(
      "thead",
      h(
        "tr",
        ["Whole day", ...plans.map((plan) => alternativeName(plan.name)), "Do nothing"].map((text) =>
          h("th", { scope: "col" }, text),
        ),
      ),
    ),
    h(
      "tbody",
      rows.map(([label, values, theirs, isRanked = true]) =>
        h(
          "tr",
          h("th", { scope: "row" }, label),
          values.map((value) => cell(value, isRanked ? values : [])),
          cell(theirs),
        ),
      ),
      h("tr", h("td"), plans.map(actions), h("td")),
    ),
  );
}
