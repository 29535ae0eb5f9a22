// Behaviour that pages ask for with data attributes; the content security policy allows no inline script.
document.addEventListener("change", ({ target }) => {
  if (target.matches("select") && target.form?.matches("[data-autosubmit]")) target.form.requestSubmit();
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-print]")) print();
  if (target.matches("[data-select-all]")) target.select();
});

// The page lives on while it reloads, and a further poll would start a slow load anew.
document.addEventListener("htmx:beforeOnLoad", ({ detail: { xhr } }) => {
  if (xhr.getResponseHeader("HX-Refresh")) document.addEventListener("htmx:beforeRequest", (poll) => poll.preventDefault());
});

// A background request that fails must not pass unnoticed.
function showTrouble(text) {
  const alert = document.getElementById("trouble");
  alert.textContent = text || alert.dataset.fallback;
  alert.hidden = false;
}
document.addEventListener("htmx:sendError", () => showTrouble());
document.addEventListener("htmx:responseError", ({ detail: { xhr } }) => {
  const isJson = xhr.getResponseHeader("Content-Type")?.includes("json");
  showTrouble(isJson ? JSON.parse(xhr.responseText).detail : "");
});
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  // The session has ended: the answer is the login page, which must not land inside a fragment.
  if (new URL(detail.xhr.responseURL).pathname === document.body.dataset.login) {
    detail.shouldSwap = false;
    showTrouble();
  } else if (!detail.isError) document.getElementById("trouble").hidden = true;
});
