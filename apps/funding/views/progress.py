"""The forms that report a project's progress, and withdraw a report."""

from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.funding.forms import delivery as forms
from apps.funding.models import ProgressReport, Project
from apps.funding.services import progress
from apps.funding.views.delivery import project_form


def report(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)
    return project_form(
        request,
        project,
        forms.ProgressForm,
        lambda values: progress.report_progress(actor=request.user, project=project, **values).project,
        title=_("Report progress"),
        done=_("The progress has been recorded."),
        form_options={"project": project},
    )


def withdraw(request: Request, progressreport_id: int) -> HttpResponse:
    wrong = ProgressReport.objects.get_editable(request.user, progressreport_id)
    return project_form(
        request,
        wrong.project,
        forms.ReversalForm,
        lambda values: progress.withdraw_report(actor=request.user, report=wrong, **values).project,
        title=_("Withdraw a progress report"),
        done=_("The report has been withdrawn."),
        intro=f"{wrong.project} · {wrong.as_of.isoformat()}",
        submit=_("Withdraw"),
    )
