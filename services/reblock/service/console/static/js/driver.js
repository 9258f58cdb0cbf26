// A driver's page: the orders that stand, with a notice to acknowledge, and the work that is left.

import { follow, path, write } from "./shared/api.js";
import { badge, button, byId, empty, field, h, lineBadge, patch, select } from "./shared/dom.js";
import { chosenNetwork, signOutButton, signedIn } from "./shared/session.js";
import { capital, clock, minutes, seconds, sentence, sentencesOf, useTimezone } from "./shared/words.js";

const MARKS = { taken_over: ["New", "accent"], held: ["With a wait", "warn"], shortened: ["Part of the trip", "warn"] };
const EMPTY_RUNS = { pull_out: "Pull-out", deadhead: "Empty run", pull_in: "Pull-in" };

const session = await signedIn();
const KINDS = session.identity.role === "viewer" ? ["vehicle", "run"] : ["vehicle", "run", "driver"];
const network = chosenNetwork(session);
const asked = new URLSearchParams(location.search);
const worker =
  session.identity.work ?? KINDS.filter((kind) => asked.get(kind)).map((kind) => ({ kind, id: asked.get(kind) }))[0];
const state = { work: null, pulse: null, isLost: false, isSending: false, fault: null };

function update(changes) {
  Object.assign(state, changes);
  const { work, pulse } = state;
  const title = stationOf(work) ?? (worker ? `${sentence(worker.kind)} ${worker.id}` : "Whose work?");
  const details = [
    work?.run_id !== worker?.id && work?.run_id && `Run ${work.run_id}`,
    work?.block_id && `Block ${work.block_id}`,
    network,
  ];
  document.title = `${title} · reblock`;
  patch(
    byId("app"),
    h(
      "header",
      h("div", h("h1", title), h("p", details.filter(Boolean).join(" · "))),
      pulse?.now && h("time", clock(pulse.now)),
    ),
    h("main", h("div", { role: "alert" }, warning()), worker ? work && sheet(work) : chooser(), signOutButton(session)),
  );
}

/** A station's shunters get their notices as a vehicle does, but have no trips. */
function stationOf(work) {
  return work?.notices[0]?.notice?.station_name;
}

function warning() {
  const { isLost, pulse, fault } = state;
  const isStale = isLost || (pulse && (!pulse.linked || pulse.silent));
  return [
    isStale && h("p.warning.bad", h("strong", "No connection. "), "This may be out of date: call control."),
    fault && h("p.warning.bad", capital(fault)),
  ];
}

function chooser() {
  const onsubmit = (event) => {
    event.preventDefault();
    const { kind, name } = event.target.elements;
    location.search = new URLSearchParams({ network, [kind.value]: name.value.trim() });
  };
  const kinds = select(
    KINDS.map((kind) => [kind, sentence(kind)]),
    "vehicle",
    () => {},
    { name: "kind" },
  );
  return h(
    "form.panel",
    { onsubmit },
    field("Work of a", kinds),
    field("Its number", h("input", { name: "name", required: true })),
    h("button.primary", "Show"),
  );
}

function sheet(work) {
  const { notices, orders, pieces, under_way, breaks, empty_runs, travel, reliefs, sign_off_at } = work;
  const rests = breaks.map((rest) => ({ at: rest.starts_at, row: pause(rest) }));
  // Any other late time is only a forecast, and a driver who waited for it could never make up time.
  const fixed = notices.flatMap((each) => each.notice?.work ?? []).filter((item) => !item.is_estimate);
  const isOrdered = (piece) =>
    fixed.some((item) => item.trip_id === piece.trip_id && item.departs_at === piece.departs_at);
  const trips = pieces.map((piece, index) => ({
    at: piece.departs_at,
    row: trip(piece, index === under_way, isOrdered(piece), pieces[index - 1]),
  }));
  const reliefsTo = (action) => reliefs.filter((each) => each.action === action).map(relief);
  // Rows that have the same time stay in this order.
  const rows = [
    ...reliefsTo("hand_over"),
    ...travel.map((each) => way("Travel without a vehicle", each)),
    ...rests,
    ...reliefsTo("take_over"),
    ...empty_runs.map((each) => way(`${EMPTY_RUNS[each.kind]} with vehicle ${each.vehicle_id}`, each)),
    ...trips,
  ]
    .sort((one, other) => seconds(one.at) - seconds(other.at))
    .map((each) => each.row);
  return [
    h(
      "div.notices",
      { "aria-live": "assertive" },
      notices.map((each) => notice(each, orders)),
    ),
    !stationOf(work) && [
      h("h2", "Your work"),
      rows.length ? h("ol.work", rows) : empty(orders.length ? "No trips for now" : "No more trips today"),
    ],
    sign_off_at && h("p.sign-off", "Sign off at ", h("strong", clock(sign_off_at))),
  ];
}

