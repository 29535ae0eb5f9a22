"""The columns of schedules and of a comparison."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from operator import attrgetter

from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User, own_name
from apps.assessments.summary import AT_LEAST_LABEL, RiskSummary
from apps.assessments.tables import figure_column, grade_column, zone_column
from apps.core.lists import Column, Listing, RowFilter
from apps.core.roles import EDITORS
from apps.core.text import UNKNOWN, labelled
from apps.portfolio.models import Quantity, RankingSchedule
from apps.portfolio.over_time.causes import Reason
from apps.portfolio.over_time.changes import Change
from apps.portfolio.over_time.comparison import Movement
from apps.portfolio.over_time.places import Cause


def schedule_columns(user: User) -> list[Column]:
    def edit_link(row: RankingSchedule) -> str:
        return reverse("portfolio:schedule_edit", args=[row.pk]) if user.holds(EDITORS, row.region) else ""

    return [
        Column(_("region"), "region.full_name", link=edit_link),
        Column(_("basis"), "basis"),
        Column(_("interval"), "months"),
        Column(_("next ranking on"), lambda row: row.next_on if row.is_active else None, sort="next_on"),
        Column(_("active"), "is_active"),
        Column(_("started by"), lambda row: str(row.owner)),
        Column(_("last fault"), lambda row: row.last_fault and gettext(row.last_fault)),
    ]


def change_listing(request: HttpRequest, changes: Sequence[Change], quantity: Quantity, form: RowFilter) -> Listing:
    return Listing(request, changes, _change_columns(quantity), form)


def _in_places(count: int) -> str:
    if count > 0:
        return ngettext("up %(count)d place", "up %(count)d places", count) % {"count": count}
    if count < 0:
        return ngettext("down %(count)d place", "down %(count)d places", -count) % {"count": -count}
    return gettext("no effect on its rank")


def _change_columns(quantity: Quantity) -> list[Column]:
    movements, reasons, causes = ({key: str(text) for key, text in kind.choices} for kind in (Movement, Reason, Cause))

    def why(row: Change) -> list[str]:
        """The causes that moved it furthest come first."""
        if row.places is None:
            return [reasons[reason] for reason in row.reasons]
        own = [reason for reason in row.reasons if reason not in (Reason.OTHERS, Reason.OUTPACED)]
        places = {reason: 0 for reason in own if reason in causes} | dict(row.places_by_cause)
        counted = sorted(places.items(), key=lambda pair: -abs(pair[1]))
        return [
            *(labelled(causes[cause], _in_places(count)) for cause, count in counted),
            *(reasons[reason] for reason in own if reason not in causes),
        ]

    def why_cell(row: Change) -> str:
        return format_html_join("", '<div class="text-nowrap">{}</div>', zip(why(row))) or UNKNOWN

    def places_column(cause: str) -> Column:
        label = labelled(_("Places risen"), causes[cause])
        return Column(
            label, lambda row: None if row.places is None else row.places_by_cause.get(cause, 0), on_page=False
        )

    def of_side(wording: str, side: str) -> list[Column]:
        def summary(row: Change) -> RiskSummary:
            return row.summary(side, quantity.value)

        grade = grade_column(lambda row: row.grade(side), on_page=False)

        def zone_over_grade(row: Change) -> str:
            return format_html(
                "{}<br>{}", summary(row).zone_badge, "" if row.grade(side) is None else grade.display(row)
            )

        own = [figure_column(quantity.value, summary), replace(zone_column(summary), cell=zone_over_grade), grade]
        return [replace(column, label=wording % {"figure": column.label}) for column in own]

    before, after = gettext("%(figure)s, earlier"), gettext("%(figure)s, later")
    return [
        Column(_("code"), attrgetter("code"), on_page=False),
        Column(
            _("name"),
            attrgetter("name"),
            cell=lambda row: row.name or row.code,
            link=lambda row: reverse("portfolio:entry", args=[row.entry_id]),
        ),
        Column(_("region"), attrgetter("region_name"), show=own_name),
        Column(before % {"figure": _("Rank")}, attrgetter("rank_before"), numeric=True),
        Column(after % {"figure": _("Rank")}, attrgetter("rank_after"), numeric=True),
        Column(_("Places risen"), attrgetter("places"), show=lambda n: f"{n:+,}" if n else "0", numeric=True),
        Column(_("Change of rank"), lambda row: movements[row.movement]),
        Column(_("Why it changed"), lambda row: " · ".join(why(row)), cell=why_cell),
        *chain(*zip(of_side(before, "before"), of_side(after, "after"), strict=True)),
        *map(places_column, causes),
        Column(before % {"figure": AT_LEAST_LABEL}, "is_at_least_before", on_page=False),
        Column(after % {"figure": AT_LEAST_LABEL}, "is_at_least_after", on_page=False),
    ]
