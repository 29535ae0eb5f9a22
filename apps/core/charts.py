"""Plotly figures as plain dicts, which is far faster than building graph objects."""

import html
from typing import Any

Figure = dict[str, Any]
INK = "#1f4e79"
MUTED = "#8a97a5"


def plain(text: object) -> str:
    """Plotly reads a subset of HTML in labels; users' text must stay text."""
    return html.escape(str(text), quote=False).replace("%{", "%\u200b{")


def axis(title: object, *, log: bool = False, **options: Any) -> dict[str, Any]:
    scale = {"type": "log", "exponentformat": "power", "minorloglabels": "none"} if log else {}
    return {"title": {"text": str(title)}, "gridcolor": "#e6eaee", "automargin": True, **scale, **options}


def figure(traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    """A point with a URL as its `customdata` is a link."""
    defaults = {
        "height": 380,
        "margin": {"l": 60, "r": 16, "t": 30, "b": 48},
        "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom"},
        "hovermode": "closest",
        "font": {"family": "system-ui, 'Microsoft YaHei', 'Noto Sans CJK SC', sans-serif", "size": 12},
    }
    return {"data": traces, "layout": {**defaults, "xaxis": x, "yaxis": y, **layout}}
