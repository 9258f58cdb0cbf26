// How a vehicle is drawn. Each state has a shape as well as a colour.

import { svg } from "../shared/dom.js";

const EARLY_SECONDS = -120;
const LATE_SECONDS = 180;
const VERY_LATE_SECONDS = 600;
const RING = "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0Z";

/** The most pressing comes last, and is drawn on top. */
export const MARKERS = {
  unknown: {
    label: "No trip or signal",
    colour: "#93a1b5",
    path: `${RING}M-2.6 0a2.6 2.6 0 1 1 5.2 0a2.6 2.6 0 1 1-5.2 0Z`,
  },
  on_time: { label: "On time", colour: "#3ecf9a", path: RING },
  early: { label: "Early", colour: "#6cb6ff", path: "M-6.5-5H6.5L0 6.5Z" },
  late: { label: "3–10 min late", colour: "#f5c04a", path: "M-6.5 5H6.5L0-6.5Z" },
  very_late: { label: "Over 10 min", colour: "#ff8f4d", path: "M0-7.5L7.5 0L0 7.5L-7.5 0Z" },
  stopped: {
    label: "Out of service",
    colour: "#ff6b74",
    path: "M-7-4L-4-7L0-3L4-7L7-4L3 0L7 4L4 7L0 3L-4 7L-7 4L-3 0Z",
  },
};

export function stateOf(vehicle, stopped) {
  const delay = vehicle.delay_seconds;
  if (stopped.has(vehicle.vehicle_id)) return "stopped";
  if (!vehicle.observed || delay === null) return "unknown";
  if (delay > VERY_LATE_SECONDS) return "very_late";
  return delay >= LATE_SECONDS ? "late" : delay <= EARLY_SECONDS ? "early" : "on_time";
}

export function markerIcon(state) {
  const { path, colour } = MARKERS[state];
  return svg("svg.marker", { viewBox: "-8 -8 16 16", "aria-hidden": true }, svg("path", { d: path, fill: colour }));
}
