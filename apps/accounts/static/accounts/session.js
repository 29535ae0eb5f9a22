// Warns before the session ends, holds forms back while it has ended, and renews their tokens after a new login.
(() => {
  const TICK_MS = 10000;
  const box = document.getElementById("session");
  const { url, user, warnSeconds } = box.dataset;
  let { login } = box.dataset;
  let endsAt = Date.now() + 1000 * box.dataset.seconds; // by the clock, since timers stop while a laptop sleeps
  let isOut = false;

  const tokens = () => document.querySelectorAll("[name=csrfmiddlewaretoken]");
  const isNearItsEnd = () => user && Date.now() > endsAt - 1000 * warnSeconds;

  async function check(method = "GET") {
    const headers = JSON.parse(document.body.getAttribute("hx-headers"));
    const state = await (await fetch(url, { method, headers, signal: AbortSignal.timeout(TICK_MS) })).json();
    isOut = Boolean(user) && state.user !== user;
    endsAt = Date.now() + 1000 * state.seconds;
    if (!isOut && state.login !== login) {
      login = state.login;
      for (const input of tokens()) input.value = state.token;
      document.body.setAttribute("hx-headers", JSON.stringify({ "X-CSRFToken": state.token }));
    }
    const when = isOut ? "out" : isNearItsEnd() && (state.can_extend ? "idle" : "ending");
    for (const warning of box.children) warning.hidden = warning.dataset.when !== when;
  }
  const checkQuietly = () => check().catch(() => {});

  setInterval(() => !document.hidden && !isOut && isNearItsEnd() && checkQuietly(), TICK_MS);
  addEventListener("focus", checkQuietly);
  document.addEventListener("visibilitychange", () => document.hidden || checkQuietly());
  box.querySelector("button").addEventListener("click", () => check("POST").catch(() => showTrouble()));

  document.addEventListener(
    "submit",
    (event) => {
      const form = event.target;
      if (form.getAttribute("method") !== "post" || form.closest("nav") || !user) return;
      if (!isOut && Date.now() < endsAt) return;
      event.preventDefault();
      event.stopPropagation();
      check().then(() => isOut || form.requestSubmit(event.submitter), () => showTrouble());
    },
    true,
  );
})();
