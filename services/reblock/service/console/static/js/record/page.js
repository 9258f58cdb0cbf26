// The page of a day's record: its figures, its files, its trips and who decided what.

import { ask } from "../shared/api.js";
import { badge, button, byId, empty, field, h, lineBadge, patch, select, table } from "../shared/dom.js";
import { chosenNetwork, signedIn, signOutButton } from "../shared/session.js";
import { count, number, sentence } from "../shared/words.js";
import { drawWith, inNetwork, isController, state, update } from "../state.js";
import { CAUSES, correctionDialog, localTime, openCorrection } from "./correction.js";

const PAGE_ROWS = 100;
const FILES = [
  "report.html",
  "lost_service.csv",
  "service_by_line.csv",
  "punctuality.csv",
  "trip_outcomes.csv",
  "decisions.csv",
  "trips_performed.csv",
  "stop_visits.csv",
];
const OUTCOMES = { run: ["Run", "good"], partly_run: ["Run in part", "warn"], lost: ["Lost", "bad"] };
const FILTERS = {
  "All trips": () => true,
  "Not run in full": (trip) => trip.outcome !== "run",
  Assumed: (trip) => trip.evidence === "assumed",
  Corrected: (trip) => trip.evidence === "corrected",
};

let latest = null;

async function load(date) {
  const request = (latest = Symbol());
  history.replaceState(null, "", `?${new URLSearchParams({ network: state.network, date })}`);
  update({ date, fault: null, message: "Loading…", ...(date !== state.date && { day: null, rows: PAGE_ROWS }) });
  const result = await ask(inNetwork(`record/${encodeURIComponent(date)}?stop_visits=ends`)).then(
    (day) => ({ day }),
    (refusal) => ({ fault: sentence(refusal.message) }),
  );
  if (request === latest) update({ ...result, message: null });
}

/** A command's outcome and its entry are on different topics, so the entry can come a moment later. */
async function showCorrected({ id, trip_id }) {
  const hasCome = () => state.day?.entries.some((entry) => entry.command_id === id);
  for (let tries = 0; tries < 3 && !hasCome(); tries++) await load(state.date);
  update({ message: `Trip ${trip_id} is corrected.` });
}

function render() {
  const { session, network, date, day } = state;
  const onchange = ({ target }) => target.value && target.checkValidity() && load(target.value);
  patch(
    byId("record"),
    h(
      "header",
      h("h1", h("img", { src: "static/icon.svg", alt: "" }), `The record of ${network}`),
      h("a", { href: `./?${new URLSearchParams({ network })}` }, "Back to the console"),
      signOutButton(session),
    ),
    h(
      "main",
      h(
        "div.filters",
        field("Service date", h("input", { type: "date", min: "1980-01-01", value: date, onchange })),
        button("Refresh", () => load(state.date)),
        h("span.muted", { role: "status" }, state.message),
      ),
      h("p.fault", { role: "alert" }, state.fault),
      day && (day.entries.length ? contents(day) : empty("Nothing is recorded for this date")),
    ),
  );
  const dialog = byId("dialog");
  patch(dialog, state.dialog && correctionDialog(state.dialog, showCorrected));
  if (state.dialog && !dialog.open) dialog.showModal();
  if (!state.dialog && dialog.open) dialog.close();
}

function contents({ summary, entries }) {
  const decisions = entries.filter((entry) => entry.type === "decision");
  // A correction may have been made days later.
  const when = ({ recorded_at }) => `${recorded_at.slice(0, 10)} ${localTime(recorded_at)}`;
  const said = (each) => [when(each), each.actor ?? "Not named", each.text];
  return [
    h("p", figures(summary)),
    summary.notes.map((note) => h("p.muted", note)),
    h("h2", "Files"),
    downloads(),
    h("h2", "Trips"),
    trips(entries.filter((entry) => entry.type === "trip")),
    decisions.length > 0 && [
      h("h2", "Who decided what"),
      table("Decisions", ["Time", "Who", "What"], decisions.map(said)),
    ],
  ];
}

function figures({ service, punctuality }) {
  return [
    `${count(service.timetabled_trips, "timetabled trip")}, ${number(service.trips_seen)} seen`,
    `${number(service.trips_lost)} lost and ${number(service.trips_partly_run)} run in part`,
    `${service.lost_km.toFixed(1)} km lost`,
    punctuality.departures > 0 && `${punctuality.on_time_percent}% of departures on time`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function downloads() {
  const href = (name) => `api/${inNetwork(`record/${encodeURIComponent(state.date)}/${name}`)}`;
  return h(
    "ul.downloads",
    h("li", h("a", { href: href("report.html") }, "Open the report")),
    FILES.map((name) => h("li", h("a", { href: href(name), download: name }, name))),
  );
}

function trips(all) {
  const text = state.search.trim().toLowerCase();
  const names = (trip) => [trip.trip_id, trip.route_name, ...vehicles(trip)].map((name) => name.toLowerCase());
  const matching = all.filter((trip) => FILTERS[state.filter](trip) && names(trip).some((name) => name.includes(text)));
  const oninput = ({ target }) => update({ search: target.value, rows: PAGE_ROWS });
  const choices = Object.keys(FILTERS).map((name) => [name, name]);
  const headings = ["Start", "Line", "Trip", "Vehicle", "Outcome", "Evidence", "Loss"];
  const more = matching.length - state.rows;
  return [
    h(
      "div.filters",
      field(
        "Show",
        select(choices, state.filter, (filter) => update({ filter, rows: PAGE_ROWS })),
      ),
      field("Trip, line or vehicle", h("input", { type: "search", value: state.search, oninput })),
    ),
    matching.length
      ? table("Trips", isController() ? [...headings, "Action"] : headings, matching.slice(0, state.rows).map(row))
      : empty("No such trip is recorded"),
    more > 0 && button(`Show more (${number(more)} left)`, () => update({ rows: state.rows + 5 * PAGE_ROWS })),
  ];
}

const vehicles = (trip) => [...new Set(trip.legs.map((leg) => leg.vehicle_id))];

function row(trip) {
  const [{ timetabled_departure, departed_at }] = trip.stop_visits;
  const lost = ((trip.timetabled_meters - trip.operated_meters) / 1000).toFixed(1);
  const label = `Correct trip ${trip.trip_id} of ${localTime(timetabled_departure)}`;
  const cells = [
    [localTime(timetabled_departure), departed_at && h("div.muted", `left ${localTime(departed_at)}`)],
    lineBadge(trip.route_name),
    [trip.trip_id, trip.is_extra && " (extra)", h("div.muted", `${trip.origin_name} to ${trip.destination_name}`)],
    vehicles(trip).join(", "),
    badge(...OUTCOMES[trip.outcome]),
    sentence(trip.evidence),
    trip.outcome !== "run" && `${lost} km · ${CAUSES[trip.cause_category] ?? "No cause given"}`,
  ];
  if (isController()) cells.push(button("Correct", () => openCorrection(trip), ".small", { "aria-label": label }));
  return { key: trip.id, cells };
}

/** The network's own date, which is not the browser's in the demo or in another time zone. */
async function today() {
  const fleet = await ask(inNetwork("fleet")).catch(() => null);
  return (fleet?.as_of ?? new Date().toISOString()).slice(0, 10);
}

const session = await signedIn();
if (session.identity.role === "driver") {
  location.replace(`driver${location.search}`);
} else {
  Object.assign(state, { session, network: chosenNetwork(session), filter: "All trips" });
  byId("dialog").onclose = (event) => event.target.open || update({ dialog: null });
  drawWith(render);
  await load(new URLSearchParams(location.search).get("date") ?? (await today()));
}
