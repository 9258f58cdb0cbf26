// The top bar, and the warnings under it.

import { leavingButton } from "../actions.js";
import { disruptionTitle } from "../describe.js";
import { openReport } from "../dialogs/report.js";
import { isAside, overdue, subject } from "../facts.js";
import { badge, h, select } from "../shared/dom.js";
import { signOutButton } from "../shared/session.js";
import { clock, day, sentence } from "../shared/words.js";
import { isController, state } from "../state.js";

function modeText({ mode, approve_from_trips }) {
  return {
    automatic: "Automatic",
    approve: "Plans need approval",
    approve_large: `Approval from ${approve_from_trips} trips`,
    shadow: "Shadow mode",
  }[mode];
}

export function header() {
  const { session, network, pulse, status } = state;
  const switchTo = (name) => (location.search = new URLSearchParams({ network: name }));
  const isLive = state.connection === "open" && pulse?.linked && !pulse.silent;
  return [
    h("h1", h("img", { src: "static/icon.svg", alt: "" }), "reblock"),
    session.networks.length > 1
      ? select(
          session.networks.map((name) => [name, name]),
          network,
          switchTo,
          { "aria-label": "Network" },
        )
      : h("span.network", network),
    h("span.mode", status && badge(modeText(status), status.mode === "shadow" ? "warn" : "plain")),
    h("span.time", pulse?.now && [h("span.muted", day(pulse.now)), h("time", clock(pulse.now))]),
    h("span", badge(isLive ? "● Live" : "○ Not live", isLive ? "good" : "bad")),
    h(
      "span.user",
      session.identity.name,
      session.identity.name !== session.identity.role && ` · ${sentence(session.identity.role)}`,
    ),
    h(
      "span.actions",
      h("a", { href: `record?${new URLSearchParams({ network })}` }, "Record"),
      signOutButton(session),
      pulse?.now && leavingButton("Report a disruption", () => openReport(), ".primary"),
    ),
  ];
}

export function warnings() {
  return [linkWarning(), feedWarning(), estimateWarning(), shadowWarning(), asideWarning()]
    .filter(Boolean)
    .map(([tone, title, text]) => h(`p.warning.${tone}`, h("strong", title), " ", text));
}

function linkWarning() {
  const { connection, pulse, fleet } = state;
  if (connection === "lost") return ["bad", "Connection lost.", "What you see may be out of date. Trying again…"];
  if (!pulse) return null;
  if (!pulse.linked)
    return [
      "bad",
      "The console has no connection to Kafka.",
      "What you see may be out of date, and nothing can be sent.",
    ];
  if (!pulse.now || !fleet)
    return ["warn", "Waiting for the coordinator.", "It has published nothing for this network yet."];
  return (
    pulse.silent && [
      "bad",
      "The coordinator is silent.",
      `Its last report was at ${clock(fleet.as_of)}. No plans are being made.`,
    ]
  );
}

function feedWarning() {
  const feed = state.pulse?.now && state.fleet?.health.feed;
  if (feed === "none") return ["warn", "No positions are coming in.", "Every vehicle is taken to be on time."];
  if (feed !== "stale") return null;
  const last = state.fleet.vehicles.reduce((latest, { seen_at }) => Math.max(latest, Date.parse(seen_at) || 0), 0);
  const since = last ? `The last position came at ${clock(last / 1000)}. ` : "";
  return ["bad", "The position feed is stale.", `${since}Vehicles are shown where they were last seen.`];
}

function estimateWarning() {
  const [first, ...others] = state.pulse?.now ? overdue() : [];
  if (!first) return null;
  const which = disruptionTitle(first.report, first) + (others.length ? `, and ${others.length} more` : "");
  return [
    "warn",
    "An estimate has run out.",
    `${which}.${isController() ? " Say under “Needs attention” whether it is over." : ""}`,
  ];
}

function shadowWarning() {
  return (
    state.status?.mode === "shadow" && [
      "warn",
      "Shadow mode.",
      "Plans are shown here only. Drivers and riders are told nothing.",
    ]
  );
}

function asideWarning() {
  if (!isAside()) return null;
  const titles = { what_if: "You are looking at a what-if.", alternative: "You are looking at an alternative." };
  const title = titles[subject().kind] ?? "You are looking at an earlier plan.";
  return [
    "warn",
    title,
    `It is not the plan in force.${isController() ? " Actions are hidden until you leave it." : ""}`,
  ];
}
