"""Ranking, scenario, plan and programme as one flow: where a page stands in it, and the next step."""

from typing import Any, NamedTuple

from django.db.models import Model
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.models import Approval
from apps.approvals.signable import OPEN, PENDING, Status
from apps.core.roles import EDITORS, READERS
from apps.funding.models import Plan, Programme
from apps.funding.plans.money import decided, in_force
from apps.portfolio.models import RankingRun, Scenario

Subject = RankingRun | Scenario | Plan | Programme


class Step(NamedTuple):
    label: str
    url: str = ""
    is_here: bool = False


class Next(NamedTuple):
    text: str
    url: str
    is_edit: bool = True  # only an editor of the region can take it


def flow_of(subject: Subject, user: User) -> dict[str, Any]:
    """Return `steps` and `next` for the page, or nothing in a merged region or for a reader of only a part."""
    run, scenario, plan, programme = _chain(subject)
    if run.region.merged_into_id or not user.holds(READERS, run.region):
        return {}
    labels = (_("Ranking"), _("Scenario"), _("Five-year plan"), _("Programme"))
    rows: tuple[Any, ...] = (run, scenario, plan, programme)
    steps = [
        Step(label, row.get_absolute_url() if row else "", row == subject)
        for label, row in zip(labels, rows, strict=True)
    ]
    step = _next(subject, plan)
    is_linked = step and (not step.is_edit or user.holds(EDITORS, run.region))
    return {"steps": steps, "next": step and Step(step.text, step.url if is_linked else "")}


def _chain(subject: Subject) -> tuple[RankingRun, Scenario | None, Plan | None, Programme | None]:
    """What the subject rests on, and the newest of what rests on it."""
    if isinstance(subject, Programme):
        return subject.scenario.run, subject.scenario, subject.plan, subject
    live: dict[str, Any] = {"status__in": (*OPEN, Status.APPROVED)}
    if isinstance(subject, Plan):
        return subject.scenario.run, subject.scenario, subject, subject.programmes.filter(**live).first()
    if isinstance(subject, Scenario):
        return subject.run, subject, subject.plans.first(), subject.programmes.filter(**live).first()
    plan = Plan.objects.filter(scenario__run=subject, **live).first()
    scenario = plan.scenario if plan else subject.scenarios.exclude(finished_at=None).first()
    return subject, scenario, plan, Programme.objects.filter(scenario__run=subject, **live).first()


def _next(subject: Subject, plan: Plan | None) -> Next | None:
    if isinstance(subject, Programme):
        return _signing(subject, "programme") or _after_programme(subject)
    if isinstance(subject, Plan):
        return _signing(subject, "plan") or _after_plan(subject)
    run = subject if isinstance(subject, RankingRun) else subject.run
    if run.basis != RankingRun.Basis.OFFICIAL:
        return Next(_("Make an official ranking, since money can be decided only on one."), reverse("portfolio:start"))
    if plan := plan or Plan.objects.filter(region=run.region_id, status__in=OPEN).first():
        return _go_to(_("Go on with the region's five-year plan."), plan)
    if plan := in_force(run.region_id):
        if isinstance(subject, Scenario) or run.pk < plan.scenario.run_id:
            return _go_to(_("Go on with the region's five-year plan."), plan)
        if plan.first_year >= timezone.localdate().year and plan.first_year not in decided(plan.region_id):
            return Next(_("Revise the five-year plan on this ranking."), _url("plan_revise", plan, f"?run={run.pk}"))
        return Next(_("Roll the five-year plan forward on this ranking."), _url("plan_roll", plan, f"?run={run.pk}"))
    if isinstance(subject, Scenario):
        return Next(_("Turn this scenario into a five-year plan."), _url("plan_start", subject))
    return Next(_("Find the best use of a budget."), reverse("portfolio:scenario_start", args=[run.pk]))


def _url(name: str, row: Model, query: str = "") -> str:
    return reverse(f"funding:{name}", args=[row.pk]) + query


def _go_to(text: str, row: Any) -> Next:
    return Next(text, row.get_absolute_url(), is_edit=False)


def _signing(subject: Plan | Programme, name: str) -> Next | None:
    if subject.is_draft:
        return Next(_("Check the draft, and send it to its signers."), _url(f"{name}_submit", subject))
    if subject.status in PENDING:
        return _go_to(_("It is waiting for its signatures."), Approval.objects.of(subject).latest("pk"))
    return None


def _after_programme(programme: Programme) -> Next | None:
    if programme.status != Status.APPROVED:
        return None
    url = f"{reverse('funding:projects')}?year={programme.year}&region={programme.region_id}"
    return Next(_("Record how its works are getting on."), url, is_edit=False)


def _after_plan(plan: Plan) -> Next | None:
    if plan.status != Status.APPROVED:
        current = in_force(plan.region_id)
        return _go_to(_("Go to the plan that is in force."), current) if current else None
    if successor := plan.successors.filter(status__in=OPEN).first():
        return _go_to(_("Go on with the plan that is to replace this one."), successor)
    year = plan.first_year
    programme = Programme.objects.filter(region=plan.region_id, year=year, status__in=(*OPEN, Status.APPROVED))
    if unsigned := programme.filter(amends=None, status__in=OPEN).first():
        return _go_to(_("Finish the programme for %(year)d.") % {"year": year}, unsigned)
    if not programme.exists() and year >= timezone.localdate().year and plan.works.filter(year=year).exists():
        return Next(_("Draw the programme for %(year)d from it.") % {"year": year}, _url("plan_draw", plan))
    text = _("Before the programme for %(year)d, roll the plan forward.") % {"year": plan.next_first_year}
    return Next(text, _url("plan_roll", plan))
