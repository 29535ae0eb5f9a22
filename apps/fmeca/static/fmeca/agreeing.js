// The discussion pages follow the review by polling. This keeps the user's own choices across each refresh.
(() => {
  const ticks = () => document.querySelectorAll("#live input[name=modes]");
  // Boxes that the user has not touched go on following the server's suggestion.
  const chosen = new Map();
  for (const box of ticks()) if (box.checked !== "suggested" in box.dataset) chosen.set(box.value, box.checked);

  document.addEventListener("change", ({ target }) => {
    if (target.matches("#live input[name=modes]")) chosen.set(target.value, target.checked);
  });

  document.addEventListener("htmx:afterSwap", () => {
    for (const box of ticks()) box.checked = chosen.get(box.value) ?? "suggested" in box.dataset;
    const allowed = document.getElementById("follow").dataset.allows.split(" ");
    for (const button of document.querySelectorAll("[data-needs]")) button.disabled = !allowed.includes(button.dataset.needs);
  });
})();
