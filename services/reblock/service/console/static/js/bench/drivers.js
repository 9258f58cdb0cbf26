// Who has been told what, and who has not answered.

import { actionButton, command } from "../actions.js";
import { named } from "../describe.js";
import { now, subject } from "../facts.js";
import { workLink } from "../map/over_map.js";
import { badge, empty, h, table } from "../shared/dom.js";
import { clock, minutes, seconds, sentencesOf } from "../shared/words.js";
import { remote, state } from "../state.js";

const SENTENCES_SHOWN = 2;
const HEADINGS = ["To", "Answer", "Sent", "Notice"];

export function drivers() {
  const unsent = subject().plan?.state === "approved" ? [] : (subject().plan?.notices ?? []);
  const { data, error } = remote(
    "notices",
    `${state.status?.notices.map((each) => each.notice_id + each.acknowledged_at)} ${state.plan?.version}`,
  );
  const sent = (data?.notices ?? []).toSorted(
    (one, other) =>
      Boolean(one.acknowledged_at) - Boolean(other.acknowledged_at) || other.plan_version - one.plan_version,
  );
  const rows = [
    ...unsent.map((notice) => [
      addressee(notice, notice),
      badge("Would be told", "accent"),
      "Not sent",
      wording(notice.text),
    ]),
    ...sent.map(row),
  ];
  return rows.length
    ? table("Notices", HEADINGS, rows)
    : empty(error ?? "Nobody has been sent a notice", "Each driver whose work changes gets one, and acknowledges it.");
}

function wording(text) {
  const [first, rest] = [sentencesOf(text).slice(0, SENTENCES_SHOWN), sentencesOf(text).slice(SENTENCES_SHOWN)];
  if (rest.length < 2) return text;
  return [first.join(" "), h("details", h("summary.muted", "The rest of it"), rest.join(" "))];
}

function addressee({ run_id, driver_id, vehicle_id }, notice) {
  if (!run_id) return workLink("vehicle", vehicle_id, notice?.station_name ?? `Vehicle ${vehicle_id}`);
  return [workLink("run", run_id, `Run ${run_id}`), driver_id && h("p.muted", `Driver ${driver_id}`)];
}

function row(delivery) {
  const { notice_id, notice, issued_at, plan_version, acknowledged_at, acknowledged_by } = delivery;
  const waited = now() - seconds(issued_at);
  const byRadio = () => command({ type: "acknowledge", notice_id }, "Recorded.");
  const answer = acknowledged_at
    ? [
        badge(`✓ Acknowledged ${clock(acknowledged_at)}`, "good"),
        named(acknowledged_by) && h("p.muted", `by ${acknowledged_by}`),
      ]
    : h(
        "div.actions",
        badge(waited < 60 ? "No answer yet" : `No answer for ${minutes(waited)}`, "warn"),
        actionButton("Told by radio", byRadio, ".small"),
      );
  const cells = [
    h("span.whole", addressee(delivery, notice)),
    answer,
    h("span.whole", `${clock(issued_at)}, plan ${plan_version}`),
    wording(notice?.text ?? ""),
  ];
  return { key: notice_id, cells };
}
