// Stretches of line: the one under a click, and the one that a blockage names.

import { geography, lines } from "../facts.js";

const REACH = 10;

/** The points from one stop to the other along a line, or straight where no line joins them. */
export function stretchOf({ from_stop_id, to_stop_id }) {
  const stops = geography()?.stops ?? {};
  const is = (wanted) => (id) => id === wanted || stops[id].parent_id === wanted;
  let shortest = null;
  for (const { stop_ids, call_points, path } of lines().flatMap((line) => line.variants)) {
    const from = stop_ids.findIndex(is(from_stop_id));
    const to = from < 0 ? -1 : stop_ids.findIndex((id, call) => call > from && is(to_stop_id)(id));
    if (to >= 0 && to - from < (shortest?.calls ?? Infinity)) {
      shortest = { calls: to - from, points: path.slice(call_points[from], call_points[to] + 1) };
    }
  }
  return shortest?.points ?? [stops[from_stop_id]?.point, stops[to_stop_id]?.point].filter(Boolean);
}

/** The two neighbouring stops between which a click fell, with their line; null if it fell on none. */
export function hopNearest(map, latlng) {
  const click = map.project(latlng);
  let [nearest, least] = [null, REACH];
  for (const { route_id, variants } of lines()) {
    variants.forEach(({ stop_ids, call_points, path }, variant) => {
      const points = path.map((point) => map.project(point));
      for (let call = 0; call + 1 < stop_ids.length; call++) {
        for (let index = call_points[call]; index < call_points[call + 1]; index++) {
          const distance = window.L.LineUtil.pointToSegmentDistance(click, points[index], points[index + 1]);
          if (distance >= least) continue;
          least = distance;
          nearest = {
            route_id,
            variant,
            from: call,
            to: call + 1,
            from_stop_id: stop_ids[call],
            to_stop_id: stop_ids[call + 1],
          };
        }
      }
    });
  }
  return nearest;
}
