"""What a screening's entries, or a plan's lines, add up to."""

from itertools import accumulate
from math import fsum
from typing import Any

from django.db.models import Count, F, Min, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.core import charts
from apps.screening import wording
from apps.screening.models import IndicativePlan, Screening, ScreeningEntry
from apps.screening.selectors import why_outdated
from damrisk.screening.constants import NATIONAL_RATE

CHARTED = 15


def totals(entries: QuerySet[ScreeningEntry]) -> dict[str, Any]:
    """The ends of the total's range are the sums of the dams' ends, since their errors are largely shared."""
    sums = entries.aggregate(
        screened=Count("rank"),
        unscreened=Count("pk", filter=Q(rank=None)),
        bare=Count("rank", filter=Q(is_bare=True)),
        surveyed=Count("rank", filter=Q(grade="surveyed")),
        expected_failures=Sum("failure_probability"),
        low=Sum("life_risk_low"),
        high=Sum("life_risk_high"),
    )
    risks: list[Any] = sorted(entries.exclude(rank=None).order_by().values_list("life_risk", flat=True), reverse=True)
    whole = fsum(risks)
    half = next((count for count, part in enumerate(accumulate(risks), start=1) if 2 * part >= whole > 0), 0)
    return sums | {
        "life_risk": whole if risks else None,
        "holding_half": half,
        "national_failures": NATIONAL_RATE * len(risks),
    }


def range_chart(entries: QuerySet[ScreeningEntry]) -> charts.Figure | None:
    """The first dams of the list, each with its range."""
    first: list[Any] = list(entries.filter(life_risk__gt=0)[:CHARTED])
    if not first:
        return None
    places = list(range(len(first)))
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": [entry.life_risk for entry in first],
        "y": places,
        "error_x": {
            "array": [entry.life_risk_high - entry.life_risk for entry in first],
            "arrayminus": [entry.life_risk - entry.life_risk_low for entry in first],
            "color": charts.MUTED,
            "width": 3,
        },
        "marker": {"color": charts.INK, "size": 8},
        "text": [charts.plain(f"{entry}: {wording.ranged(entry, 'life_risk')}") for entry in first],
        "customdata": [entry.get_absolute_url() for entry in first],
        "hovertemplate": "%{text}<extra></extra>",
    }
    names = [charts.plain(f"{entry.rank}. {str(entry)[:14]}") for entry in first]
    return charts.figure(
        [trace],
        charts.axis(_("Expected deaths a year"), log=True, dtick=1),
        charts.axis("", tickvals=places, ticktext=names, range=[len(first) - 0.5, -0.5], zeroline=False),
        height=max(200, 80 + 20 * len(first)),
        margin={"l": 10, "r": 16, "t": 10, "b": 48},
    )


def latest_in(user: User, region: Region) -> dict[str, Any] | None:
    """For the home page: the newest screening of the whole region, its first dams there, and its newest plan."""
    covering = (
        Screening.objects.visible_to(user)
        .finished()
        .filter(Q(region=None) | region.covered_by("region", "finished_at"))
    )
    if (screening := covering.first()) is None:
        return None
    entries = screening.entries.filter(region__in=Region.with_merged.under(region)).exclude(rank=None)
    # By ids, so that the database need not sort the wide rows.
    first = screening.entries.filter(pk__in=sorted(entries.order_by().values_list("pk", flat=True))[:5])
    plans = IndicativePlan.objects.visible_to(user).filter(screening=screening).finished()
    if not first:
        return None
    return {"screening": screening, "first": list(first), "plan": plans.first(), "outdated": why_outdated(screening)}


def plan_totals(plan: IndicativePlan) -> dict[str, Any]:
    lines, summary = plan.lines.order_by(), plan.summary
    ends = {
        end: Sum(F("risk_reduction") * F(f"entry__life_risk_{end}") / F("entry__life_risk")) for end in ("low", "high")
    }
    by_work = lines.values("work").annotate(
        name=Min("work_name"), dams=Count("pk"), cost=Sum("cost_fen"), removed=Sum("risk_reduction")
    )
    return {
        **lines.aggregate(**ends, unconfirmed=Count("pk", filter=Q(is_confirmed=False))),
        "share": 100 * summary["risk_reduction"] / summary["life_risk"] if summary["life_risk"] else None,
        "by_work": [row | {"name": wording.work_name(row["name"])} for row in by_work.order_by("-cost")],
    }
