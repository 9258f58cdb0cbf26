// Drivers' days that need a controller: those that lateness puts at risk, and the work that nobody has.

import { now, when } from "../facts.js";
import { workLink } from "../map/over_map.js";
import { h, lineBadge } from "../shared/dom.js";
import { clock, count, seconds } from "../shared/words.js";
import { state } from "../state.js";

/** The soonest first. */
export function dutiesAtRisk() {
  return (state.status?.duties_at_risk ?? [])
    .filter(({ at }) => seconds(at) >= now())
    .toSorted((one, other) => seconds(one.at) - seconds(other.at))
    .map(({ run_id, start_date, rule, at, text }) => ({
      key: `${start_date} ${run_id} ${rule} ${at}`,
      tone: "warn",
      title: [h("time", when(at)), " · ", workLink("run", run_id, `Run ${run_id}`)],
      lines: [text],
    }));
}

/** That of the plan in force, whatever plan is on show, since a controller offers it to real drivers. */
export function openWork() {
  const { outlook, plan } = state;
  const newest = outlook?.plan_version === (plan?.version ?? 0) ? outlook : plan;
  return (newest?.open_work ?? []).filter(({ ends_at }) => seconds(ends_at) > now()).map(piece);
}

function piece({ run_id, start_date, block_id, starts_at, ends_at, route_names, trip_ids, ...places }) {
  return {
    key: `${start_date} ${run_id} ${starts_at}`,
    tone: "bad",
    title: `${when(starts_at)}–${clock(ends_at)} · Run ${run_id}`,
    lines: [
      `${places.from_stop_name} → ${places.to_stop_name}`,
      [`${count(trip_ids.length, "trip")} of block ${block_id}, on`, route_names.map((name) => [" ", lineBadge(name)])],
    ],
  };
}
