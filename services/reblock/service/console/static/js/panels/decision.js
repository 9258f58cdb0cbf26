// The plan on show: what it achieves beside doing nothing, how good it is proved to be, and what to do with it.

import { actionButton, command, findAlternatives, leavingButton, report, showTab } from "../actions.js";
import { chooseButton } from "../bench/alternatives.js";
import { IMPACTS, alternativeName, disruptionTitle, gains, nextOrdersText, whyMade } from "../describe.js";
import { disruptions, expectedChanges, hasPlan, isInForce, now, subject, withOutlook } from "../facts.js";
import { badge, button, empty, h } from "../shared/dom.js";
import { clock, count, minutes, number, seconds, sentence } from "../shared/words.js";
import { state, update } from "../state.js";

const PROVED = 1e-6;
const CLOSE = 0.05;

export function decision() {
  const shown = subject();
  const { title, label, tone, note, actions } = HEADS[shown.kind](shown);
  const warnings = shown.plan && warningsOf(shown.plan).length;
  const back =
    state.viewing && button(shown.kind === "what_if" ? "Discard" : "Back to now", () => update({ viewing: null }));
  return [
    h(
      "div.head",
      h("h2", title),
      h("span.actions", warnings > 0 && badge(count(warnings, "warning"), "warn"), badge(label, tone)),
    ),
    h(
      "div.scrolls",
      { tabindex: 0 },
      h("p.muted", note),
      outlookSummary(shown),
      shown.plan ? details(shown.plan) : !hasPlan() && nothingYet(),
    ),
    h("div.actions", actions, back),
  ];
}

const solveAgain = () => actionButton("Solve again", () => command({ type: "replan" }, "Solving again."));
const compare = () => actionButton("Compare alternatives", findAlternatives);

const HEADS = {
  timetable: () => ({
    title: "Timetable",
    label: "In force",
    tone: "good",
    actions: disruptions().length > 0 && [compare(), solveAgain()],
  }),

  version({ plan }) {
    return {
      title: `Plan ${plan.version}`,
      label: isInForce() ? "In force" : "Replaced",
      tone: isInForce() ? "good" : "plain",
      note: [clock(plan.as_of), whyMade(plan), plan.approved_by && `Approved by ${plan.approved_by}`]
        .filter(Boolean)
        .join(" · "),
      actions: isInForce() && [compare(), solveAgain()],
    };
  },

  proposal({ plan }) {
    const { proposal_id, closed_by, reason } = plan;
    const made = `${clock(plan.as_of)} · ${whyMade(plan)}`;
    if (plan.state !== "pending") {
      const note = [made, closed_by && `Closed by ${closed_by}`, reason].filter(Boolean).join(" · ");
      return { title: "Proposal", label: sentence(plan.state), tone: plan.state === "shadow" ? "warn" : "plain", note };
    }
    const left = Math.max(seconds(plan.expires_at) - now(), 0);
    // With the key, a button that has the focus is never quietly turned into that of a newer proposal.
    const approve = () => command({ type: "approve", proposal_id }, "Approved. Its orders go out as they fall due.");
    return {
      title: "Proposal",
      label: "Awaits approval",
      tone: "accent",
      note: [made, h("br"), `Nobody has been told. It expires in ${left < 90 ? `${number(left)} s` : minutes(left)}.`],
      actions: [
        actionButton("Approve", approve, ".primary", { "data-key": proposal_id }),
        actionButton("Reject", () => update({ dialog: { kind: "reject", proposal_id } })),
        compare(),
      ],
    };
  },

  what_if: ({ reports }) => ({
    title: "What-if",
    label: "Not published",
    tone: "warn",
    note: `${reports.map((each) => disruptionTitle(each)).join("; ")}.`,
    actions: leavingButton("Report it for real", () => report(reports[0]), ".primary"),
  }),

  alternative: ({ plan, query }) => ({
    title: alternativeName(plan.name),
    label: "Alternative",
    tone: "warn",
    note: "Not in force. Nobody has been told.",
    actions: chooseButton(query.alternatives_id, plan),
  }),
};

function nothingYet() {
  return disruptions().length
    ? empty("No plan is in force", "The open disruptions have no plan yet.")
    : empty("Everything runs as timetabled", "Report a disruption, or try one as a what-if, to see a recovery plan.");
}