function notice({ notice_id, notice: told, issued_at, acknowledged_at }, orders) {
  const own = orders.filter(({ order_id }) => told?.orders.some((each) => each.order_id === order_id));
  const text = sentencesOf(told?.text ?? "Call control for this notice.").map((each) => h("p", each));
  return h(
    `section.panel.${acknowledged_at ? "read" : "unread"}`,
    // With the key, a newer notice never takes over the button of the one that was being read.
    { "data-key": notice_id },
    h(
      "div.head",
      h("h2", acknowledged_at ? "Your orders" : "Your work has changed"),
      h("span.muted", clock(issued_at)),
    ),
    told?.orders.length
      ? [
          own.length ? h("ol.orders", own.map(order)) : h("p", "No order is left to carry out."),
          h("details", h("summary", "The notice as it was sent"), h("div.notice", text)),
        ]
      : h("div.notice", text),
    acknowledged_at
      ? h("p.done", `✓ Acknowledged at ${clock(acknowledged_at)}`)
      : session.identity.role !== "viewer" &&
          button(state.isSending ? "Sending…" : "Acknowledge", () => acknowledge(notice_id), ".primary"),
  );
}

function order({ order_id, text, is_new, withdrawn, begins_at }) {
  const mark = withdrawn ? badge("Withdrawn", "warn") : is_new && badge("New", "accent");
  return h(
    mark ? "li.new" : "li",
    { "data-key": `${order_id} ${withdrawn}` },
    h("time", clock(begins_at)),
    " ",
    mark && [mark, " "],
    text,
  );
}

async function acknowledge(notice_id) {
  if (state.isSending) return;
  update({ isSending: true, fault: null });
  const sent = write(path("networks", network, "commands"), { type: "acknowledge", notice_id });
  const fault = await sent.then(
    (answer) => (answer.outcome ? null : "control has not confirmed it yet"),
    (refusal) => refusal.message,
  );
  update({ isSending: false, fault });
}

function trip(piece, isUnderWay, isOrdered, previous) {
  const late = minutes(piece.delay_seconds);
  const vehicle = worker.kind !== "vehicle" && piece.vehicle_id !== previous?.vehicle_id && piece.vehicle_id;
  const tags = [
    isUnderWay && badge("Now", "good"),
    MARKS[piece.mark] && badge(...MARKS[piece.mark]),
    piece.delay_seconds >= 60 &&
      badge(isOrdered ? `${late} later` : `About ${late} late${isUnderWay ? "" : ": go when ready"}`, "warn"),
    vehicle && badge(`Vehicle ${vehicle}`),
  ];
  return h(
    `li.${piece.mark}`,
    lineBadge(piece.route_name),
    h(
      "div",
      h("p", h("time", clock(piece.departs_at)), h("strong", piece.from_stop_name)),
      h("p.muted", h("time", clock(piece.arrives_at)), piece.to_stop_name),
      tags.some(Boolean) && h("p.tags", tags),
    ),
  );
}

function way(title, { departs_at, arrives_at, from_stop_name, to_stop_name }) {
  const row = h(
    "li.errand",
    h("strong", title),
    h("p", h("time", clock(departs_at)), from_stop_name),
    h("p.muted", h("time", clock(arrives_at)), to_stop_name),
  );
  return { at: departs_at, row };
}

function relief({ action, vehicle_id, stop_name, at, other_run_id }) {
  const [verb, preposition] = action === "take_over" ? ["Take over", "from"] : ["Hand over", "to"];
  const title = `${verb} vehicle ${vehicle_id}${other_run_id ? ` ${preposition} run ${other_run_id}` : ""}`;
  return { at, row: h("li.errand", h("strong", title), h("p", h("time", clock(at)), stop_name)) };
}

function pause({ starts_at, ends_at, stop_name }) {
  return h("li.pause", h("strong", "Break"), h("p", `${clock(starts_at)}–${clock(ends_at)} at ${stop_name}`));
}

byId("app").hidden = false;
update();
if (worker) {
  const pulse = (beat) => {
    useTimezone(beat.timezone);
    update({ pulse: beat });
  };
  follow(
    path("networks", network, "work", worker.kind, worker.id, "events"),
    { pulse, work: (work) => update({ work }) },
    { onOpen: () => update({ isLost: false }), onLoss: () => update({ isLost: true }) },
  );
}
