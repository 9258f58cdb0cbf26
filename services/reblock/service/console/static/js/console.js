// The control room's page.

import { bench, isBenchIdle } from "./bench/bench.js";
import { correctDialog } from "./dialogs/correct.js";
import { rejectDialog } from "./dialogs/reject.js";
import { reportDialog } from "./dialogs/report.js";
import { tripDialog } from "./dialogs/trip.js";
import { overdue } from "./facts.js";
import { drawMap } from "./map/map.js";
import { overMap } from "./map/over_map.js";
import { decision } from "./panels/decision.js";
import { header, warnings } from "./panels/header.js";
import { situation } from "./panels/situation.js";
import { leaveUnmatchedToTheirCards } from "./refused.js";
import { follow } from "./shared/api.js";
import { byId, h, patch } from "./shared/dom.js";
import { chosenNetwork, signedIn } from "./shared/session.js";
import { useTimezone } from "./shared/words.js";
import { drawWith, inNetwork, state, update } from "./state.js";

const DIALOGS = { report: reportDialog, correct: correctDialog, trip: tripDialog, reject: rejectDialog };
const DOCUMENTS = ["status", "fleet", "plan", "outlook", "proposal", "alternatives", "outcome", "dead_letters"];

function render() {
  patch(byId("header"), header());
  patch(byId("warnings"), warnings());
  const { toast, busy, pulse, expanded } = state;
  patch(byId("toast"), busy ? h("p.busy", `${busy}…`) : toast && h(`p.${toast.tone}`, toast.text));
  byId("desk").className = !pulse?.now ? "waiting" : expanded ? "expanded" : isBenchIdle() ? "quiet" : "";
  if (!pulse?.now) return;
  leaveUnmatchedToTheirCards();
  for (const [id, panel] of Object.entries({ situation, decision, bench, "over-map": overMap }))
    patch(byId(id), panel());
  drawMap();
  drawDialog();
  const calls = [state.proposal?.state === "pending" && "Approval needed", overdue().length > 0 && "Is it over?"];
  document.title = [...calls, state.network, "reblock"].filter(Boolean).join(" · ");
}

function drawDialog() {
  const dialog = byId("dialog");
  patch(dialog, state.dialog && DIALOGS[state.dialog.kind](state.dialog));
  if (state.dialog && !dialog.open) dialog.showModal();
  if (!state.dialog && dialog.open) dialog.close();
}

function takePulse(pulse) {
  if (pulse.timezone && pulse.timezone !== state.pulse?.timezone) useTimezone(pulse.timezone);
  update({ pulse });
}

const session = await signedIn();
if (session.identity.role === "driver") {
  location.replace(`driver${location.search}`);
} else {
  Object.assign(state, { session, network: chosenNetwork(session) });
  byId("app").hidden = false;
  byId("dialog").onclose = (event) => event.target.open || update({ dialog: null });
  byId("dialog").oncancel = () => (state.dialog = null);
  addEventListener("resize", () => update());
  drawWith(render);
  const handlers = Object.fromEntries(DOCUMENTS.map((name) => [name, (document) => update({ [name]: document })]));
  follow(
    inNetwork("events"),
    { ...handlers, pulse: takePulse },
    {
      // The server may have started afresh, with none of these.
      onOpen: () => update({ connection: "open", plan: null, outlook: null, proposal: null, alternatives: null }),
      onLoss: () => update({ connection: "lost" }),
    },
  );
}
