// Draws every [data-figure]. Plotly is large, so it loads only on pages that have a chart.
(() => {
  const source = document.currentScript.dataset.plotly;
  let loading;
  const plotly = () =>
    (loading ??= new Promise((resolve) => {
      document.head.append(Object.assign(document.createElement("script"), { src: source, onload: resolve }));
    }));

  async function draw() {
    for (const element of document.querySelectorAll("[data-figure]")) {
      if (!element.dataset.figure || !element.offsetParent) continue;
      const figure = JSON.parse(element.dataset.figure);
      element.removeAttribute("data-figure");
      element.style.height = `${figure.layout.height}px`;
      await plotly();
      if (!element.isConnected) continue;
      await Plotly.newPlot(element, figure.data, figure.layout, { responsive: true, displayModeBar: false });
      element.on("plotly_click", ({ points: [point] }) => {
        if (typeof point.customdata === "string" && point.customdata.startsWith("/")) location.href = point.customdata;
      });
    }
  }

  for (const name of ["DOMContentLoaded", "htmx:afterSettle", "shown.bs.tab", "toggle"]) {
    document.addEventListener(name, draw, true);
  }
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (target.classList?.contains("js-plotly-plot")) Plotly.purge(target);
  });
})();
