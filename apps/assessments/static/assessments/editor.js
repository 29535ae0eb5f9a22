// The assessment editor. Every figure comes from the server; this only keeps typing, focus and panel in step.
(() => {
  const PAUSE_MS = 250;
  const [form, modes, live] = ["editor", "modes", "live"].map((id) => document.getElementById(id));
  const editor = form.parentElement;
  // A new login renews the token, which is no typing. core/typing.js asks before the page is left.
  const typing = () => JSON.stringify([...new FormData(form)].filter(([name]) => name !== "csrfmiddlewaretoken"));
  const saved = "unsaved" in form.dataset ? null : typing();
  let timer, asked, before, focusAtClick;

  function changed() {
    editor.classList.add("behind");
    document.getElementById("unsaved").hidden = typing() === saved;
    clearTimeout(timer);
    timer = setTimeout(() => htmx.trigger(live, "recalculate"), PAUSE_MS);
  }

  function showChosenMethods() {
    for (const select of modes.querySelectorAll("[data-chooser] select")) {
      const figure = select.closest(".mode-figure");
      for (const part of figure.querySelectorAll("[data-method]")) part.hidden = part.dataset.method !== select.value;
      figure.querySelector("[data-derived]").hidden = !select.value;
    }
  }

  function fillSlots() {
    for (const slot of modes.querySelectorAll("[data-slot]")) {
      slot.innerHTML = live.querySelector(`template[data-for="${slot.id}"]`)?.innerHTML ?? "";
    }
  }

  function unmarkCorrected() {
    for (const field of form.querySelectorAll(".is-invalid")) {
      if (live.querySelector(`#problems [data-field="${field.id}"]`)) continue;
      field.classList.remove("is-invalid");
      field.removeAttribute("aria-invalid");
      document.getElementById(`${field.id}_error`)?.remove();
    }
  }

  form.addEventListener("input", () => {
    showChosenMethods();
    changed();
  });
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    const save = event.ctrlKey || event.metaKey;
    if (save || event.target.matches("input, select")) event.preventDefault();
    if (save) form.requestSubmit(document.getElementById("save"));
  });

  live.addEventListener("htmx:beforeRequest", () => (asked = typing()));
  live.addEventListener("htmx:afterSwap", () => {
    fillSlots();
    unmarkCorrected();
    editor.classList.toggle("behind", typing() !== asked);
  });
  live.addEventListener("click", (event) => {
    const field = document.getElementById(event.target.dataset.field);
    if (!field) return;
    event.preventDefault();
    field.focus();
  });

  // Adding or removing a row redraws the modes. What is typed while the answer is on its way is carried over.
  modes.addEventListener("htmx:beforeRequest", () => (focusAtClick = document.activeElement));
  modes.addEventListener("htmx:beforeSwap", () => {
    const fields = [...modes.querySelectorAll("input:not([type=hidden]), select, textarea")];
    before = { fields, focus: document.activeElement };
  });
  modes.addEventListener("htmx:afterSwap", () => {
    for (const { id, value, checked, type } of before.fields) {
      const field = document.getElementById(id);
      if (field) Object.assign(field, type === "checkbox" ? { checked } : { value });
    }
    showChosenMethods();
    fillSlots();
    const moved = before.focus !== focusAtClick && document.getElementById(before.focus.id);
    if (moved) {
      moved.focus();
      if (before.focus.selectionStart != null) moved.setSelectionRange(before.focus.selectionStart, before.focus.selectionEnd);
    } else {
      const target = document.getElementById(modes.firstElementChild.dataset.focus);
      (target?.querySelector("input:not([type=hidden]), select") ?? target)?.focus();
    }
    changed();
  });

  fillSlots();
  if (saved === null) form.querySelector(".is-invalid")?.focus();
})();
