// The work of each vehicle and driver that changes, before and after.

import { nextOrdersText, pieceText } from "../describe.js";
import { isSameTrip, openTrip } from "../dialogs/trip.js";
import { changesAfter, now, subject, vehicleOf } from "../facts.js";
import { button, byId, h, select } from "../shared/dom.js";
import { clock, seconds } from "../shared/words.js";
import { state, update } from "../state.js";
import { d3, timeTicks } from "./charts.js";
import { rationed } from "./rationing.js";

const LEAST_PIXELS_A_MINUTE = 2.6;
const PAST_SECONDS = 1800;
const NAMES_PIXELS = 190;
const WHOSE = [
  ["all", "Vehicles and drivers"],
  ["block", "Vehicles"],
  ["run", "Drivers"],
];
const MARKS = {
  same: "Unchanged",
  given_up: "→ Given up",
  taken_over: "+ Taken over",
  retimed: "+5′ Retimed",
  held: "‖ Held",
  shortened: "½ Run in part",
  cancelled: "× Cancelled",
  no_vehicle: "! No vehicle yet",
  expected_back: "↩ Expected back",
};

export function timeline({ starts_at, ends_at, lanes, changes }) {
  const [first, ends] = [seconds(starts_at ?? now()), seconds(ends_at ?? now() + 3600)];
  // While a plan is still to be carried out, what lies ahead matters most.
  const starts = now() < ends - PAST_SECONDS && !isReplaced() ? Math.max(first, now() - PAST_SECONDS) : first;
  const width = Math.max(((ends - starts) / 60) * LEAST_PIXELS_A_MINUTE, byId("bench").clientWidth - NAMES_PIXELS, 480);
  const x = d3.scale.linear().domain([starts, ends]).range([0, 100]).clamp(true);
  const ticks = timeTicks(starts, ends, width / 80);
  const hasRuns = lanes.some((lane) => lane.kind === "run");
  const isWanted = (lane) =>
    (!hasRuns || [lane.kind, "all"].includes(state.lanes)) && changesAfter(lane, starts).length;
  const [shown, more] = rationed(lanes.filter(isWanted));
  const bars = shown.flatMap((lane) => [...lane.before, ...lane.after]);
  const at = (instant) => ({ left: `${x(instant)}%` });
  const isNowShown = now() > starts && now() < ends;
  const isClear = (tick) =>
    x(tick) > 2 && x(tick) < 97 && (!isNowShown || (Math.abs(x(tick) - x(now())) * width) / 100 > 36);
  const bar = (piece) =>
    barOf(
      piece,
      changes.find((change) => isSameTrip(change, piece)),
      x,
    );
  const row = (label, pieces) =>
    h(
      "div.row",
      h("span.when", label),
      h("div.track", pieces.filter((piece) => seconds(piece.arrives_at) > starts).map(bar)),
    );
  return [
    h(
      "div.timeline",
      { style: { minWidth: `${width + NAMES_PIXELS - 20}px` } },
      h(
        "div.axis",
        h(
          "div.track",
          ticks.filter(isClear).map((tick) => h("span", { style: at(tick) }, clock(tick))),
          isNowShown && h("span.now", { style: at(now()) }, "Now"),
        ),
      ),
      h(
        "div.grid",
        ticks.map((tick) => h("i", { style: at(tick) })),
        isNowShown && h("i.now", { style: at(now()) }),
      ),
      shown.map((lane) =>
        h(
          "div.lane",
          { role: "group", "aria-label": nameOf(lane)[0], "data-key": `${lane.kind} ${lane.id}` },
          h("div.who", h("strong", nameOf(lane)[0]), h("span", nameOf(lane)[1])),
          row("Before", lane.before),
          row("After", lane.after),
        ),
      ),
    ),
    more,
    h(
      "ul.key",
      { "aria-label": "Key" },
      Object.entries(MARKS)
        .filter(([mark]) => bars.some((each) => each.mark === mark && !each.is_expected))
        .map(([mark, text]) => h(`li.piece.${mark}`, text)),
      bars.some((each) => each.is_expected) && [
        h("li.piece.expected", "? Outlook: not ordered"),
        nextOrdersText() && h("li", nextOrdersText()),
      ],
      hasRuns &&
        h(
          "li.choice",
          select(WHOSE, state.lanes, (whose) => update({ lanes: whose }), { "aria-label": "Whose work" }),
        ),
    ),
  ];
}

function isReplaced() {
  const { kind, plan } = subject();
  return kind === "version" && plan.version !== state.plan?.version;
}

function nameOf({ kind, id, after }) {
  if (kind === "run") return [`Run ${id}`, "Driver"];
  const vehicle = vehicleOf(after.findLast((piece) => piece.vehicle_id) ?? { block_id: id });
  return [`Vehicle ${vehicle}`, id.startsWith("spare") ? "Spare" : vehicle === id ? "" : `Block ${id}`];
}

function barOf(piece, change, x) {
  const [left, right] = [x(seconds(piece.departs_at)), x(seconds(piece.arrives_at))];
  const late = piece.delay_seconds >= 30 && piece.mark !== "same" ? `+${Math.round(piece.delay_seconds / 60)}′` : "";
  const sign = {
    given_up: "→",
    taken_over: "+",
    held: "‖",
    shortened: "½",
    cancelled: "×",
    no_vehicle: "!",
    expected_back: "↩",
  }[piece.mark];
  const meaning = MARKS[piece.mark].replace(/^\S+ (?=[A-Z])/, "");
  const caveat = piece.is_expected ? "Outlook, not ordered. " : "";
  const title = [`${caveat}${meaning}: line ${piece.route_name}, ${pieceText(piece)}`, late, change?.planned.reason]
    .filter(Boolean)
    .join(". ");
  return button(
    [
      piece.is_expected && "? ",
      sign && `${sign} `,
      h("b", piece.route_name),
      late && ` ${late}`,
      ` ${piece.to_stop_name}`,
    ],
    () => openTrip(piece, change),
    `.piece.${piece.is_expected ? "expected" : piece.mark}`,
    { title, "aria-label": title, tabindex: change ? 0 : -1, style: { left: `${left}%`, width: `${right - left}%` } },
  );
}
