"""A project's page, and the forms that change it. A refused form comes back on a page of its own."""

from collections.abc import Callable
from functools import cache
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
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
from apps.funding import flags, progress, project_outcomes
from apps.funding.attribution import Reduction
from apps.funding.balances import ledger_of
from apps.funding.cost_shares import Source
from apps.funding.filters import ProjectFilter
from apps.funding.forms import delivery as forms
from apps.funding.models import Payment, Programme, Project
from apps.funding.services import delivery
from apps.funding.services.delivery import NEXT_STAGE, STAGE_DATES
from apps.funding.tables.projects import project_columns, stage_badge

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
        "may_amend": request.user.holds(EDITORS, project.line.programme.region),
        "may_reverse": may_edit,
        "may_edit": may_edit and project.stage != Project.Stage.CANCELLED,
        "stages": [(stage, _date_label(stage), getattr(project, name)) for stage, name in STAGE_DATES.items()],
        "documents": [(document, Project.Stage(document["stage"]).label) for document in project.documents],
        "ledger": ledger_of(project),
        "payments": project.payments.select_related("recorded_by", "reversal"),
        "step": following and _STEPS[following],
        "stage_form": forms.StageForm(initial={"version": project.version, "stage": following}, auto_id="advance_%s"),
        "document_form": forms.DocumentForm(initial={"stage": project.stage}, auto_id="attach_%s"),
        "payment_form": forms.PaymentForm(project=project),
        "standing": (standing := flags.standing_of(project)),
        "unmatched": [(Source(source).label, round(fen, -4) or fen) for source, fen in standing.unmatched.items()],
        "thresholds": flags.thresholds(),
        "instalments": list(enumerate(project.line.instalments, project.line.programme.year)),
        "variations": (variations := list(project.variations.select_related("reversal"))),
        "varied_fen": (project.contract_fen or 0) + sum(each.amount_fen for each in variations),
        "reports": list(progress.standing(project.progress_reports.all()).values())[::-1],
        "progress_form": forms.ProgressForm(project=project, auto_id="progress_%s"),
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
    return project_form(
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
    return project_form(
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
    return project_form(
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
    return project_form(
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

    def record(values: dict[str, Any]) -> str:
        payment = delivery.record_payment(actor=request.user, project=project, **values)
        return _("Recorded: %(payment)s") % {"payment": _described(payment)}

    used = _("This form has already recorded another payment. To add this one too, save again.")
    return keyed_form(request, project, forms.PaymentForm, record, project.payments, _("Record a payment"), used)


def keyed_form(
    request: Request,
    project: Project,
    form_class: type[forms.OfProjectForm],
    record: Callable[[dict[str, Any]], str],
    rows: Any,
    title: str,
    used: str,
) -> HttpResponse:
    """A form that adds one of `rows` once for its key. `record` returns what to tell the user."""

    def act(values: dict[str, Any]) -> HttpResponse:
        key = values["key"]
        try:
            messages.success(request, record(values))
        except ConflictError:
            if not rows.filter(key=key).exists():
                raise
            # The browser's Back button brings back a used key. Sending the form again is then deliberate.
            typed = request.POST.copy()
            typed["key"] = forms.new_key()
            form = form_class(typed, project=project)
            form.add_error(None, used)
            context = {"title": title, "form": form, "intro": project, "back": project.get_absolute_url()}
            return render(request, "core/form.html", context, status=ConflictError.status)
        return redirect(project)

    return project_form(request, project, form_class, act, title=title, form_options={"project": project})


def reverse_payment(request: Request, payment_id: int) -> HttpResponse:
    payment = Payment.objects.get_visible(request.user, payment_id)
    project = Project.objects.get_editable(request.user, payment.project_id)
    return project_form(
        request,
        project,
        forms.ReversalForm,
        lambda values: delivery.reverse_payment(actor=request.user, payment=payment, **values).project,
        title=_("Reverse a payment"),
        done=_("The payment has been reversed."),
        intro=f"{project} · {_described(payment)}",
        submit=_("Reverse"),
    )


def project_form(request: Request, project: Project, form_class: Any, action: Any, **options: Any) -> HttpResponse:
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
    rows = projects.select_related("dam__region", "line__programme").prefetch_related("payments", "variations")
    empty = _("No projects yet. Each dam that an approved programme funds becomes a project here.")

    @cache
    def standings() -> dict[int, flags.Standing]:
        shown = listing.rows if "export" in request.GET else projects.filter(pk__in=[row.pk for row in listing.page])
        return flags.standings(shown)

    # A project may have been funded since the others were read.
    columns = project_columns(lambda row: standings().get(row.pk) or flags.standing_of(row))
    listing: Listing = Listing(request, rows, columns, ProjectFilter)
    actions = [(_("Import progress and payments"), reverse("funding:project_import"))]
    return list_page(
        listing,
        title=_("Projects"),
        empty=empty,
        intro=flags.thresholds() if request.GET.get("flag") in flags.Flag.values else "",
        actions=[*(actions if request.user.holds(EDITORS) else []), (_("Returns"), reverse("returns:snapshots"))],
    )
