// Versions, proposals and commands, with who did what.

import { showPast } from "../actions.js";
import { commandText, gains, named, whyMade } from "../describe.js";
import { when } from "../facts.js";
import { badge, button, empty, table } from "../shared/dom.js";
import { number, sentence } from "../shared/words.js";
import { remote, state } from "../state.js";

export function history() {
  const { plan, proposal, outcome } = state;
  const { data, error } = remote(
    "history",
    [plan?.version, proposal?.proposal_id, proposal?.state, outcome?.command.id].join(),
  );
  if (!data?.entries.length) return empty(error ?? (data ? "Nothing has happened yet" : "Loading…"));
  return table(
    "History",
    ["Time", "What", "Who", "Outcome", "Details"],
    data.entries.map((entry) => [when(entry.at), ...cells(entry)]),
  );
}

function cells({ version, proposal, command: given }) {
  if (given) {
    const outcome = given.outcome === "done" ? badge("Done") : badge("Refused", "bad");
    return [commandText(given.command), named(given.command.actor), outcome, given.reason];
  }
  const plan = version ?? proposal;
  const amounts = plan.effect ? [["Trips changed", plan.effect.changed_trips], ...gains(plan.effect)] : [];
  const size = amounts.map(([label, amount]) => `${label}: ${number(amount)}`).join(" · ");
  const details = [whyMade(plan), size, plan.reason].filter(Boolean).join(" · ");
  if (proposal)
    return [
      button("Proposal", () => showPast(proposal), ".link"),
      proposal.closed_by ?? "reblock",
      badge(sentence(proposal.state)),
      details,
    ];
  const standing = version.version === state.plan?.version ? badge("In force", "good") : badge("Replaced");
  return [
    button(`Plan ${version.version}`, () => showPast(version), ".link"),
    version.approved_by ?? "reblock",
    standing,
    details,
  ];
}
