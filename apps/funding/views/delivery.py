"""A project's page, and the forms that change it. A refused form comes back on a page of its own."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.http import Request
from apps.assessments.labels import SCREENED
from apps.assessments.summary import FIGURE_LABELS, bounded, shown
from apps.core.errors import ConflictError
from apps.core.forms import VersionedForm, form_page
from apps.core.lists import Listing, list_page
from apps.core.money import shown_in_wan
from apps.core.roles import EDITORS
from apps.dams.models import Dam
from apps.funding import project_outcomes
from apps.funding.attribution import Reduction
from apps.funding.balances import ledger_of
from apps.funding.filters import ProjectFilter
from apps.funding.forms import delivery as forms
from apps.funding.models import Payment, Programme, Project
from apps.funding.services import delivery
from apps.funding.services.delivery import NEXT_STAGE, STAGE_DATES
from apps.funding.tables.projects import PROJECT_COLUMNS, stage_badge

_STEPS: dict[str, Any] = {
    Project.Stage.DESIGN: gettext_lazy("Record the start of design"),
    Project.Stage.WORKS: gettext_lazy("Record the start of works"),
    Project.Stage.ACCEPTED: gettext_lazy("Record the acceptance"),
}


def project_detail(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_visible(request.user, project_id)
    may_edit = request.user.holds(EDITORS, project.dam.region)
    following = NEXT_STAGE.get(project.stage)
    context = {
        "title": project,
        "project": project,
        "dam": project.dam,
        "approved_on": project.approved_on,
        "badge": stage_badge(project),
        "programme": Programme.objects.visible_to(request.user).filter(pk=project.line.programme_id).first(),
        "may_reverse": may_edit,
        "may_edit": may_edit and project.stage != Project.Stage.CANCELLED,
        "stages": [(stage, _date_label(stage), getattr(project, name)) for stage, name in STAGE_DATES.items()],
        "documents": [(document, Project.Stage(document["stage"]).label) for document in project.documents],
        "ledger": ledger_of(project),
        "payments": project.payments.select_related("recorded_by", "reversal"),
        "step": following and _STEPS[following],
        "stage_form": forms.StageForm(initial={"version": project.version, "stage": following}, auto_id="advance_%s"),
        "document_form": forms.DocumentForm(initial={"stage": project.stage}, auto_id="attach_%s"),
        "payment_form": forms.PaymentForm(),
    }
    return render(request, "funding/delivery/project.html", context | _after_the_works(project))


def _after_the_works(project: Project) -> dict[str, Any]:
    if project.stage != Project.Stage.ACCEPTED:
        return {}
    found, obstacle = project_outcomes.outcome_of(project), project_outcomes.obstacle(project)
    approved = project.dam.surviving.assessments.approved().first()
    return {
        "outcome": found,
        "risks": found and [_risk_row(name, risk, found) for name, risk in found.reductions.items()],
        "obstacle": obstacle,
        "candidate": approved if not obstacle and approved != project.assessment_after else None,
        "is_retired": project.dam.surviving.status == Dam.Status.RETIRED,
    }


def _risk_row(name: str, risk: Reduction, found: project_outcomes.Outcome) -> dict[str, Any]:
    def text(figure: str) -> str:
        is_rough = found.zone_before == SCREENED and figure != "after"
        return bounded(shown(name, getattr(risk, figure), screened=is_rough), figure in risk.at_least)

    figures = ("before", "after", "promised", "achieved", "from_probability", "from_consequences")
    return {"label": FIGURE_LABELS[name], "share": risk.share_of_promise, **{each: text(each) for each in figures}}


def advance(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)
    following = NEXT_STAGE.get(project.stage)
    return _form(
        request,
        project,
        forms.StageForm,
        lambda values: delivery.advance_project(actor=request.user, project=project, **values),
        title=_STEPS[following or Project.Stage.ACCEPTED],
        done=_("The stage has been recorded."),
        form_options={"initial": {"version": project.version, "stage": following}},
    )


def correct(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)
    stage = request.GET.get("stage", "")
    if stage not in STAGE_DATES:
        stage = project.stage if project.stage in STAGE_DATES else Project.Stage.DESIGN
    initial = {"version": project.version, "stage": stage, "on": getattr(project, STAGE_DATES[stage])}
    return _form(
        request,
        project,
        forms.CorrectionForm,
        lambda values: delivery.correct_date(actor=request.user, project=project, **values),
        title=_("Correct a date: %(stage)s") % {"stage": _date_label(stage)},
        done=_("The date has been corrected."),
        form_options={"initial": initial},
    )


def attach(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)
    return _form(
        request,
        project,
        forms.DocumentForm,
        lambda values: delivery.attach_document(actor=request.user, project=project, **values),
        title=_("Attach a document"),
        done=_("The document has been attached."),
        form_options={"initial": {"stage": project.stage}},
    )


def link_outcome(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)
    return _form(
        request,
        project,
        VersionedForm,
        lambda values: delivery.record_outcome(actor=request.user, project=project, **values),
        title=_("Record the outcome"),
        done=_("The outcome has been recorded."),
        form_options={"initial": {"version": project.version}},
    )


def pay(request: Request, project_id: int) -> HttpResponse:
    project = Project.objects.get_editable(request.user, project_id)

    def record(values: dict[str, Any]) -> HttpResponse:
        try:
            payment = delivery.record_payment(actor=request.user, project=project, **values)
        except ConflictError:
            if not project.payments.filter(key=values["key"]).exists():
                raise
            # The browser's Back button brings back a used key. Sending the form again is then deliberate.
            typed = request.POST.copy()
            typed["key"] = forms.new_key()
            form = forms.PaymentForm(typed)
            form.add_error(None, _("This form has already recorded another payment. To add this one too, save again."))
            context = {"title": title, "form": form, "intro": project, "back": project.get_absolute_url()}
            return render(request, "core/form.html", context, status=ConflictError.status)
        messages.success(request, _("Recorded: %(payment)s") % {"payment": _described(payment)})
        return redirect(project)

    title = _("Record a payment")
    return _form(request, project, forms.PaymentForm, record, title=title)


def reverse_payment(request: Request, payment_id: int) -> HttpResponse:
    payment = Payment.objects.get_visible(request.user, payment_id)
    project = Project.objects.get_editable(request.user, payment.project_id)
    return _form(
        request,
        project,
        forms.ReversalForm,
        lambda values: delivery.reverse_payment(actor=request.user, payment=payment, **values).project,
        title=_("Reverse a payment"),
        done=_("The payment has been reversed."),
        intro=f"{project} · {_described(payment)}",
        submit=_("Reverse"),
    )


def _form(request: Request, project: Project, form_class: Any, action: Any, **options: Any) -> HttpResponse:
    options = {"intro": project, "back": project.get_absolute_url(), **options}
    return form_page(request, form_class, action, **options)


def _date_label(stage: str) -> str:
    field: Any = Project._meta.get_field(STAGE_DATES[stage])
    return str(capfirst(field.verbose_name))


def _described(payment: Payment) -> str:
    amount = _("%(amount)s × 10,000 yuan") % {"amount": shown_in_wan(payment.amount_fen)}
    parts = (payment.get_kind_display(), payment.get_source_display(), amount, payment.made_on.isoformat())
    return " · ".join(parts)


def project_list(request: Request) -> HttpResponse:
    projects = project_outcomes.with_figures(Project.objects.visible_to(request.user))
    rows = projects.select_related("dam__region", "line__programme").prefetch_related("payments")
    empty = _("No projects yet. Each dam that an approved programme funds becomes a project here.")
    return list_page(Listing(request, rows, PROJECT_COLUMNS, ProjectFilter), title=_("Projects"), empty=empty)