/** What is ordered and what is only expected, and for a plan that is not in force, what a decision would cover. */
function outlookSummary({ kind, plan }) {
  const { outlook, outlook_compositions, open_trips } = withOutlook();
  const expected = expectedChanges(withOutlook());
  if (!expected && !open_trips.length) return null;
  const isDecidable = kind === "alternative" || plan?.state === "pending";
  const ordered = plan ? plan.trips.length + plan.compositions.length : 0;
  const cancellations = outlook.filter((trip) => trip.status === "cancelled").length;
  const isPublished = ["version", "timetable"].includes(kind);
  // A plan that is not published is otherwise set against the outlook in force, and shows only how it differs.
  const list = () => {
    update({ against: isPublished ? state.against : "timetable" });
    showTab(outlook_compositions.length > outlook.length ? "compositions" : "changes");
  };
  return h(
    "section.outlook",
    { "aria-label": "Orders and outlook" },
    h("div.head", h("h3", "Orders and outlook"), button("List them", list, ".link")),
    h("p", `${isPublished ? "Ordered" : "Ordered, once it is in force"}: ${count(ordered, "change")}.`),
    expected > 0 &&
      h(
        "p",
        `Expected, not ordered: ${count(expected, "change")}`,
        cancellations > 0 && ` (${cancellations} to cancel)`,
        ".",
      ),
    open_trips.length > 0 &&
      h("p", badge(`${count(open_trips.length, "trip")} with no vehicle yet`, "warn.open"), " Not cancelled."),
    nextOrdersText() && h("p", h("strong", nextOrdersText())),
    isDecidable &&
      expected > 0 &&
      h(
        "p",
        h("strong", `${kind === "alternative" ? "Putting it in force" : "Approving"} covers the outlook too.`),
        " Those orders go out as they fall due, and you are not asked again.",
      ),
  );
}

function warningsOf(plan) {
  const { warnings, breaches } = withOutlook();
  return [
    plan.fallback && "No solver answered, so this plan only cancels what is uncovered.",
    ...warnings,
    ...breaches.map((each) => each.text),
  ].filter(Boolean);
}

function details(plan) {
  return [
    plan.effect && headline(plan.effect),
    comparison(plan),
    plan.lower_bound !== undefined && h("p.proof", proof(plan)),
    h(
      "ul.cautions",
      warningsOf(plan).map((text) => h("li", text)),
    ),
  ];
}

function headline(effect) {
  const changed = ["Trips changed", effect.changed_trips];
  const shown = [...gains(effect), changed].slice(0, 2).concat([["Drivers affected", effect.drivers_affected]]);
  return h(
    "dl.figures",
    shown.map(([label, value]) => h("div", h("dt", label), h("dd", number(value)))),
  );
}

function comparison({ effect, objective, do_nothing_cost }) {
  const rows = Object.entries(effect ? IMPACTS : {}).map(([name, label]) => [
    label,
    effect.with_plan[name],
    effect.doing_nothing[name],
  ]);
  if (do_nothing_cost !== undefined) rows.push(["Cost of this step", objective, do_nothing_cost]);
  return h(
    "table.versus",
    h(
      "thead",
      h(
        "tr",
        ["Whole day", "This plan", "Do nothing"].map((text) => h("th", { scope: "col" }, text)),
      ),
    ),
    h(
      "tbody",
      rows.map(([label, ours, theirs]) =>
        h("tr", h("th", { scope: "row" }, label), h("td", number(ours)), h("td", number(theirs))),
      ),
    ),
  );
}

function proof({ objective, lower_bound, neighbourhood }) {
  const gapTo = (bound) => (objective > 0 ? Math.max(objective - bound, 0) / objective : 0);
  const saving = (bound) => `${Math.ceil(1000 * gapTo(bound)) / 10}%`;
  if (gapTo(lower_bound) < PROVED) return "✓ Proved optimal: no plan costs less.";
  if (gapTo(lower_bound) < CLOSE)
    return `✓ Proved close to optimal: no plan is more than ${saving(lower_bound)} cheaper.`;
  const whole = `a ${lower_bound > 0.01 * objective ? `plan up to ${saving(lower_bound)} cheaper` : "cheaper plan"} has not been ruled out.`;
  const saysMore = neighbourhood && gapTo(neighbourhood.lower_bound) < gapTo(lower_bound) - CLOSE;
  if (!saysMore) return `Not proved optimal: ${whole}`;
  const { vehicles, drivers, until, lower_bound: bound } = neighbourhood;
  const among = `Among plans for these ${count(vehicles, "vehicle")} and ${count(drivers, "driver")} until ${clock(until)}`;
  return `${among}, ${gapTo(bound) < PROVED ? "it is proved optimal" : `none is more than ${saving(bound)} cheaper`}. For the whole network, ${whole}`;
}
