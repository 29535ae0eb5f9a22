"""The page that checks a table of measures and then imports it."""

from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from apps.accounts.http import Request
from apps.core.exports import table_download
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.jobs.uploads import JobUpload
from apps.measures.forms.imports import ImportForm
from apps.measures.services.imports import CHECK_JOB, IMPORT_JOB, import_measures, plan_import
from apps.measures.sheet.plan import ImportPlan
from apps.measures.sheet.preview import preview
from apps.measures.sheet.reader import column_notes, measure_fields, template_sheets


@dataclass
class MeasureUpload(JobUpload[ImportPlan]):
    request: Request
    fields = measure_fields()
    check_job, confirm_job = CHECK_JOB, IMPORT_JOB

    def plan(self, data: bytes, options: ReadOptions) -> ImportPlan:
        return plan_import(actor=self.request.user, data=data, options=options)

    def preview(self, plan: ImportPlan) -> dict[str, Any]:
        return preview(plan)

    def confirm(self) -> str:
        plan = import_measures(
            actor=self.request.user,
            data=self.file.read(),
            filename=self.file.filename,
            options=self.file.options,
            fingerprint=self.file.fingerprint,
        )
        messages.success(self.request, plan.done)
        return reverse("measures:import")


@require_http_methods(["GET", "HEAD", "POST"])
def import_page(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return MeasureUpload(request).page(
        ImportForm,
        "measures/import.html",
        title=_("Import measures"),
        notes=column_notes(),
        actions=[(_("Download the template"), reverse("measures:import_template"))],
    )


@require_safe
def template(request: Request) -> HttpResponse:
    return table_download(_("Template of measures"), "xlsx", *template_sheets())
