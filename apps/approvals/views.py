from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.approvals import notices, services
from apps.approvals.briefing import Briefing, FindingsMemo, briefing_for
from apps.approvals.filters import ApprovalFilter
from apps.approvals.forms import ChainForm, DecisionForm, ReasonForm, ReassignForm
from apps.approvals.history import submissions
from apps.approvals.hooks import hooks_of
from apps.approvals.models import Approval, Chain, describe_chain
from apps.approvals.selectors import Chains
from apps.approvals.services import background, chains
from apps.approvals.signable import Signable
from apps.approvals.tables import APPROVAL_COLUMNS, CHAIN_COLUMNS
from apps.core.among import among
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page, page_of
from apps.core.roles import ADMINISTRATORS
from apps.jobs.memos import NotWorkedOut, back_to

_VERBS: dict[str, Callable[..., Approval]] = {
    "sign": services.sign,
    "return": services.return_for_changes,
    "reject": services.reject,
    "withdraw": services.withdraw,
}
_UNDER_WAY = {
    "sign": _("%(person)s is signing this. The signature counts once it has been recorded."),
    "return": _("%(person)s is returning this for changes."),
    "reject": _("%(person)s is rejecting this."),
    "withdraw": _("%(person)s is withdrawing this."),
}


def approval_list(request: Request) -> HttpResponse:
    rows = Approval.objects.visible_to(request.user).select_related("region", "submitted_by")
    return list_page(
        Listing(request, rows, APPROVAL_COLUMNS, ApprovalFilter),
        title=_("Approvals"),
        template="approvals/list.html",
        waiting=rows.waiting_for(request.user)[:10],
        empty=_("Nothing has been submitted for approval yet."),
    )


def approval_detail(request: Request, approval_id: int) -> HttpResponse:
    user = request.user
    # The job is read first: read later, it may have ended, leaving neither its bar nor its result.
    under_way = background.decision_jobs(Approval(pk=approval_id)).active().first()
    approval = Approval.objects.get_visible(user, approval_id)
    memo = FindingsMemo.of(approval, user)
    briefing, waiting = _quick_briefing(memo) if memo else (briefing_for(user, approval), None)

    def decide(values: dict[str, Any]) -> Approval:
        verb = request.POST.get("verb", "")
        if verb not in _VERBS or not background.needs_job(approval):
            record(verb, values)
            messages.success(request, _("Recorded."))
            return approval
        if verb == "sign":
            values["seen"] = request.POST.get("seen", "")
            if step and not waiting:  # the job asks again, but a missing tick is better shown at once
                briefing.require_taken_in(values["seen"], values.get("acknowledged", False))
        background.start_decision(actor=user, approval=approval, verb=verb, **values)
        return approval

    def record(verb: str, values: dict[str, Any]) -> Approval:
        if verb == "comment":
            return services.comment(actor=user, approval=approval, reason=values["reason"])
        if verb not in _VERBS:
            raise ValidationError(_("Choose what to do."))
        if verb == "sign":
            values["seen"] = request.POST.get("seen", "")
        else:
            values = {name: values[name] for name in ("version", "reason")}
        return _VERBS[verb](actor=user, approval=approval, **values)

    try:
        step, barred = services.step_for(user, approval) if approval.is_pending else None, ""
    except PermissionDenied as refusal:
        step, barred = None, str(refusal)
    stopped = background.unrecorded_decision(user, approval)
    initial = {"version": approval.version, "reason": stopped.params["values"]["reason"] if stopped else ""}
    asked: dict[str, Any] = {
        "needs_password": bool(step) and approval.subject_model.needs_password,
        "statement": briefing.statement if step else "",
        "seen": briefing.seen,
    }
    return form_page(
        request,
        partial(DecisionForm, initial=initial, **asked),
        decide,
        title=str(approval),
        template="approvals/detail.html",
        approval=approval,
        briefing=briefing,
        waiting=waiting,
        under_way=under_way,
        doing=under_way and _UNDER_WAY[under_way.params["verb"]] % {"person": under_way.submitted_by},
        stopped=stopped,
        **_subjects_shown(request, approval, briefing, memo),
        is_unread=Approval.objects.rejected_for(user).filter(pk=approval.pk).exists(),
        step=step,
        barred=barred,
        next_up=Approval.objects.visible_to(user).waiting_for(user).exclude(pk=approval.pk).last(),
        signers=notices.signers(approval),
        may_withdraw=approval.is_pending and services.may_withdraw(user, approval),
        may_comment=services.may_comment(user, approval),
        may_reassign=approval.is_pending and user.holds(ADMINISTRATORS, approval.region),
    )


def _quick_briefing(memo: FindingsMemo) -> tuple[Briefing, dict[str, Any] | None]:
    """The briefing or, while a job must first work it out, an empty one and what to show meanwhile."""
    waiting = memo.waiting()
    try:
        return memo.briefing(if_quick=True), None
    except NotWorkedOut:
        return Briefing(), waiting


