"""A study's assumptions, warnings and chart."""

from typing import Any

from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from apps.assessments.content import MODE_FIGURES
from apps.assessments.labels import grade_label
from apps.core import charts
from apps.core.exports import Sheet
from apps.core.text import percent
from apps.portfolio.models import Quantity, RankInterval, RankStudy, Scenario
from apps.portfolio.overview import Lead
from damrisk import METHOD_VERSION

_CHARTED = 60


def intervals_of(study: RankStudy) -> QuerySet[RankInterval]:
    shown = ("study", "rank", "best_rank", "worst_rank", "top_chance", "has_own_range")
    of_entry = ("entry__dam", "entry__code", "entry__name", "entry__region_name", "entry__grade")
    return study.intervals.select_related("entry").only(*shown, *of_entry)


def funded_entries(scenario: Scenario) -> set[int]:
    return set(scenario.candidates.exclude(year=None).order_by().values_list("entry", flat=True))


def chance(share: float) -> str:
    """No number of draws shows that something is certain."""
    return "< 1%" if share < 0.01 else "> 99%" if share > 0.99 else percent(round(share, 2))


def default_factors(study: RankStudy) -> list[tuple[Any, list[tuple[Any, float]]]]:
    """For the usual grade, then for each other grade that a studied dam has."""
    labels = {
        "probability": MODE_FIGURES["probability"],
        "life_loss": _("Life loss"),
        "economic_loss_yuan": _("Economic loss"),
        "social_env_index": MODE_FIGURES["social_env_index"],
    }
    by_grade = [
        (_("Engineer's assessment, or not stated"), study.summary["default_factors"]),
        *((grade_label(grade), factors) for grade, factors in study.summary.get("grade_factors", {}).items()),
    ]
    return [
        (grade, [(label, factors[name]) for name, label in labels.items() if name in factors])
        for grade, factors in by_grade
    ]


def method_version(study: RankStudy) -> int:
    """Version 1 did not record itself."""
    return int(study.summary.get("method_version", 1))


def assumptions(study: RankStudy) -> str:
    """How the errors were drawn, by the method that made the study."""
    if method_version(study) == 1:
        return _(
            "Dams, modes and figures are drawn independently, so an error that they share is not shown. "
            "A given consequence score L is not varied."
        )
    return _(
        "A probability picked in words ranges over its band. A dam's failure modes share %(share)s of each figure's "
        "error (variance), and a screened dam's all of it: that share is judgement too. An error that several dams "
        "share is not shown. A given consequence score L is not varied."
    ) % {"share": percent(study.summary["shared_error"])}


def warnings(study: RankStudy) -> list[str]:
    said = []
    if method_version(study) < METHOD_VERSION:
        said.append(
            _(
                "The method has been corrected since this study was made: it placed dams with several failure modes "
                "too high, and drew probabilities picked in words too narrowly. Start a new ranking and study it."
            )
        )
    elif study.run.has_earlier_method:
        said.append(
            _(
                "The ranks are those of an earlier version of the method, and the intervals those of the corrected "
                "one. Start a new ranking and study it."
            )
        )
    if bounded := study.summary.get("at_least"):
        said.append(Lead(Quantity(study.quantity), Quantity(study.quantity), 0, bounded).bounds_notice)
    return said


def about_sheet(study: RankStudy, scenario: Scenario | None) -> Sheet:
    facts = [
        (_("Ranking"), str(study.run)),
        (_("Fingerprint"), study.run.fingerprint),
        (_("Rank by"), study.get_quantity_display()),
        (_("size of the top group"), study.top),
        (_("draws"), study.draws),
        (_("seed"), study.seed),
        (_("Latest scenario"), scenario and str(scenario)),
        *(
            (_("Default factor (judgement): %(figure)s; %(grade)s") % {"figure": label, "grade": grade}, factor)
            for grade, factors in default_factors(study)
            for label, factor in factors
        ),
        (_("Method"), " ".join([*warnings(study), assumptions(study)])),
        (capfirst(_("version of the method")), method_version(study)),
        (_("Program version"), study.program_version),
    ]
    return Sheet(_("About"), [_("Field"), _("Value")], facts)


def interval_chart(study: RankStudy) -> charts.Figure:
    """The dams on both sides of the line. Bars are drawn apart from points, as a rank can lie outside its interval."""
    first = max(0, min(study.top - _CHARTED // 2, study.summary["dams"] - _CHARTED))
    rows = list(intervals_of(study)[first : first + _CHARTED])
    places = range(first + 1, first + len(rows) + 1)
    bars = {
        "name": _("90% rank interval"),
        "mode": "lines",
        "x": [x for place in places for x in (place, place, None)],
        "y": [y for row in rows for y in (row.best_rank, row.worst_rank, None)],
        "line": {"color": charts.MUTED, "width": 3},
        "hoverinfo": "skip",
    }
    points = {
        "name": _("Rank"),
        "mode": "markers",
        "x": list(places),
        "y": [row.rank for row in rows],
        "text": [charts.plain(f"{row}: {row.best_rank}–{row.worst_rank}, {chance(row.top_chance)}") for row in rows],
        "customdata": [row.entry.get_absolute_url() for row in rows],
        "marker": {"color": charts.INK, "size": 7},
        "hoverinfo": "text",
    }
    line = {
        "name": _("Line of the top %(top)d") % {"top": study.top},
        "mode": "lines",
        "x": [first + 0.5, first + len(rows) + 0.5],
        "y": [study.top + 0.5] * 2,
        "line": {"color": "#b3261e", "dash": "dash", "width": 1.5},
        "hoverinfo": "skip",
    }
    whole: dict[str, Any] = {"dtick": 1} if study.summary["dams"] < 10 else {}
    x, y = (
        charts.axis(_("Dams in rank order"), **whole),
        charts.axis(_("Rank"), autorange="reversed", zeroline=False, **whole),
    )
    return charts.figure([bars, points, line], x, y)
