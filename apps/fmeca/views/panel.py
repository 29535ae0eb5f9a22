"""The lists of reviews, and a review's own page: its panel, rounds and signatures."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.accounts.models import PANEL_ROLES, User
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.core.stored_json import fingerprint
from apps.core.text import named
from apps.dams.models import Dam
from apps.fmeca import access, submission
from apps.fmeca.filters import ReviewFilter
from apps.fmeca.forms.panel import InviteForm, OpeningForm, RemovalForm, RoundForm
from apps.fmeca.models import Panelist, Review
from apps.fmeca.progress import panel_progress
from apps.fmeca.services import rounds
from apps.fmeca.tables import REVIEW_COLUMNS


def _listing(request: Request, **narrowed: list[int]) -> Listing:
    reviews = Review.objects.visible_to(request.user).filter(**narrowed)
    rows = reviews.select_related("dam", "facilitator").prefetch_related("rounds")
    return Listing(request, rows, REVIEW_COLUMNS, None if narrowed else ReviewFilter)


def review_list(request: Request) -> HttpResponse:
    empty = _(
        "There are no reviews that you can see. An engineer opens one on a dam's FMECA tab and invites its experts."
    )
    return list_page(_listing(request), title=_("FMECA reviews"), empty=empty)


def dam_reviews(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    may_open = request.user.holds(EDITORS, dam.region)
    return list_page(
        _listing(request, dam__in=dam.record_ids()),
        title=_("FMECA reviews"),
        template="dams/list_tab.html",
        dam=dam,
        actions=[(_("Open a review"), reverse("fmeca:open", args=[dam.pk]))] if may_open else [],
        empty=_(
            "This dam has no FMECA review yet. "
            "In one, a panel scores its failure modes to find the parts that matter most."
        ),
    )


def review_page(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    progress = panel_progress(review)
    state = fingerprint([review.version, progress])[:16]
    if request.GET.get("state") == state:
        return HttpResponse(status=204)
    context = access.page_context(request.user, review) | {
        "progress": progress,
        "state": state,
        "unfinished": sum(not row["finished"] for row in progress),
        "mode_count": review.modes.considered().count(),
        "lacks": review.is_draft and submission.lacks(review),
    }
    if "state" in request.GET:
        return render(request, "fmeca/panel/live.html", context)

    def invite(values: dict[str, str]) -> Review:
        rounds.invite(actor=request.user, review=review, **values)
        return review

    candidates = User.objects.holding(PANEL_ROLES, review.dam.region).exclude(pk__in=review.author_ids)
    return form_page(
        request,
        InviteForm,
        invite,
        title="",
        template="fmeca/panel/review.html",
        tab="review",
        candidates=candidates,
        **context,
    )


def panelist_remove(request: Request, panelist_id: int) -> HttpResponse:
    panelist = Panelist.objects.get_visible(request.user, panelist_id)
    access.require_facilitator(request.user, panelist.review)

    def remove(values: dict[str, str]) -> Review:
        if cleared := rounds.uninvite(actor=request.user, panelist=panelist, **values):
            message = _("The median has changed since it was accepted. Record the consensus again for: %(modes)s.")
            messages.warning(request, message % {"modes": named(cleared)})
        return panelist.review

    title = _("Remove %(name)s from the panel") % {"name": panelist}
    intro = _(
        "Their scores and remarks stay on the record, but their scores no longer count. "
        "Where that moves a median that was accepted as the consensus, the consensus is cleared."
    )
    back = panelist.review.get_absolute_url()
    return form_page(
        request, RemovalForm, remove, title=title, intro=intro, submit=_("Remove from the panel"), back=back
    )


def round_open(request: Request, review_id: int) -> HttpResponse:
    """Opens the round at once if that clears nothing, and otherwise asks first."""
    review = Review.objects.get_visible(request.user, review_id)
    access.require_facilitator(request.user, review)
    modes = list(review.modes.considered())
    with_levels, incomplete = sum(any(mode.levels) for mode in modes), [mode for mode in modes if not mode.criticality]
    if not with_levels:
        if request.method == "POST":
            rounds.open_round(actor=request.user, review=review, version=review.version)
        return redirect(review)

    def open_round(values: dict[str, Any]) -> Review:
        chosen = incomplete if values["scope"] == "incomplete" else None
        rounds.open_round(actor=request.user, review=review, modes=chosen, version=values["version"])
        return review

    if request.method == "POST" and "version" not in request.POST:  # the button on the review's page
        return redirect(request.path)
    intro = _(
        "Modes that have levels already: %(count)d of %(total)d. "
        "A round clears the levels of its modes, so that they do not sway the experts."
    )
    return form_page(
        request,
        partial(OpeningForm, total=len(modes), incomplete=len(incomplete), initial={"version": review.version}),
        open_round,
        title=_("Open a round: %(review)s") % {"review": review},
        intro=intro % {"count": with_levels, "total": len(modes)},
        submit=_("Open the round"),
        back=review.get_absolute_url(),
    )


@require_POST
def round_close(request: Request, review_id: int) -> HttpResponse:
    review, form = Review.objects.get_visible(request.user, review_id), RoundForm(request.POST)
    rounds.close_round(actor=request.user, review=review, number=form.cleaned_data["number"] if form.is_valid() else 0)
    return redirect("fmeca:discussion", review.pk)
