// Adds and removes rows of variables and correlations.
(() => {
  const rowsOf = (card) => [...card.querySelectorAll("[data-row]")];

  function addRow(card) {
    const keys = rowsOf(card).map((row) => Number(row.querySelector(".cell-remove input").value) || 0);
    const html = card.querySelector("template").innerHTML.replaceAll("__key__", Math.max(-1, ...keys) + 1);
    card.querySelector("table").insertAdjacentHTML("beforeend", html);
    rowsOf(card).at(-1).querySelector("input").focus();
  }

  document.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-add-row], [data-remove-row]")) return;
    const card = target.closest("[data-rows]");
    const add = card.querySelector("[data-add-row]");
    if (target === add) addRow(card);
    else target.closest("[data-row]").remove();
    add.disabled = rowsOf(card).length >= Number(card.dataset.limit ?? Infinity);
    if (target !== add) add.focus();
  });

  document.addEventListener("focusin", ({ target }) => {
    if (target.list?.id !== "variable-names") return;
    const names = [...document.querySelectorAll("[data-row] [name$='-name']")].map((input) => input.value);
    target.list.replaceChildren(...names.filter(Boolean).map((name) => new Option(name)));
  });
})();
