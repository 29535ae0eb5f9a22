"""Reporting how far a project's works have got."""

from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit.actions import action
from apps.core.among import among
from apps.core.bulk import update_rows
from apps.core.errors import ConflictError
from apps.core.reasons import required_reason
from apps.core.writing import writes_to
from apps.funding.delivery_checks import require_reportable
from apps.funding.models import ProgressReport, Project
from apps.funding.progress import percents_on, standing
from apps.funding.services.delivery import append_records, editable, raise_versions

REPORTED = action("progress.reported", _("Progress reported"))
WITHDRAWN = action("progress.withdrawn", _("Progress report withdrawn"))


@writes_to("project")
def report_progress(*, actor: User, project: Project, as_of: date, percent: float, note: str = "") -> ProgressReport:
    """It corrects a report of the same day. One that repeats it gets that back, and records nothing."""
    project = editable(actor, project)
    if not 0 <= percent <= 100:
        raise ValidationError({"percent": _("Enter a number from %(low)s to %(high)s.") % {"low": 0, "high": 100}})
    report = ProgressReport(project=project, as_of=as_of, percent=percent, note=note, recorded_by=actor)
    report.clean_fields()
    last = standing(project.progress_reports.all()).get(report.as_of)
    if last and (last.percent, last.note) == (report.percent, report.note):
        return last
    require_reportable(report)
    append_reports(actor, [report], REPORTED)
    return report


@writes_to("report")
def withdraw_report(*, actor: User, report: ProgressReport, reason: str) -> ProgressReport:
    project = editable(actor, report.project)
    if standing(project.progress_reports.all()).get(report.as_of) != report:
        raise ConflictError(_("This report has already been corrected or withdrawn."))
    withdrawal = ProgressReport(project=project, as_of=report.as_of, note=required_reason(reason), recorded_by=actor)
    append_reports(actor, [withdrawal], WITHDRAWN, withdrawal.note)
    return withdrawal


def append_reports(actor: User, reports: Sequence[ProgressReport], code: str, reason: str = "") -> None:
    """Each project then shows the figure of its latest day, in whatever order the reports came."""
    append_records(actor, reports, code, reason)
    ids = {report.project_id for report in reports}
    percents = percents_on(Project.objects.filter(among("pk", ids)), timezone.localdate())
    update_rows([Project(pk=pk, percent_complete=percents.get(pk)) for pk in ids], ["percent_complete"])
    raise_versions(ids)
