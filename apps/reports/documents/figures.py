"""The pages' Plotly figures, redrawn as images. They hold no words, as a server may lack Chinese fonts."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

from django.utils.translation import gettext as _
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from apps.core import charts
from apps.reports.documents.writer import Writer

_DASHES = {"dot": ":", "dash": "--", "solid": "-"}
_MOST_LABELS = 40


def _canvas() -> tuple[Figure, Any]:
    figure = Figure(figsize=(6.2, 3.3), dpi=200, layout="constrained")
    axes = figure.add_subplot()
    axes.grid(color="#e6eaee")
    axes.set_axisbelow(True)
    return figure, axes


def _png(figure: Figure) -> bytes:
    output = BytesIO()
    FigureCanvasAgg(figure).print_png(output)  # type: ignore[no-untyped-call]
    return output.getvalue()


def frequency_figure(writer: Writer, caption: object, chart: charts.Figure, marks: str) -> None:
    """`chart` comes from `frequency_chart`, and `marks` says what is drawn against the lines."""
    figure, axes = _canvas()
    dashes = {"dot": _("green, dotted"), "solid": _("orange, solid"), "dash": _("red, dashed")}
    lines = []
    for trace in chart["data"]:
        x, y, line = trace["x"], trace["y"], trace.get("line")
        if not line:
            fill = "none" if trace["marker"].get("symbol") == "circle-open" else "full"
            axes.plot(x, y, "o", color=trace["marker"]["color"], markersize=3, alpha=0.75, fillstyle=fill)
        elif "dash" in line:
            axes.plot(x, y, _DASHES[line["dash"]], color=line["color"])
            lines.append(_("%(line)s: %(look)s.") % {"line": trace["name"], "look": dashes[line["dash"]]})
        else:
            axes.plot(x, y, "o-", color=line["color"], drawstyle="steps-pre")
    across, up = chart["layout"]["xaxis"], chart["layout"]["yaxis"]
    axes.set(xscale="log", yscale="log", ylabel="F")
    axes.set(xlim=[10**power for power in across["range"]], ylim=[10**power for power in up["range"]])
    titles = _("Across: %(x)s. Up: %(y)s.") % {"x": across["title"]["text"], "y": up["title"]["text"]}
    writer.figure(caption, _png(figure), " ".join([titles, marks, *lines]))


def pareto_figure(writer: Writer, chart: charts.Figure, codes: Sequence[str]) -> None:
    figure, axes = _canvas()
    bars, running = chart["data"]
    axes.bar(bars["x"], bars["y"], color=bars["marker"]["color"])
    every = 1 + len(codes) // _MOST_LABELS
    axes.set_xticks(bars["x"][::every], codes[::every], rotation=90, fontsize=8)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    shares = axes.twinx()
    shares.plot(running["x"], running["y"], ".-", color=running["line"]["color"])
    shares.set_ylim(0, 1.05)
    shares.yaxis.set_major_formatter(PercentFormatter(1))
    key = _("Bars: each element's criticality, by its code (left axis). Line: the cumulative share (right axis).")
    writer.figure(_("Pareto chart of the elements"), _png(figure), key)
