// Asks before a page is left with unsaved typing in one of its forms, and sends a form only once.
(() => {
  const RESEND_MS = 5000; // a download leaves the page where it is
  const forms = () => [...document.querySelectorAll("main form[method=post]")];
  const opened = new WeakMap();
  let sent = null;

  function typingOf(form) {
    const typed = [...new FormData(form)].filter(([name]) => !/csrfmiddlewaretoken|password/.test(name));
    return JSON.stringify(typed.map(([name, value]) => [name, value instanceof File ? value.name : value]));
  }

  function isUnsaved(form) {
    if ("unsaved" in form.dataset || form.querySelector("[data-unsaved], .is-invalid")) return true;
    return opened.has(form) && typingOf(form) !== opened.get(form);
  }

  // Back may fetch a sent form anew. The browser then puts its typing back, but for the number boxes, and the new token
  // would make it another form, which acts again. So the page's place in the history keeps both.
  const editionOf = (form) => [form.getAttribute("action"), form.querySelector("[name=version]")?.value].join();
  const unrestored = (form) => [...form.querySelectorAll("[name=csrfmiddlewaretoken], [type=text][autocomplete=off]")];
  const keep = (state) => window.navigation?.currentEntry && navigation.updateCurrentEntry({ state });

  function remember(form) {
    const boxes = unrestored(form).filter((box) => box.type === "hidden" || box.value !== box.defaultValue);
    const values = Object.fromEntries(boxes.map((box) => [box.name, box.value]));
    keep({ place: forms().indexOf(form), edition: editionOf(form), values });
  }

  function restore({ place, edition, values }) {
    if (performance.getEntriesByType("navigation")[0]?.type !== "back_forward") return keep(null);
    const form = forms()[place];
    if (!form || editionOf(form) !== edition || form.getAttribute("autocomplete") === "off") return;
    for (const box of unrestored(form).filter(({ name }) => name in values)) {
      box.value = values[box.name];
      box.dispatchEvent(new Event("input", { bubbles: true }));
    }
  }

  addEventListener("DOMContentLoaded", () => {
    const kept = window.navigation?.currentEntry?.getState();
    if (kept) restore(kept);
    for (const form of forms()) opened.set(form, typingOf(form));
  });
  addEventListener("pageshow", () => (sent = null));
  document.addEventListener("input", () => (sent = null));

  addEventListener("submit", (event) => {
    if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
    const isRepeat = sent?.form === event.target && sent.button === event.submitter && Date.now() - sent.at < RESEND_MS;
    if (isRepeat) return event.preventDefault();
    sent = { form: event.target, button: event.submitter, at: Date.now() };
    remember(event.target);
  });

  addEventListener("beforeunload", (event) => {
    const others = forms().filter((form) => form !== sent?.form && !form.closest("[data-may-leave]"));
    if (others.some(isUnsaved)) event.preventDefault();
  });
})();
