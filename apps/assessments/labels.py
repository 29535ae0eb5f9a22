"""The words and colours for `damrisk`'s codes."""

from collections.abc import Iterable

from django.db import models
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from apps.core.charts import MUTED
from apps.core.templatetags.ui import badge


class Zone(models.TextChoices):
    ACCEPTABLE = "acceptable", _("Acceptable")
    TOLERABLE = "tolerable", _("Tolerable")
    UNACCEPTABLE = "unacceptable", _("Unacceptable")
    EXTREME = "extreme", _("Extreme")


class Kind(models.TextChoices):
    INDIVIDUAL = "individual", _("Individual life risk")
    SOCIETAL = "societal", _("Societal life risk")
    ECONOMIC = "economic", _("Economic risk")
    SOCIO_ENVIRONMENTAL = "socio_environmental", _("Social and environmental risk")
    ENVIRONMENTAL = "environmental", _("Ecosystem risk")


class Band(models.TextChoices):
    LOW = "low", pgettext_lazy("band", "Low")
    ALARP = "alarp", _("Apply ALARP")
    EXTREME = "extreme", _("Extreme")


class Grade(models.TextChoices):
    """`damrisk.Evidence`. An empty grade means that none was stated."""

    REGISTER = "register", _("Register only")
    SURVEYED = "surveyed", _("Surveyed")
    ASSESSED = "assessed", _("Engineer's assessment")
    STUDIED = "studied", _("Full study")


class Quantity(models.TextChoices):
    """What dams are ranked by."""

    RISK_INDEX = "risk_index", _("Risk index")
    LIFE_RISK = "life_risk", _("Expected life loss")
    ECONOMIC_RISK = "economic_risk", _("Expected economic loss")


class Load(models.TextChoices):
    NORMAL = "normal", _("Normal operation")
    FLOOD = "flood", _("Flood")
    EARTHQUAKE = "earthquake", _("Earthquake")
    OTHER = "other", _("Other or mixed")


NOT_EVALUATED = _("Not evaluated")
# Stored in place of a screened dam's zone, so that nothing can count or show it as an assessed one.
SCREENED = "screened"
ZONE_CHOICES = [*Zone.choices, (SCREENED, pgettext_lazy("in place of a zone", "Screened only"))]
COUNTED_ZONES = (*reversed(Zone.values), SCREENED, "")
_ZONE_LABELS = dict(ZONE_CHOICES)
_UNSTATED = pgettext_lazy("grade of evidence", "Not stated")
NOT_STATED = "none"  # in a filter
GRADE_FILTER_CHOICES = [*Grade.choices, (NOT_STATED, _UNSTATED)]
SCREENED_WARNING = _(
    "These figures are screened, not assessed: they are rough estimates that show where to look first. "
    "Each range is meant to hold the true value nine times in ten, and rests on judgement."
)
SCREENED_COLOUR = "#8f7fb8"
ZONE_COLOURS = {"acceptable": "#2e8b57", "tolerable": "#c99700", "unacceptable": "#e06c00", "extreme": "#b3202c"}
ZONE_ACTIONS = {
    "acceptable": _("No action is needed."),
    "tolerable": _(
        "Reduce the risk as far as is reasonably practicable (ALARP). It is tolerated only while the dam gives "
        "a net benefit, and the risk is controlled and reviewed periodically."
    ),
    "unacceptable": _("Act soon: the risk must be reduced."),
    "extreme": _("Act at once: the risk must be reduced now."),
}
LINES = {"target": _("Target line"), "limit": _("Limit line"), "high_risk": _("High-risk line")}
INPUTS = {
    "failure_probability": _("failure probability"),
    "life_loss": _("life loss"),
    "economic_loss_yuan": _("economic loss"),
    "social_env_index": _("social and environmental index"),
    "assessment": _("assessment"),
}


def zone_label(zone: str | None) -> StrOrPromise:
    return _ZONE_LABELS[zone] if zone else NOT_EVALUATED


def zone_span_label(low: str | None, high: str | None) -> str:
    """The zones in which a screened dam may lie."""
    if not low or not high:
        return str(NOT_EVALUATED)
    if low == high:
        return str(_("Probably %(zone)s") % {"zone": str(zone_label(low)).lower()})
    return str(_("%(low)s to %(high)s") % {"low": zone_label(low), "high": str(zone_label(high)).lower()})


def grade_label(grade: str | None) -> StrOrPromise:
    return Grade(grade).label if grade else _UNSTATED


def zone_badge(zone: str | None) -> SafeString:
    return badge(zone_label(zone), "estimate" if zone == SCREENED else zone or "neutral")


def zone_span(low: str | None, high: str | None) -> SafeString:
    """Never in a zone's colour, so that it is not taken for an assessed zone."""
    return badge(zone_span_label(low, high), "estimate")


def grade_badge(grade: str | None) -> SafeString:
    tones = {"register": "estimate", "surveyed": "estimate", "assessed": "info", "studied": "good"}
    return badge(grade_label(grade), tones.get(grade or "", "neutral"))


def zone_colour(zone: str) -> str:
    return SCREENED_COLOUR if zone == SCREENED else ZONE_COLOURS.get(zone, MUTED)


def listed(labels: Iterable[object]) -> str:
    return str(pgettext_lazy("between the items of a list", ", ")).join(map(str, labels))


def kinds(codes: Iterable[str]) -> str:
    return listed(Kind(code).label for code in codes)


def inputs(codes: Iterable[str]) -> str:
    return listed(INPUTS[code] for code in codes)
