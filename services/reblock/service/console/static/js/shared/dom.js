// Builds and updates elements. Text only ever becomes text nodes, so nothing that a user wrote is read as HTML.

const SVG = "http://www.w3.org/2000/svg";
const HANDLERS = ["onclick", "onchange", "oninput", "onsubmit", "onkeydown"];

/** An element from `tag.class.class`, optional attributes, and children. False and null are left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElement(tag), classes, rest);
}

export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElementNS(SVG, tag), classes, rest);
}

function filled(element, classes, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || (value === false && !name.startsWith("aria-"))) continue;
    if (HANDLERS.includes(name)) element[name] = value;
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  element.append(...present(rest));
  return element;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child || child === 0);
}

/** Gives `parent` these children, keeping the nodes that it has where it can: focus and scrolling survive. */
export function patch(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const keyed = new Map([...parent.children].filter(keyOf).map((child) => [keyOf(child), child]));
  const keys = new Set(wanted.map(keyOf));
  for (const [key, child] of keyed) if (!keys.has(key)) child.remove();
  wanted.forEach((node, index) => {
    const here = parent.childNodes[index] ?? null;
    const old = keyOf(node) ? keyed.get(keyOf(node)) : here && !keyOf(here) ? here : null;
    keyed.delete(keyOf(node));
    if (old?.nodeName !== node.nodeName) return void parent.insertBefore(node, here);
    if (old !== here) parent.insertBefore(old, here);
    update(old, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function keyOf(node) {
  return node.dataset?.key;
}

function update(old, node) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  // Whether details are `open` is up to their reader.
  for (const name of old.getAttributeNames())
    if (!node.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) === value) continue;
    // The content security policy refuses the attribute, but not the property.
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  for (const name of HANDLERS) old[name] = node[name];
  if (node.nodeName === "INPUT") {
    old.checked = node.checked;
    if (old.value !== node.value && old !== document.activeElement) old.value = node.value;
  }
  const chosen = node.nodeName === "SELECT" ? node.value : null;
  patch(old, [...node.childNodes]);
  if (chosen !== null) old.value = chosen;
}

export const byId = (id) => document.getElementById(id);

export function button(label, onclick, kind = "", attributes = {}) {
  return h(`button${kind}`, { type: "button", onclick, ...attributes }, label);
}

export function badge(text, tone = "plain") {
  return h(`span.badge.${tone}`, text);
}

export function lineBadge(name) {
  return h("span.line", h("span.unseen", "Line "), name);
}

export function empty(title, ...explanation) {
  return h("div.empty", h("p.title", title), explanation.length > 0 && h("p", explanation));
}

/** A heading that starts with `>` is of numbers. A row is a list of cells, or `{key, cells}`. */
export function table(caption, headings, rows) {
  const kinds = headings.map((heading) => (heading.startsWith(">") ? ".number" : ""));
  const labels = headings.map((heading) => heading.replace(/^>/, ""));
  const cell = (content, column) => h(`td${kinds[column]}`, { "data-label": labels[column] }, h("div", content));
  return h(
    "table.rows",
    h("caption.unseen", caption),
    h(
      "thead",
      h(
        "tr",
        labels.map((label, column) => h(`th${kinds[column]}`, { scope: "col" }, label)),
      ),
    ),
    h(
      "tbody",
      rows.map((row) => h("tr", { "data-key": row.key }, (row.cells ?? row).map(cell))),
    ),
  );
}

export function field(label, control) {
  return h("label.field", h("span", label), control);
}

/** `choices` are `[value, text]`. */
export function select(choices, chosen, onchange, attributes = {}) {
  const options = choices.map(([value, text]) => h("option", { value, selected: `${value}` === `${chosen}` }, text));
  return h("select", { onchange: (event) => onchange(event.target.value), ...attributes }, options);
}
