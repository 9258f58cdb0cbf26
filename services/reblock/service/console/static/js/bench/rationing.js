// A whole day's plan can have thousands of rows, and each would be drawn again with every report.

import { button, h } from "../shared/dom.js";
import { number } from "../shared/words.js";
import { state, update } from "../state.js";

const MOST_ROWS = 80;

/** The rows to draw, and a button for the rest if there is one. */
export function rationed(rows) {
  if (state.showsAll || rows.length <= MOST_ROWS) return [rows, null];
  const more = button(`Show all ${number(rows.length)}`, () => update({ showsAll: true }), ".small");
  return [rows.slice(0, MOST_ROWS), h("p.empty", more)];
}
