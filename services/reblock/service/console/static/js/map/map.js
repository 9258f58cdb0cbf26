// The map. Leaflet is a classic script, and so a global.

import { showTab } from "../actions.js";
import {
  blockages,
  changesAfter,
  geography,
  lines,
  now,
  subject,
  timelineOfSubject,
  vehicleOf,
  vehicles,
} from "../facts.js";
import { byId, h } from "../shared/dom.js";
import { derived, state, update } from "../state.js";
import { hopNearest, stretchOf } from "./stretches.js";
import { VehicleLayer } from "./vehicle_layer.js";

const { L } = window;
const ROAD = { color: "#35465e", weight: 2 };
const TRACK = { color: "#5d7ba6", weight: 3.5 };
const PICKED = { color: "#8fc1ff", weight: 4 };
const STOPS_FROM_ZOOM = 15;
const CLOSE_ZOOM = 13;
const SHORT_LINE_NAME = 5;
const SHORT_NAME = 28;

let map, layer, network, highlights, bounds;
let isMovedByHand = false;

export function drawMap() {
  if (!map) create();
  drawLines();
  drawHighlights();
  drawVehicles();
  layer.select(state.picked?.vehicle_id ?? null);
}

export function pickVehicle(vehicle_id) {
  const { latitude, longitude } = vehicles().get(vehicle_id) ?? {};
  update({ picked: { vehicle_id }, expanded: false });
  if (typeof latitude === "number") look([latitude, longitude]);
}

export function showBlockage(report) {
  const points = stretchOf(report);
  if (points.length) look(L.latLngBounds(points).getCenter());
  update({ blockage: report.id });
  showTab("diagram");
}

export function showWholeNetwork() {
  isMovedByHand = false;
  if (bounds?.isValid())
    map.fitBounds(bounds, { paddingTopLeft: [24, 24], paddingBottomRight: [24, 68], animate: false });
}

function look(point) {
  isMovedByHand = true;
  map.setView(point, Math.max(map.getZoom(), CLOSE_ZOOM), { animate: false });
  byId("geography").scrollIntoView({ block: "nearest" });
}

function create() {
  const options = {
    preferCanvas: true,
    zoomSnap: 0.1,
    zoomAnimation: false,
    zoomControl: false,
    attributionControl: false,
  };
  map = L.map("map", { ...options, center: [0, 0], zoom: 2, maxZoom: 19 });
  L.control.zoom({ position: "topright" }).addTo(map);
  const { tile_url, tile_attribution } = state.session;
  if (tile_url) {
    // Leaflet takes the credit as HTML.
    L.tileLayer(tile_url, { attribution: h("span", tile_attribution).innerHTML, maxZoom: 19 }).addTo(map);
    L.control.attribution({ prefix: false }).addTo(map);
  }
  [network, highlights, layer] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map), new VehicleLayer(map)];
  map.on("click", ({ containerPoint, latlng }) => {
    const vehicle_id = layer.at(containerPoint);
    update({ picked: vehicle_id === null ? hopNearest(map, latlng) : { vehicle_id } });
  });
  map.on("mousemove", ({ containerPoint }) =>
    byId("map").classList.toggle("pointing", layer.at(containerPoint) !== null),
  );
  for (const name of ["pointerdown", "wheel", "keydown"])
    byId("map").addEventListener(name, () => (isMovedByHand = true), { capture: true, passive: true });
  new ResizeObserver(() => {
    map.invalidateSize();
    if (!isMovedByHand && map.getSize().y) showWholeNetwork();
  }).observe(byId("map"));
}

function labelZoom({ name, departures }) {
  return !departures ? STOPS_FROM_ZOOM : name.length > SHORT_NAME ? CLOSE_ZOOM : 0;
}

const pathsOf = (chosen) => chosen.flatMap((line) => line.variants.map((variant) => variant.path));
const stroke = (paths, style) => L.polyline(paths, { interactive: false, ...style });

const drawLines = derived(
  () => [geography()],
  (shown) => {
    if (!shown) return;
    const isOnRoad = (line) => ["bus", "trolleybus", "ferry"].includes(line.mode);
    network.clearLayers();
    network.addLayer(stroke(pathsOf(shown.lines.filter(isOnRoad)), ROAD));
    network.addLayer(stroke(pathsOf(shown.lines.filter((line) => !isOnRoad(line))), TRACK));
    const stops = Object.values(shown.stops).sort((one, other) => other.departures - one.departures);
    const named = new Set();
    const firsts = stops.filter(({ name }) => !named.has(name) && named.add(name));
    layer.name(firsts.map((stop) => ({ ...stop, fromZoom: labelZoom(stop) })));
    bounds = L.latLngBounds(stops.map((stop) => stop.point));
    if (!isMovedByHand) showWholeNetwork();
  },
);

const drawHighlights = derived(
  () => [geography(), state.picked, state.picked && pickedRoute(), JSON.stringify(blockages())],
  (_, picked, route_id) => {
    highlights.clearLayers();
    highlights.addLayer(stroke(pathsOf(lines().filter((line) => line.route_id === route_id)), PICKED));
    if (picked?.from_stop_id) highlights.addLayer(stroke(stretchOf(picked), { color: "#ffffff", weight: 7 }));
    const closed = blockages()
      .map(stretchOf)
      .filter((points) => points.length);
    layer.close(closed.map((points) => L.latLngBounds(points).getCenter()));
    for (const points of closed) {
      highlights.addLayer(stroke(points, { color: "#ff6b74", weight: 16, opacity: 0.35 }));
      highlights.addLayer(stroke(points, { color: "#ff6b74", weight: 7, dashArray: "5 4", lineCap: "butt" }));
    }
  },
);

function pickedRoute() {
  return state.picked.route_id ?? vehicles().get(state.picked.vehicle_id)?.route_id;
}

const drawVehicles = derived(
  () => [vehicles(), subject().plan && timelineOfSubject().data],
  (fleet, timeline) => {
    const isOrdered = (bar) => !bar.is_expected;
    const lanes = (timeline?.lanes ?? []).filter(
      (lane) => lane.kind === "block" && !lane.only_retimed && changesAfter(lane, now()).some(isOrdered),
    );
    const involved = new Set(lanes.map((lane) => vehicleOf({ block_id: lane.id })));
    layer.show(
      [...fleet.values()]
        .filter((each) => each.latitude !== null)
        .map(({ vehicle_id: id, latitude, longitude, route, state: drawn }) => ({
          id,
          point: [latitude, longitude],
          state: drawn,
          label: route?.length <= SHORT_LINE_NAME && route,
          involved: involved.has(id),
        })),
    );
  },
);
