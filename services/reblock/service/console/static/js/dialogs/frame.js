// What the dialogs share.

import { button, h } from "../shared/dom.js";
import { capital } from "../shared/words.js";
import { state, update } from "../state.js";

export function edit(changes) {
  update({ dialog: { ...state.dialog, ...changes, fault: null } });
}

export function input(name, attributes = {}) {
  const isBox = attributes.type === "checkbox";
  const oninput = ({ target }) => edit({ [name]: isBox ? target.checked : target.value });
  return h("input", {
    name,
    [isBox ? "checked" : "value"]: state.dialog[name],
    oninput,
    autocomplete: "off",
    ...attributes,
  });
}

export function checkbox(name, label) {
  return h("label.check", input(name, { type: "checkbox" }), label);
}

/** `onsubmit` is given the form as it stands, which may be ahead of its last drawing, and the button's value. */
export function frame(title, body, actions, onsubmit) {
  const { kind, fault } = state.dialog;
  const submit = (event) => {
    event.preventDefault();
    onsubmit?.(state.dialog, event.submitter?.value);
  };
  return h(
    "form",
    { onsubmit: submit, "data-key": kind },
    h("h2", { id: "dialog-title" }, title),
    h("div.body", body),
    h("p.fault", { role: "alert" }, fault && capital(fault)),
    h(
      "div.actions",
      button("Close", () => update({ dialog: null }), ".quiet"),
      h("span.muted", { role: "status" }, state.busy && `${state.busy}…`),
      actions,
    ),
  );
}
