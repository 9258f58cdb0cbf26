// Vehicles and names on one canvas over the map: thousands of them cost one pass, and no elements.

import { MARKERS } from "./markers.js";

const GLIDE_MS = 700;
const MOST_GLIDING = 600;
const MOST_LABELLED = 160;
const MOST_TAGGED = 10;
const SPRITE = 22;
const REACH = 14;
const CELL = 8;
const INK = "#0b1119";
const ORDER = Object.keys(MARKERS);

export class VehicleLayer {
  #map;
  #canvas = document.createElement("canvas");
  #sprites = new Map();
  #marks = [];
  #places = [];
  #closures = [];
  #movedAt = -GLIDE_MS;
  #frame = 0;
  #selected = null;
  #corner = null;

  constructor(map) {
    this.#map = map;
    this.#canvas.className = "vehicles";
    map.getContainer().append(this.#canvas);
    map.on("move", () => this.#follow());
    map.on("moveend zoom resize", () => this.#redraw());
    document.fonts.ready.then(() => this.#redraw());
  }

  /** Each is `{id, point, state, label, involved}`. */
  show(vehicles) {
    const before = new Map(this.#marks.map((mark) => [mark.id, mark.to]));
    this.#marks = vehicles
      .map((vehicle) => {
        const to = this.#map.project(vehicle.point, 0);
        return { ...vehicle, to, from: before.get(vehicle.id) ?? to };
      })
      .sort((one, other) => ORDER.indexOf(one.state) - ORDER.indexOf(other.state));
    const glides = vehicles.length <= MOST_GLIDING && !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#movedAt = performance.now() - (glides ? 0 : GLIDE_MS);
    this.#redraw();
  }

  /** Each is `{name, point, fromZoom}`, the most important first. */
  name(places) {
    this.#places = places.map((place) => ({ ...place, at: this.#map.project(place.point, 0) }));
    this.#redraw();
  }

  /** Where lines are blocked. */
  close(points) {
    this.#closures = points;
    this.#redraw();
  }

  select(id) {
    if (id !== this.#selected) this.#redraw();
    this.#selected = id;
  }

  /** The id of the vehicle nearest to a point of the container, if any is within reach. */
  at({ x, y }) {
    let [nearest, least] = [null, REACH];
    for (const mark of this.#marks) {
      const distance = Math.hypot(mark.x - x, mark.y - y);
      if (distance <= least) [nearest, least] = [mark.id, distance];
    }
    return nearest;
  }

  /** While the map is dragged, a large fleet slides along as it was last drawn. */
  #follow() {
    if (!this.#corner) return;
    const { x, y } = this.#corner.subtract(this.#map.getPixelBounds().min);
    this.#canvas.style.translate = `${x}px ${y}px`;
    if (this.#marks.length <= MOST_GLIDING) this.#redraw();
  }

  #redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
      if (performance.now() < this.#movedAt + GLIDE_MS) this.#redraw();
    });
  }

  #draw() {
    const [size, ratio] = [this.#map.getSize(), devicePixelRatio];
    const [width, height] = [Math.round(size.x * ratio), Math.round(size.y * ratio)];
    if (this.#canvas.width !== width || this.#canvas.height !== height) Object.assign(this.#canvas, { width, height });
    const pen = this.#canvas.getContext("2d");
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, size.x, size.y);

    const [scale, corner] = [2 ** this.#map.getZoom(), this.#map.getPixelBounds().min];
    [this.#corner, this.#canvas.style.translate] = [corner, ""];
    const share = Math.min((performance.now() - this.#movedAt) / GLIDE_MS, 1);
    const isInside = ({ x, y }) => x > -REACH && y > -REACH && x < size.x + REACH && y < size.y + REACH;
    for (const mark of this.#marks) {
      mark.x = (mark.from.x + (mark.to.x - mark.from.x) * share) * scale - corner.x;
      mark.y = (mark.from.y + (mark.to.y - mark.from.y) * share) * scale - corner.y;
    }
    for (const place of this.#places)
      [place.x, place.y] = [place.at.x * scale - corner.x, place.at.y * scale - corner.y];

    const [visible, taken] = [this.#marks.filter(isInside), new Set()];
    const places = this.#places.filter((place) => isInside(place) && this.#map.getZoom() >= place.fromZoom);
    this.#drawPlaces(pen, places, size, taken);
    this.#drawMarks(pen, visible, ratio);
    this.#drawLabels(pen, visible, taken);
    for (const point of this.#closures) drawNoEntry(pen, this.#map.latLngToContainerPoint(point));
  }

  #drawPlaces(pen, places, size, taken) {
    Object.assign(pen, {
      font: "400 11px Roboto, sans-serif",
      textBaseline: "middle",
      lineJoin: "round",
      lineWidth: 3,
    });
    Object.assign(pen, { strokeStyle: INK, fillStyle: "#8d9bb0" });
    for (const { name, x, y } of places) {
      const width = (widths[name] ??= pen.measureText(name).width);
      const left = Math.min(Math.max(x - width / 2, 4), size.x - width - 4);
      pen.fillRect(x - 1.5, y - 1.5, 3, 3);
      if (!claim(taken, left - 10, y + 4, width + 20, 22)) continue;
      pen.strokeText(name, left, y + 15);
      pen.fillText(name, left, y + 15);
    }
  }

  #drawLabels(pen, visible, taken) {
    const standsOut = (mark) => mark.id === this.#selected || mark.involved || mark.state === "stopped";
    pen.font = "500 11px Roboto, sans-serif";
    for (const mark of visible.length <= MOST_LABELLED ? visible.toReversed() : []) {
      if (standsOut(mark) || !mark.label || !claim(taken, mark.x + 7, mark.y - 13, 7 * mark.label.length, 10)) continue;
      Object.assign(pen, { strokeStyle: INK, fillStyle: "#d5dde8", lineWidth: 3 });
      pen.strokeText(mark.label, mark.x + 7, mark.y - 7);
      pen.fillText(mark.label, mark.x + 7, mark.y - 7);
    }
    this.#drawTags(pen, visible.filter(standsOut).reverse());
  }

  #drawTags(pen, marks) {
    const isSelected = (mark) => mark.id === this.#selected;
    const colourOf = (mark) =>
      isSelected(mark) ? "#ffffff" : mark.state === "stopped" ? MARKERS.stopped.colour : "#b9a6ff";
    for (const mark of marks) {
      Object.assign(pen, { strokeStyle: colourOf(mark), lineWidth: isSelected(mark) ? 2.5 : 1.5 });
      pen.beginPath();
      pen.arc(mark.x, mark.y, 11, 0, 2 * Math.PI);
      pen.stroke();
    }
    const taken = new Set();
    for (const mark of marks.filter(
      (each) => marks.length <= MOST_TAGGED || isSelected(each) || each.state === "stopped",
    )) {
      const width = pen.measureText(mark.id).width + 10;
      if (!claim(taken, mark.x + 13, mark.y - 8, width, 16) && !isSelected(mark)) continue;
      pen.fillStyle = colourOf(mark);
      pen.beginPath();
      pen.roundRect(mark.x + 13, mark.y - 8, width, 16, 3);
      pen.fill();
      pen.fillStyle = INK;
      pen.fillText(mark.id, mark.x + 18, mark.y + 0.5);
    }
  }

  /** Unscaled and on whole pixels, a sprite is a plain copy. */
  #drawMarks(pen, visible, ratio) {
    const half = Math.round(((visible.length > MOST_LABELLED ? 0.8 : 1) * SPRITE * ratio) / 2);
    const sprites = Object.fromEntries(ORDER.map((state) => [state, this.#sprite(state, half)]));
    pen.resetTransform();
    for (const { state, x, y } of visible) {
      pen.drawImage(sprites[state], Math.round(x * ratio) - half, Math.round(y * ratio) - half);
    }
    pen.scale(ratio, ratio);
  }

  #sprite(state, half) {
    const key = `${state} ${half}`;
    if (!this.#sprites.has(key)) {
      const sprite = Object.assign(document.createElement("canvas"), { width: 2 * half, height: 2 * half });
      const [pen, shape, scale] = [sprite.getContext("2d"), new Path2D(MARKERS[state].path), (2 * half) / SPRITE];
      pen.setTransform(scale, 0, 0, scale, half, half);
      Object.assign(pen, { strokeStyle: INK, fillStyle: MARKERS[state].colour, lineWidth: 3, lineJoin: "round" });
      pen.stroke(shape);
      pen.fill(shape);
      this.#sprites.set(key, sprite);
    }
    return this.#sprites.get(key);
  }
}

function drawNoEntry(pen, { x, y }) {
  Object.assign(pen, { strokeStyle: "#ffffff", fillStyle: "#e0303c", lineWidth: 1.5 });
  pen.beginPath();
  pen.arc(x, y, 9, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  pen.fillStyle = "#ffffff";
  pen.fillRect(x - 5.5, y - 1.75, 11, 3.5);
}

const widths = Object.create(null);

/** Takes a box for a label, unless another label has some of it. */
function claim(taken, left, top, width, height) {
  const cells = [];
  for (let column = Math.floor(left / CELL); column <= (left + width) / CELL; column++) {
    for (let row = Math.floor(top / CELL); row <= (top + height) / CELL; row++) {
      if (taken.has(column * 4096 + row)) return false;
      cells.push(column * 4096 + row);
    }
  }
  for (const cell of cells) taken.add(cell);
  return true;
}
