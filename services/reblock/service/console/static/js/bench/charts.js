// What the charts share. D3 is a classic script, and so a global.

import { clock } from "../shared/words.js";

export const d3 = window.d3;

const TICK_MINUTES = [5, 10, 15, 30, 60, 120, 180, 360];

/** Round times by the network's clocks, about `most` of them. */
export function timeTicks(starts, ends, most) {
  const step = 60 * (TICK_MINUTES.find((each) => (ends - starts) / 60 / each <= most) ?? 720);
  const [hour, minute] = clock(starts).split(":").map(Number);
  const first = Math.floor(starts / 60) * 60 + step - ((hour * 3600 + minute * 60) % step);
  return d3.range(first, ends, step);
}
