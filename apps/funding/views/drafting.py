"""The pages that start, change, submit and amend a programme."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.approvals import services as approvals
from apps.approvals.models import Approval
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.funding import omissions, programme_checks
from apps.funding.cost_shares import Source
from apps.funding.filters import EntryFilter
from apps.funding.forms.programmes import AmendForm, DropForm, FundForm, OverrideForm, SettingsForm, StartForm
from apps.funding.models import Line, Programme
from apps.funding.services import programmes as services
from apps.funding.tables.programmes import unfunded_columns
from apps.measures.models import Measure
from apps.portfolio.models import Scenario


def _draft(request: Request, programme_id: int) -> Programme:
    return _editable(request, Programme.objects.get_visible(request.user, programme_id))


def _editable(request: Request, programme: Programme) -> Programme:
    request.user.require(EDITORS, programme.region)
    if request.method != "POST":  # a posted form is refused by its service, which keeps the typing
        programme.require_draft()
    return programme


def _line(request: Request, programme_id: int, dam_id: int) -> Line:
    """The dam's line, or an unsaved one for a ranked dam that has none."""
    programme = Programme.objects.get_visible(request.user, programme_id)
    entry = get_object_or_404(programme.scenario.run.entries, dam=dam_id)
    _editable(request, programme)
    return programme.lines.filter(dam=dam_id).first() or Line(programme=programme, dam_id=dam_id, entry=entry)


def start(request: Request, scenario_id: int) -> HttpResponse:
    scenario = Scenario.objects.get_editable(request.user, scenario_id)
    return form_page(
        request,
        partial(StartForm, years=dict(zip(scenario.years, scenario.budgets_fen, strict=True))),
        lambda values: services.create_programme(actor=request.user, scenario=scenario, **values),
        title=_("Start a programme"),
        template="funding/programmes/start.html",
        scenario=scenario,
        sources=Source.labels,
        submit=_("Start a programme"),
        back=scenario.get_absolute_url(),
    )


def edit(request: Request, programme_id: int) -> HttpResponse:
    programme = _draft(request, programme_id)
    return form_page(
        request,
        partial(SettingsForm, initial=snapshot(programme, ["version", *services.SETTINGS])),
        lambda values: services.update_programme(
            actor=request.user, programme=programme, version=values.pop("version"), values=values
        ),
        title=str(programme),
        done=_("Saved."),
        back=programme.get_absolute_url(),
    )


def choose_dam(request: Request, programme_id: int) -> HttpResponse:
    programme = _draft(request, programme_id)
    scenario = programme.scenario
    entries = scenario.run.entries.ranked_by(scenario.objective).defer("inputs", "evaluation")
    entries = entries.exclude(dam__in=programme.lines.funded().values("dam")).annotate(
        has_measure=Exists(Measure.objects.live().filter(assessment=OuterRef("assessment")))
    )
    return list_page(
        Listing(request, entries, unfunded_columns(programme, scenario), EntryFilter),
        title=_("Add a dam: %(programme)s") % {"programme": programme},
        intro=_("These dams of the ranking get no money. Choose one, and then one of its measures."),
        empty=_("Every dam of the ranking is funded already."),
        actions=[(_("Back to the programme"), programme.get_absolute_url())],
    )


def _line_page(request: Request, line: Line, form: Any, service: Callable[..., Line], **page: Any) -> HttpResponse:
    programme = line.programme

    def decide(values: dict[str, Any]) -> Programme:
        service(actor=request.user, programme=programme, **values)
        return programme

    return form_page(
        request,
        partial(form, line=line),
        decide,
        done=_("Saved."),
        line=line,
        left_fen=programme.budget_fen - programme.amount_fen,
        back=programme.get_absolute_url(),
        **page,
    )


def fund(request: Request, programme_id: int, dam_id: int) -> HttpResponse:
    line = _line(request, programme_id, dam_id)
    title = _("Fund %(dam)s") % {"dam": line}
    service = partial(services.fund_dam, require_control=True)
    return _line_page(request, line, FundForm, service, title=title, template="funding/programmes/fund.html")


def drop(request: Request, programme_id: int, dam_id: int) -> HttpResponse:
    line = _line(request, programme_id, dam_id)
    service = partial(services.leave_unfunded, dam=line.dam)
    title = _("Leave %(dam)s unfunded") % {"dam": line}
    return _line_page(request, line, DropForm, service, title=title, template="funding/programmes/line.html")


def explain(request: Request, programme_id: int, dam_id: int) -> HttpResponse:
    line = _line(request, programme_id, dam_id)
    service = partial(services.explain_override, dam=line.dam)
    title = _("Why was %(dam)s pinned or excluded?") % {"dam": line}
    return _line_page(request, line, OverrideForm, service, title=title, template="funding/programmes/line.html")


def submit_if_complete(*, subject: Programme, **values: Any) -> Approval:
    """The submit page refuses omissions too. The API does not, as released programs rely on that."""
    if subject.is_draft and (missing := omissions.omissions(subject)):
        raise ValidationError([*programme_checks.faults(subject), *missing])
    return approvals.submit(subject=subject, **values)


def amend(request: Request, programme_id: int) -> HttpResponse:
    programme = Programme.objects.get_editable(request.user, programme_id)
    return form_page(
        request,
        AmendForm,
        lambda values: services.amend_programme(actor=request.user, programme=programme, **values),
        title=_("Amend %(programme)s") % {"programme": programme},
        intro=_("You get a draft copy to change. This programme stays in force until the copy has been approved."),
        submit=_("Draft an amendment"),
        back=programme.get_absolute_url(),
    )
