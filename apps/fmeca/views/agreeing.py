"""The revealed scores, each mode's discussion, and its consensus."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.approvals.models import Approval
from apps.approvals.signable import OPEN, PENDING
from apps.core.forms import form_page
from apps.fmeca import access, discussion
from apps.fmeca.forms.agreeing import ConsensusForm, NextStepForm, RemarkForm
from apps.fmeca.models import Mode, Review
from apps.fmeca.scales import SCALES
from apps.fmeca.services import agreeing, rounds


def _is_up_to_date(request: Request, review: Review) -> bool:
    return request.method == "GET" and request.GET.get("seen") == str(review.version)


def _context(request: Request, review: Review) -> dict[str, Any]:
    shared = {"tab": "discussion", "scales": SCALES, "can_change": review.status in OPEN}
    context = access.page_context(request.user, review) | shared
    if context["panelist"] and review.status in PENDING:
        context["signing"] = Approval.objects.of(review).filter(status=Approval.Status.PENDING).first()
    return context


def discussion_page(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    if _is_up_to_date(request, review):
        return HttpResponse(status=204)

    def take_step(values: dict[str, Any]) -> Review | str:
        if values["step"] == "round":
            rounds.open_round(actor=request.user, review=review, modes=list(values["modes"]))
            return review
        accepted = agreeing.accept_medians(actor=request.user, review=review, include_disputed=values["step"] == "all")
        messages.success(request, _("Medians accepted: %(count)d.") % {"count": len(accepted)})
        return request.path

    context, topics = _context(request, review), discussion.topics(review)
    waiting = [topic for topic in topics if topic.outcome and agreeing.awaits_median(topic.mode, topic.outcome)]
    suggested = [str(topic.mode.pk) for topic in topics if topic.needs_another_round]
    ticked = set(request.POST.getlist("modes") if request.method == "POST" else suggested)
    return form_page(
        request,
        partial(NextStepForm, review=review),
        take_step,
        title=_("Discussion and consensus"),
        template="fmeca/agreeing/discussion.html",
        topics=topics,
        ticked={topic.mode.pk for topic in topics if str(topic.mode.pk) in ticked},
        may_decide=context["may_facilitate"] and not context["open_round"],
        any_revealed=any(topic.outcome for topic in topics),
        counts={
            "agreed": sum(topic.is_agreed for topic in topics),
            "disputed": sum(topic.is_disputed and not topic.is_agreed for topic in topics),
            "dissents": sum(len(topic.dissents) for topic in topics),
            "medians": len(waiting),
            "undisputed": sum(topic.outcome.is_undisputed for topic in waiting if topic.outcome),
        },
        **context,
    )


def mode_page(request: Request, mode_id: int) -> HttpResponse:
    mode = Mode.objects.get_visible(request.user, mode_id)
    review = mode.review
    if _is_up_to_date(request, review):
        return HttpResponse(status=204)
    mode.refresh_from_db()  # so that it is no older than the review's version, by which the page follows
    mode.review = review

    def agree(values: dict[str, Any]) -> str:
        levels = [values.pop(scale.key) for scale in SCALES]
        agreeing.record_consensus(actor=request.user, mode=mode, levels=levels, **values)
        messages.success(request, _("The consensus on %(mode)s is recorded.") % {"mode": mode})
        return reverse("fmeca:discussion", args=[review.pk])

    def remark(values: dict[str, Any]) -> str:
        agreeing.add_remark(actor=request.user, mode=mode, is_dissent=step == "dissent", **values)
        return request.path

    step, topic, context = request.POST.get("step"), discussion.topic_of(mode), _context(request, review)
    in_round = mode.rounds.filter(closed_at=None).exists()
    proposed = topic.outcome.tally.median if topic.outcome and not topic.is_agreed and not in_round else mode.levels
    initial = {**proposed._asdict(), "reason": mode.consensus_reason, "version": mode.version}
    context |= {
        "mode": mode,
        "topic": topic,
        "in_round": in_round,
        "rounds": discussion.closed_rounds(mode),
        "may_remark": review.is_draft and not in_round,
        "may_dissent": review.status in OPEN and not in_round,
        "may_agree": review.is_draft and not context["open_round"] and not mode.element.screened_out_because,
    }
    # The form that was sent is `form`, and the other one comes unbound.
    context |= {"title": str(mode), "template": "fmeca/agreeing/mode.html"}
    if step == "consensus":
        return form_page(request, partial(ConsensusForm, initial=initial), agree, remark_form=RemarkForm(), **context)
    return form_page(request, RemarkForm, remark, consensus_form=ConsensusForm(initial=initial), **context)
