"""How far projects had got on a day, from their progress reports."""

from collections.abc import Iterable, Mapping
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from apps.funding.models import ProgressReport, Project


def standing(reports: Iterable[ProgressReport]) -> dict[date, ProgressReport]:
    """Of one project's reports, those that have been neither corrected nor withdrawn, by their day and in its order."""
    last = {report.as_of: report for report in sorted(reports, key=lambda report: (report.as_of, report.pk))}
    return {day: report for day, report in last.items() if report.percent is not None}


def doubt(percent: float, day: date, others: Mapping[date, float | None]) -> str:
    """What is unlikely about a figure, beside those of other days. Empty if nothing is."""
    for other, stated in sorted(others.items(), key=lambda pair: abs(pair[0] - day)):
        if stated is not None and other != day and (stated > percent if other < day else stated < percent):
            message = _("The report of %(date)s gives %(percent)s%%, so the works would have gone backwards.")
            return message % {"date": other.isoformat(), "percent": f"{stated:g}"}
    if 0 < percent < 1:
        return _("This is less than one per cent. Half of the works is 50, not 0.5.")
    return ""


def percents_on(projects: QuerySet[Project], day: date) -> dict[int, float]:
    """Per cent complete at the end of a day, by project id. Accepted works are at 100; unreported ones are left out."""
    later = ProgressReport.objects.filter(project=OuterRef("project"), as_of=OuterRef("as_of"), pk__gt=OuterRef("pk"))
    reports = ProgressReport.objects.filter(~Exists(later), project__in=projects.values("pk"), as_of__lte=day)
    found = reports.order_by("as_of").values_list("project", "percent")
    reported = {project: percent for project, percent in found if percent is not None}
    return reported | dict.fromkeys(projects.filter(accepted_on__lte=day).values_list("pk", flat=True), 100.0)
