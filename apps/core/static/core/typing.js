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

  addEventListener("DOMContentLoaded", () => forms().forEach((form) => opened.set(form, typingOf(form))));
  addEventListener("pageshow", () => (sent = null));
  document.addEventListener("input", () => (sent = null));

  addEventListener("submit", (event) => {
    if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
    const isRepeat = sent?.form === event.target && sent.button === event.submitter && Date.now() - sent.at < RESEND_MS;
    if (isRepeat) event.preventDefault();
    else sent = { form: event.target, button: event.submitter, at: Date.now() };
  });

  addEventListener("beforeunload", (event) => {
    const others = forms().filter((form) => form !== sent?.form && !form.closest("[data-may-leave]"));
    if (others.some(isUnsaved)) event.preventDefault();
  });
})();
