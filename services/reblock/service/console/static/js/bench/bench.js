// The tabs under the map.

import { basis, blockages, hasPlan, subject, timelineOfSubject, unanswered } from "../facts.js";
import { button, byId, empty, h, select } from "../shared/dom.js";
import { state, update } from "../state.js";
import { alternatives } from "./alternatives.js";
import { changes } from "./changes.js";
import { compositions, hasCompositions } from "./compositions.js";
import { diagram } from "./diagram.js";
import { drivers } from "./drivers.js";
import { history } from "./history.js";
import { timeline } from "./timeline.js";

const TABS = {
  timeline: { label: "Timeline", draw: () => ofTimeline(timeline), compares: true },
  changes: { label: "Changes", draw: () => ofTimeline(changes), compares: true },
  diagram: { label: "Time–distance", draw: diagram, offered: () => blockages().length },
  compositions: { label: "Compositions", draw: compositions, offered: hasCompositions },
  alternatives: { label: "Alternatives", draw: alternatives },
  drivers: { label: "Drivers", draw: drivers, tally: () => unanswered().length },
  history: { label: "History", draw: history },
};

export const isBenchIdle = () => TABS[state.tab].compares && !hasPlan();

export function bench() {
  const names = Object.keys(TABS).filter((name) => !TABS[name].offered || TABS[name].offered());
  const current = names.includes(state.tab) ? state.tab : names[0];
  const onkeydown = (event) => {
    const at = names.indexOf(current);
    const next = { ArrowRight: (at + 1) % names.length, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    update({ tab: names.at(next) });
    byId(`tab-${names.at(next)}`).focus();
  };
  const bases = [
    ["previous", "Against the last plan"],
    ["timetable", "Against the timetable"],
  ];
  return [
    h(
      "div.bar",
      h(
        "div.tabs",
        { role: "tablist", "aria-label": "Details", onkeydown },
        names.map((name) => tab(name, name === current)),
      ),
      h(
        "span",
        TABS[current].compares &&
          hasPlan() &&
          select(bases, basis(), (against) => update({ against }), { "aria-label": "Compare" }),
      ),
      button(state.expanded ? "Show the map" : "Expand", () => update({ expanded: !state.expanded }), ".quiet.expand"),
    ),
    h(
      "div.scrolls",
      { id: "sheet", role: "tabpanel", "aria-labelledby": `tab-${current}`, tabindex: 0, "data-key": current },
      TABS[current].draw(),
    ),
  ];
}

function tab(name, isCurrent) {
  const { label, tally } = TABS[name];
  const attributes = {
    role: "tab",
    id: `tab-${name}`,
    "aria-selected": isCurrent,
    tabindex: isCurrent ? 0 : -1,
    "data-key": name,
  };
  return button(
    [label, tally?.() > 0 && h("span.tally", tally())],
    () => update({ tab: name, showsAll: false }),
    "",
    attributes,
  );
}

function ofTimeline(draw) {
  if (!hasPlan()) return empty("No changes", "When a plan moves, delays or cancels trips, they show here.");
  const { data, error } = timelineOfSubject();
  if (!data) return empty(error ?? "Loading…");
  if (data.changes.length || data.lanes.length) return draw(data);
  if (basis() === "timetable" || !subject().plan?.trips.length) return empty("This plan keeps to the timetable");
  const widen = button("Compare it with the timetable", () => update({ against: "timetable" }), ".small");
  return empty("This plan changes nothing in the one before", widen);
}