@require_POST
def approval_check(request: Request, approval_id: int) -> HttpResponse:
    approval = Approval.objects.get_visible(request.user, approval_id)
    if memo := FindingsMemo.of(approval, request.user):
        memo.start(request.user)
    return back_to(request, approval.get_absolute_url())


def _subjects_shown(
    request: Request, approval: Approval, briefing: Briefing, memo: FindingsMemo | None
) -> dict[str, Any]:
    """A page of the subjects, or of those that the caution named in ?only= concerns."""
    only = next((each for each in briefing.cautions if each.key == request.GET.get("only")), None)
    every = memo.states if memo else approval.subjects_seen_by(request.user).order_by().values_list("pk", flat=True)
    page = page_of(request, only.subject_ids if only else sorted(every))
    model = approval.subject_model
    shown = submissions(approval, list(model.with_relations().filter(pk__in=list(page)).order_by("pk")))
    concerned = [(each, set(each.subject_ids)) for each in briefing.cautions]
    # The counts are of the subjects as they are now, which need not be what was sent back.
    has_counts = approval.size > 1 and not approval.is_sent_back
    return {
        "page": page,
        "only": only,
        "rows": [(row, [each for each, ids in concerned if row.subject.pk in ids]) for row in shown],
        "columns": next((row.facts for row in shown if row.facts), []),
        "batch_facts": model.batch_facts(model.with_relations().filter(among("pk", every))) if has_counts else [],
    }


@require_POST
def approval_mark_read(request: Request, approval_id: int) -> HttpResponse:
    approval = Approval.objects.get_visible(request.user, approval_id)
    return redirect(services.mark_read(actor=request.user, approval=approval))


def approval_reassign(request: Request, approval_id: int) -> HttpResponse:
    approval = Approval.objects.get_editable(request.user, approval_id, ADMINISTRATORS)
    return form_page(
        request,
        partial(ReassignForm, approval=approval),
        lambda values: services.reassign(actor=request.user, approval=approval, **values),
        title=_("Reassign a step: %(approval)s") % {"approval": approval},
        intro=_("The stand-in must hold the step's role in the region, and have no other part in this approval."),
        done=_("Recorded."),
        back=approval.get_absolute_url(),
    )


def submit_page(request: Request, subject: Signable, service: Callable[..., Approval]) -> HttpResponse:
    request.user.require(subject.submitter_roles, subject.approval_region)
    steps = [asdict(step) for step in Chains(type(subject)).steps(subject.approval_region, subject.amount_fen)]
    route = [*map(str, subject.panel()), *([describe_chain(steps)] if steps else [])]
    return _reason_page(
        request,
        subject,
        service,
        title=_("Submit for approval: %(subject)s") % {"subject": subject},
        intro=_("It cannot be changed while it is being signed. It goes to: %(route)s.") % {"route": "; ".join(route)},
        submit=_("Submit for approval"),
        template=hooks_of(type(subject)).submit_template,
    )


def discard_page(request: Request, subject: Signable) -> HttpResponse:
    request.user.require(subject.submitter_roles, subject.approval_region)
    return _reason_page(
        request,
        subject,
        services.discard,
        title=_("Discard the draft: %(subject)s") % {"subject": subject},
        intro=_("It stays on the record, but can no longer be changed or used."),
        submit=_("Discard"),
    )


def _reason_page(request: Request, subject: Any, service: Any, **page: Any) -> HttpResponse:
    return form_page(
        request,
        partial(ReasonForm, initial={"version": subject.version}),
        lambda values: service(actor=request.user, subject=subject, **values),
        done=_("Recorded."),
        back=subject.get_absolute_url(),
        subject=subject,
        **page,
    )


def chain_list(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)
    return list_page(
        Listing(request, Chain.objects.within(request.user, ADMINISTRATORS).select_related("region"), CHAIN_COLUMNS),
        title=_("Approval chains"),
        intro=_(
            "A chain also holds in the regions below it. Where there is none, a reviewer and then an approver sign; "
            "an FMECA review is signed by its panel alone."
        ),
        empty=_("No region has a chain of its own. Add one where other steps are needed."),
        actions=[(_("Add a chain"), reverse("approvals:chain_add"))],
    )


def chain_form(request: Request, chain_id: int | None = None) -> HttpResponse:
    chain = None if chain_id is None else Chain.objects.get_visible(request.user, chain_id)
    request.user.require(ADMINISTRATORS, chain.region if chain else None)
    service: Any = partial(chains.update_chain, chain=chain) if chain else chains.create_chain

    def save(values: dict[str, Any]) -> str:
        service(actor=request.user, **values)
        return reverse("approvals:chains")

    return form_page(
        request,
        partial(ChainForm, user=request.user, chain=chain),
        save,
        title=str(chain or _("Add a chain")),
        done=_("Saved."),
        template="approvals/chain.html",
        chain=chain,
        back=reverse("approvals:chains"),
    )


@require_POST
def chain_remove(request: Request, chain_id: int) -> HttpResponse:
    chains.remove_chain(actor=request.user, chain=Chain.objects.get_visible(request.user, chain_id))
    return redirect("approvals:chains")
