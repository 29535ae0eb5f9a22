"""The page that checks a table of progress and payments, and then imports it."""

from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from apps.accounts.http import Request
from apps.core.downloads import export
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.funding.forms.delivery import ImportForm
from apps.funding.models import Project
from apps.funding.services import delivery_imports
from apps.funding.sheet.plan import ImportPlan
from apps.funding.sheet.preview import preview
from apps.funding.sheet.reader import delivery_fields
from apps.funding.sheet.template import column_notes, template_sheets, unfinished
from apps.jobs.uploads import JobUpload


@dataclass
class DeliveryUpload(JobUpload[ImportPlan]):
    request: Request
    fields = delivery_fields()
    check_job, confirm_job = delivery_imports.CHECK_JOB, delivery_imports.IMPORT_JOB

    def plan(self, data: bytes, options: ReadOptions) -> ImportPlan:
        return delivery_imports.plan_import(actor=self.request.user, data=data, options=options)

    def preview(self, plan: ImportPlan) -> dict[str, Any]:
        return preview(plan)

    def confirm(self) -> str:
        messages.success(self.request, delivery_imports.import_kept(self.request.user, self.file).done)
        return reverse("funding:projects")


@require_http_methods(["GET", "HEAD", "POST"])
def import_page(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    actions = [(_("Download the template"), reverse("funding:project_import_template"))]
    context = {"title": _("Import progress and payments"), "notes": column_notes(), "actions": actions}
    return DeliveryUpload(request).page(ImportForm, "funding/delivery/import.html", **context)


@require_safe
def template(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    projects = unfinished(Project.objects.within(request.user, EDITORS))
    return export(request, _("Progress and payments"), "xlsx", *template_sheets(projects), rows=projects.count())
