"""A dam's main figures as every page and document shows them: exactly if assessed, roughly if screened."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.assessments import labels
from apps.assessments.evidence import is_screened
from apps.assessments.labels import zone_badge, zone_span
from apps.core.text import UNKNOWN, WAN, in_wan, labelled, number, rough, scientific, significant

FIGURE_LABELS = {
    "life_risk": _("Expected life loss (people per year)"),
    "risk_index": _("Risk index R"),
    "economic_risk": _("Expected economic loss (10,000 yuan per year)"),
    "failure_probability": _("Failure probability (per year)"),
}
GRADE_LABEL = _("Grade of evidence")
ZONE_LABEL = _("Risk zone")
AT_LEAST_LABEL = _("Figures that are lower bounds (at least)")
_NO_ENDS = (None, None)


def bounded(text: str, is_at_least: bool) -> str:
    """Return a figure's text, with "at least" before it if the figure is a lower bound."""
    return gettext("at least %(figure)s") % {"figure": text} if is_at_least and text != UNKNOWN else text


def shown(name: str, value: float | None, *, screened: bool = False) -> str:
    """A figure, or a reduction of it, in the unit of its label. A screened one has two digits."""
    if value is None:
        return UNKNOWN
    if name == "economic_risk":
        return rough(value / WAN) if screened else in_wan(value)
    if name == "risk_index":
        return rough(value) if screened else number(value)
    return scientific(significant(value, 2), 2) if screened else scientific(value)


def in_order(lead: str) -> list[str]:
    """The names of the figures, the leading one first."""
    return sorted(FIGURE_LABELS, key=lambda name: name != lead)


def without_verdicts(result: damrisk.Evaluation) -> damrisk.Evaluation:
    """A screened dam's result, less all that would place it in one zone or band."""
    return replace(result, zone=None, zones=dict.fromkeys(result.zones), verdicts={}, governing=None, index_band=None)


@dataclass(frozen=True)
class RiskSummary:
    """`values` holds the figures by name. A screened dam's `spread` has their `ranges` and its span of `zones`.

    `at_least` names the figures that are lower bounds.
    """

    values: Mapping[str, Any]
    zone: str | None
    grade: str
    spread: Mapping[str, Any]
    at_least: Collection[str] = ()

    @property
    def is_screened(self) -> bool:
        return is_screened(self.grade)

    @property
    def zone_low(self) -> str | None:
        return self.spread.get("zones", _NO_ENDS)[0] or None

    @property
    def zone_high(self) -> str | None:
        return self.spread.get("zones", _NO_ENDS)[1] or None

    @property
    def ranges(self) -> Mapping[str, Any]:
        return dict(self.spread.get("ranges", {}))

    @property
    def zone_label(self) -> str:
        return str(
            labels.zone_span_label(self.zone_low, self.zone_high) if self.is_screened else labels.zone_label(self.zone)
        )

    @property
    def zone_badge(self) -> SafeString:
        return zone_span(self.zone_low, self.zone_high) if self.is_screened else zone_badge(self.zone)

    def ends(self, name: str) -> tuple[float | None, float | None]:
        low, high = self.ranges.get(name, _NO_ENDS)
        return low, high

    def best(self, name: str) -> str:
        return bounded(shown(name, self.values.get(name), screened=self.is_screened), name in self.at_least)

    def range(self, name: str) -> str:
        if None in (ends := self.ends(name)):
            return ""
        low, high = (shown(name, end, screened=True) for end in ends)
        return f"{low} – {high}"

    def text(self, name: str, separator: str = " ") -> str:
        return f"{self.best(name)}{separator}({span})" if (span := self.range(name)) else self.best(name)

    def cell(self, name: str) -> SafeString:
        if span := self.range(name):
            return format_html('{} <small class="d-block text-body-secondary">{}</small>', self.best(name), span)
        return format_html("{}", self.best(name))

    def differences_to(self, other: "RiskSummary") -> list[tuple[str, str, str]]:
        """Label, value here and value there, of the zone and the figures that a reader would see differ."""
        rows = [(ZONE_LABEL, self.zone_label, other.zone_label)]
        rows += [(label, self.best(name), other.best(name)) for name, label in FIGURE_LABELS.items()]
        return [(str(label), old, new) for label, old, new in rows if old != new]

    def changes_to(self, other: "RiskSummary") -> str:
        """The same on one line. Empty if there are none."""
        return " · ".join(labelled(label, f"{old} → {new}") for label, old, new in self.differences_to(other))

    def names_led_by(self, lead: str) -> list[str]:
        """The figures in the order of showing. R leads if it is known and the leading figure is not."""
        lacks_lead = self.values.get(lead) is None and self.values.get("risk_index") is not None
        return in_order("risk_index" if lacks_lead else lead)

    def tiles(self, lead: str) -> list[dict[str, Any]]:
        """The economic loss has a tile only where it is to lead."""
        names = [name for name in self.names_led_by(lead) if name != "economic_risk" or name == lead]
        return [{"label": FIGURE_LABELS[name], "best": self.best(name), "range": self.range(name)} for name in names]

    def to_dict(self) -> dict[str, Any]:
        """What the API adds to a dam's figures."""
        added = {name: getattr(self, name) for name in ("grade", "zone_low", "zone_high", "ranges")}
        return added | {"at_least": list(self.at_least)}
