"""A review's results, its worksheet, and starting an assessment from its modes."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.approvals.signable import Status
from apps.core.forms import form_page
from apps.core.lists import export
from apps.core.roles import EDITORS
from apps.fmeca import access
from apps.fmeca.forms.agreeing import ModesForm
from apps.fmeca.models import Review
from apps.fmeca.results import Results, previous_review
from apps.fmeca.scales import SCALES
from apps.fmeca.services.assessment_drafts import start_assessment
from apps.fmeca.worksheet import worksheet_sheet


def results_page(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    results, previous = Results(review), previous_review(request.user, review)
    earlier = Results(previous) if previous and not results.undecided else None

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
        dissents=review.remarks.filter(is_dissent=True).select_related("mode"),
        may_start=review.status == Status.APPROVED and request.user.holds(EDITORS, review.dam.region),
        **access.page_context(request.user, review),
    )


def worksheet_download(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    return export(request, str(review), "xlsx", worksheet_sheet(review), rows=review.modes.count())
