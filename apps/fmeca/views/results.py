"""A review's results, its worksheet, and starting an assessment from its modes."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.accounts.http import Request
from apps.approvals.signable import Status
from apps.core.downloads import export
from apps.core.forms import form_page
from apps.core.roles import EDITORS
from apps.fmeca import access
from apps.fmeca.forms.agreeing import ModesForm
from apps.fmeca.models import Review
from apps.fmeca.record import record_of
from apps.fmeca.results import Results, previous_review
from apps.fmeca.scales import SCALES
from apps.fmeca.services.assessment_drafts import is_for_whole_dam, start_assessment
from apps.fmeca.worksheet import worksheet_sheet


def results_page(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    results, previous = Results(review), previous_review(request.user, review)
    earlier = Results(previous) if previous and not results.undecided else None

    may_start = review.status == Status.APPROVED and request.user.holds(EDITORS, review.dam.region)

    def start(values: dict[str, Any]) -> str:
        return reverse("assessments:edit", args=[start_assessment(actor=request.user, review=review, **values).pk])

    return form_page(
        request,
        partial(ModesForm, review=review),
        start,
        title=_("Results"),
        template="fmeca/results/page.html",
        tab="results",
        results=results,
        scales=SCALES,
        earlier=earlier,
        changes=earlier and results.changes_since(earlier),
        record=record_of(review),
        may_start=may_start,
        destination=may_start and _destination(review),
        **access.page_context(request.user, review),
    )


def _destination(review: Review) -> StrOrPromise:
    """Say what starting an assessment does with the one that the dam has."""
    if (working := review.dam.assessments.working().first()) is None:
        return ""
    if working.status != Status.APPROVED:
        takes_modes = working.is_draft and not is_for_whole_dam(working)  # otherwise the refusal says why not
        return _("The dam has an open assessment, and the ticked modes would be added to it.") if takes_modes else ""
    if is_for_whole_dam(working):
        return _(
            "The approved assessment came from a ledger or a screening, and its figures cover the whole dam. "
            "So that no risk counts twice, the new draft holds only the ticked modes. Tick all that matter."
        )
    return _(
        "The new draft keeps the approved assessment's modes and figures, and adds the ticked modes that it lacks."
    )


def worksheet_download(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    return export(request, str(review), "xlsx", worksheet_sheet(review), rows=review.modes.count())
