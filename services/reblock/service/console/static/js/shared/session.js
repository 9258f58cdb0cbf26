// Signing in and out.

import { ask } from "./api.js";
import { button, field, h, patch } from "./dom.js";

/** The caller's session, once they have one. A link may carry a token after `#token=`, which reaches no log. */
export async function signedIn() {
  const linked = /^#token=(.+)/.exec(location.hash)?.[1];
  history.replaceState(null, "", location.pathname + location.search);
  const page = h("main.sign-in");
  for (let token = linked && decodeURIComponent(linked); ;) {
    try {
      if (token) await ask("session", { method: "POST", body: { token } });
      const session = await ask("session");
      if (!session.networks.length) throw new Error("That token is for a network that is not served here.");
      page.remove();
      return session;
    } catch (refusal) {
      const fault = refusal.status !== 401 ? refusal.message : token && "That token is not known.";
      document.body.append(page);
      token = await typedToken(page, fault);
    }
  }
}

function typedToken(page, fault) {
  return new Promise((resolve) => {
    const onsubmit = (event) => {
      event.preventDefault();
      resolve(event.target.elements.token.value);
    };
    patch(
      page,
      h(
        "form",
        { onsubmit },
        h("h1", h("img", { src: "static/icon.svg", alt: "" }), "reblock"),
        field("Your token", h("input", { name: "token", type: "password", autocomplete: "current-password" })),
        h("p.fault", { role: "alert" }, fault),
        h("button.primary", "Sign in"),
      ),
    );
    page.querySelector("input").focus();
  });
}

export function signOutButton(session) {
  const signOut = () => ask("session", { method: "DELETE" }).then(() => location.reload());
  return session.can_sign_out && button("Sign out", signOut, ".quiet");
}

export function chosenNetwork(session) {
  const named = new URLSearchParams(location.search).get("network");
  return session.networks.includes(named) ? named : session.networks[0];
}
