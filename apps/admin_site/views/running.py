"""Approval chains, constants and jobs."""

from dataclasses import asdict
from functools import partial
from typing import Any

from django.contrib import admin
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.admin_site.filters import JobKindFilter, RegionFilter
from apps.admin_site.views.base import ScopedAdmin
from apps.approvals.models import Chain, describe_chain
from apps.approvals.services.chains import remove_chain
from apps.core.forms import VersionedForm
from apps.core.models import snapshot
from apps.core.text import number, percent
from apps.jobs import services as jobs
from apps.jobs.models import Job
from apps.measures.forms.comparisons import ChangeConstantsForm, ConstantsForm, NewConstantsForm
from apps.measures.models import ConstantSet
from apps.measures.services import constants
from damrisk.appraisal import Constants


class ChainAdmin(ScopedAdmin):
    """Steps are edited on the product's own page."""

    names = (_("approval chain"), _("Approval chains"))
    list_display = ("region", "subject", "described")
    list_select_related = ("region",)
    list_filter = (RegionFilter,)
    search_fields = ("region__full_name",)

    @admin.display(description=_("kind of subject"), ordering="kind")
    def subject(self, row: Chain) -> str:
        return str(row.kind_label)

    @admin.display(description=_("steps"))
    def described(self, row: Chain) -> str:
        return describe_chain(row.steps)

    def links(self, request: Any, row: Chain) -> list[tuple[Any, str]]:
        change = (_("Change the steps"), reverse("approvals:chain", args=[row.pk]))
        return [*([change] if self.administers(request.user, row) else []), *super().links(request, row)]

    def add_page(self, request: Any) -> HttpResponse:
        return redirect("approvals:chain_add")

    def delete_page(self, request: Any, row: Chain) -> HttpResponse:
        return self.confirm_deletion(request, Form, partial(remove_chain, chain=row), row)


class ConstantsAdmin(ScopedAdmin):
    names = (_("socio-economic constants"), _("Socio-economic constants"))
    list_display = ("region", "year", "gdp", "source")
    list_select_related = ("region",)
    list_filter = (RegionFilter, "year")
    search_fields = ("region__full_name", "source")

    @admin.display(description=_("GDP per capita (yuan)"), ordering="gdp_per_capita_yuan")
    def gdp(self, row: ConstantSet) -> str:
        return number(row.gdp_per_capita_yuan)

    def facts(self, request: Any, row: ConstantSet) -> list[tuple[Any, Any]]:
        """In the units in which they are typed."""
        fields = ConstantsForm.base_fields.items()
        return [(field.label, field.prepare_value(getattr(row, name))) for name, field in fields]

    def add_page(self, request: Any) -> HttpResponse:
        def save(values: dict[str, Any]) -> None:
            constants.create_constants(actor=request.user, region=values.pop("region"), values=values)

        initial = asdict(Constants()) | {"year": timezone.localdate().year}
        return self.service_page(request, partial(NewConstantsForm, user=request.user, initial=initial), save)

    def change_page(self, request: Any, row: ConstantSet) -> HttpResponse:
        def save(values: dict[str, Any]) -> None:
            constants.update_constants(actor=request.user, row=row, version=values.pop("version"), values=values)

        form = partial(ChangeConstantsForm, initial=snapshot(row, [*constants.EDITABLE, "version"]))
        return self.service_page(request, form, save, row, facts=[])

    def delete_page(self, request: Any, row: ConstantSet) -> HttpResponse:
        form = partial(VersionedForm, initial={"version": row.version})
        return self.confirm_deletion(request, form, partial(constants.delete_constants, row=row), row)


class JobAdmin(ScopedAdmin):
    names = (_("job"), _("Jobs"))
    list_display = ("job", "status", "done", "region", "submitted_by", "created_at")
    details = ("started_at", "finished_at", "attempt", "error")
    list_select_related = ("region", "submitted_by")
    list_filter = ("status", RegionFilter, JobKindFilter)
    search_fields = ("submitted_by__username", "submitted_by__name", "region__full_name", "error")
    actions = ("cancel", "retry")

    @admin.display(description=_("job"), ordering="pk")
    def job(self, row: Job) -> str:
        return str(row)

    @admin.display(description=_("progress"), ordering="progress")
    def done(self, row: Job) -> str:
        return percent(row.progress)

    @admin.action(description=_("Cancel the selected jobs"), permissions=["act"])
    def cancel(self, request: Any, rows: Any) -> None:
        done = gettext("Jobs cancelled: %(count)d.")
        self.run_for_each(request, rows, lambda row: jobs.cancel(actor=request.user, job=row), done)

    @admin.action(description=_("Retry the selected jobs"), permissions=["act"])
    def retry(self, request: Any, rows: Any) -> None:
        done = gettext("Jobs queued again: %(count)d.")
        self.run_for_each(request, rows, lambda row: jobs.retry(actor=request.user, job=row), done)
