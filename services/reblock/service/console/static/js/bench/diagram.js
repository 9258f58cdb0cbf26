// The time-distance diagram of a blockage.

import { disruptionTitle } from "../describe.js";
import { blockages, disruptions, edition, now, subject, when } from "../facts.js";
import { byId, empty, h, select, svg } from "../shared/dom.js";
import { clock, count, seconds } from "../shared/words.js";
import { remote, state, update } from "../state.js";
import { d3, timeTicks } from "./charts.js";

const MARGIN = { top: 30, right: 16, bottom: 10 };
const LEAST_ROW = 15;
const LETTER_PIXELS = 5.8;
const KEY = {
  as_timetabled: "As timetabled",
  changed: "As ordered",
  expected: "Outlook: not ordered",
  was: "Timetabled, but changed",
  turn: "Short turn",
};
const CAVEATS = { ordered: "", expected: " (outlook, not ordered)", open: " (no vehicle yet)" };

export function diagram() {
  const blockage = blockages().find(({ id }) => id === state.blockage) ?? blockages()[0];
  const estimate = disruptions().find((each) => each.report.id === blockage.id)?.expected_end;
  const query = new URLSearchParams({ ...subject().query, disruption_id: blockage.id });
  const { data, error } = remote(`diagram?${query}`, JSON.stringify([blockage, edition(), estimate]));
  const choices = blockages().map((each) => [each.id, disruptionTitle(each)]);
  const sample = (kind) =>
    svg("svg.diagram", { width: 26, height: 8, "aria-hidden": true }, svg(`path.${kind}`, { d: "M0 4H26" }));
  return [
    !data
      ? empty(error ?? "Loading…")
      : data.blocked
        ? chart(data, blockage)
        : empty("No trip runs over this stretch at that time"),
    h(
      "ul.key",
      { "aria-label": "Key" },
      Object.entries(KEY).map(([kind, text]) => h("li", sample(kind), text)),
      choices.length > 1 &&
        h(
          "li.choice",
          select(choices, blockage.id, (id) => update({ blockage: id }), { "aria-label": "Blockage" }),
        ),
    ),
  ];
}

function chart({ starts_at, ends_at, blocked_from, blocked_until, stations, blocked, paths, turns }, blockage) {
  const [starts, ends] = [seconds(starts_at), seconds(ends_at)];
  const width = Math.max(byId("bench").clientWidth - 20, 680);
  const height = Math.max(
    state.expanded ? byId("bench").clientHeight - 90 : Math.min(byId("bench").clientHeight - 90, 320),
    stations.length * LEAST_ROW + 36,
  );
  const letters = Math.min(
    Math.max(...stations.map(({ name }) => name.length)),
    Math.floor(byId("bench").clientWidth / 100) * 3 + 14,
  );
  const left = letters * LETTER_PIXELS + 24;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = d3.scale.linear().domain([starts, ends]).range([left, right]);
  const y = rowsOf(stations, bottom);
  const line = d3.svg
    .line()
    .x(([instant]) => x(instant))
    .y(([, station]) => y[station]);
  const strokes = (kind, path, parts) =>
    parts.length > 0 &&
    svg(
      `path.${kind}`,
      { d: parts.map((part) => line(part)).join("") },
      svg(
        "title",
        [`Line ${path.route_name}, trip ${path.trip_id}${CAVEATS[path.state]}`, path.reason].filter(Boolean).join(": "),
      ),
    );
  const changed = paths.filter((path) => path.status !== "as_timetabled");
  const [from, until] = [blocked_from, blocked_until].map((at) => x.copy().clamp(true)(seconds(at)));
  const expected = changed.filter((path) => path.state !== "ordered").length;
  const summary = `${disruptionTitle(blockage)}. ${count(changed.length - expected, "trip")} changed, ${expected} more in the outlook, ${count(turns.length, "short turn")}. The Changes tab lists them.`;
  return svg(
    "svg.diagram",
    { width, height, role: "img", "aria-label": summary },
    svg("clipPath", { id: "plot" }, svg("rect", { x: left, y: 0, width: right - left, height })),
    timeTicks(starts, ends, width / 90).map((tick) => [
      svg("path.rule", { d: `M${x(tick)} ${MARGIN.top - 4}V${bottom}` }),
      x(tick) < right - 8 && svg("text.tick", { x: x(tick), y: 14 }, clock(tick)),
    ]),
    stations.map(({ name }, row) => [
      svg("path.rule", { d: `M${left} ${y[row]}H${right}` }),
      svg(
        `text.station${blocked.includes(row) ? ".edge" : ""}`,
        { x: left - 8, y: y[row] + 4 },
        shortened(name, letters),
        svg("title", name),
      ),
    ]),
    svg(
      "g",
      { "clip-path": "url(#plot)" },
      svg(`rect.blocked${blockage.ends_at ? "" : ".estimated"}`, {
        x: from,
        y: y[blocked[0]],
        width: until - from,
        height: y[blocked[1]] - y[blocked[0]],
      }),
      changed.map((path) => strokes("was", path, path.timetabled)),
      paths.map((path) => strokes(kindOfPath(path), path, path.planned)),
      turns.map(({ station, arrives, departs, is_expected }) =>
        svg(is_expected ? "path.turn.expected" : "path.turn", {
          d: line([
            [arrives, station],
            [departs, station],
          ]),
        }),
      ),
      svg(
        "text.label",
        { x: (from + until) / 2, y: (y[blocked[0]] + y[blocked[1]]) / 2 + 4 },
        `Blocked ${when(blocked_from)}–${when(blocked_until)}${blockage.ends_at ? "" : " (estimate)"}`,
      ),
      svg("path.now", { d: `M${x(now())} ${MARGIN.top - 6}V${bottom}` }, svg("title", "Now")),
    ),
  );
}

function kindOfPath({ status, state }) {
  return state !== "ordered" ? "expected" : status === "as_timetabled" ? status : "changed";
}

/** Neighbouring stops often share the start of their names, so it is the middle that goes. */
function shortened(name, letters) {
  const start = Math.floor(letters / 4);
  return name.length > letters ? `${name.slice(0, start)}…${name.slice(start + 1 - letters)}` : name;
}

/** By distance, but never so close that two names meet. */
function rowsOf(stations, bottom) {
  const spare = bottom - MARGIN.top - (stations.length - 1) * (LEAST_ROW - 2);
  const share = d3.scale
    .linear()
    .domain([0, stations.at(-1).meters || 1])
    .range([0, spare]);
  return stations.map(({ meters }, row) => MARGIN.top + row * (LEAST_ROW - 2) + share(meters));
}
