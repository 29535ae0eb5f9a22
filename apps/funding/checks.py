"""What must hold of a programme when it is submitted, and again at its last signature."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from apps.approvals.signable import PENDING, Status
from apps.assessments.labels import grade_label
from apps.assessments.policy.selectors import Policies
from apps.core.money import shown_in_wan
from apps.funding.models import Line, Payment, Programme, Project
from apps.funding.sources import Source

_NAMED = 5


def own_projects(programme: Programme) -> QuerySet[Project]:
    """Those of the programme and of the versions that it amends."""
    return Project.objects.live().filter(
        line__programme__region=programme.region_id, line__programme__year=programme.year
    )


def funded_elsewhere(programme: Programme) -> dict[int, Programme]:
    """By dam id, the other programme that has the same work: one under way, or any on the assessment ranked here."""
    same_work = Q(entry__assessment__in=programme.scenario.run.entries.exclude(assessment=None).values("assessment"))
    under_way = Q(project__in=Project.objects.under_way())
    taken = Q(programme__status__in=PENDING) | Q(programme__status=Status.APPROVED) & (same_work | under_way)
    lines = (
        Line.objects.funded()
        .filter(taken)
        .exclude(programme__region=programme.region_id, programme__year=programme.year)
    )
    return {line.dam_id: line.programme for line in lines.select_related("programme__region").only("dam", "programme")}


def grades_lacking(programme: Programme) -> dict[int, str]:
    """By dam id, the grade that a funded line's amount needs under today's rules, where the ranked one is lower.

    A line that an amendment takes over, with the same measure and no more money, has been approved already.
    """
    policies, lacking = Policies(), {}
    earlier = Line.objects.funded().filter(programme=programme.amends_id or 0)
    approved = dict(earlier.order_by().values_list("measure", "amount_fen"))
    rows = programme.lines.funded().values_list("dam", "measure", "amount_fen", "entry__grade", "dam__region")
    for dam, measure, fen, grade, place in rows:
        if fen > approved.get(measure, -1) and (needed := policies.grade_lacking(grade, fen, programme.region, place)):
            lacking[dam] = needed
    return lacking


def faults(programme: Programme) -> Iterator[str]:
    lines = list(programme.lines.select_related("entry", "planned").defer("entry__inputs", "entry__evaluation"))
    funded = [line for line in lines if line.measure_id]
    if not funded and not programme.amends_id:
        yield _("The programme funds no dam.")
    if (over := sum(line.amount_fen for line in lines) - programme.budget_fen) > 0:
        yield over_budget(over)
    if bare := [line for line in lines if line.is_departure and not line.departure_reason]:
        yield _("These departures from the plan need a reason: %(dams)s.") % {"dams": _named(bare)}
    if bare := [line for line in lines if line.is_mandatory and not line.measure_id and not line.interim_control]:
        yield _("These mandatory dams get no money, and need an interim control: %(dams)s.") % {"dams": _named(bare)}
    lacking = grades_lacking(programme)
    for grade in dict.fromkeys(lacking.values()):
        short = [line for line in funded if lacking.get(line.dam_id) == grade]
        message = _("For their amounts, these dams need evidence of the grade “%(grade)s” or better: %(dams)s.")
        yield message % {"grade": grade_label(grade), "dams": _named(short)}
    elsewhere = funded_elsewhere(programme)
    # For a mandatory dam it is the author's own statement, which every signer acknowledges.
    marked = [line for line in lines if line.is_funded_elsewhere and line.planned and not line.is_mandatory]
    if bare := [line for line in marked if line.dam_id not in elsewhere]:
        message = _("No other programme funds these dams any more. Fund them, or give a new reason: %(dams)s.")
        yield message % {"dams": _named(bare)}
    kept = {
        project.dam_id: project
        for project in own_projects(programme).select_related("line").prefetch_related("payments")
    }
    for line in funded:
        # Once its works are accepted, a dam may rightly be in a later programme too.
        is_done = line.dam_id in kept and kept[line.dam_id].stage == Project.Stage.ACCEPTED
        if line.dam_id in elsewhere and not is_done:
            yield already_funded(line, elsewhere[line.dam_id])
    for line in lines:
        if project := kept.get(line.dam_id):
            yield from project_faults(line, project)


def project_faults(line: Line, project: Project) -> Iterator[str]:
    """An amendment cannot take back what has been paid or built."""
    for source, paid in project.net(Payment.Kind.PAYMENT).items():
        if paid > getattr(line, f"{source}_fen"):
            words = {"dam": line, "source": Source(source).label, "paid": shown_in_wan(paid)}
            yield (
                _("%(dam)s: the %(source)s share cannot be less than the %(paid)s × 10,000 yuan already paid.") % words
            )
    if project.stage == Project.Stage.ACCEPTED and line.measure_id != project.line.measure_id:
        yield _("%(dam)s: the works have been accepted, so their measure cannot change.") % {"dam": line}


def over_budget(fen: int) -> str:
    return _("That is %(amount)s × 10,000 yuan over the budget.") % {"amount": shown_in_wan(fen)}


def already_funded(dam: object, other: Programme) -> str:
    # The other programme may be a higher region's, whose title the reader is not to see.
    words = {"dam": dam, "region": other.region.name, "year": other.year}
    return _("%(dam)s is already in the programme of %(region)s for %(year)d.") % words


def require_sound(programme: Programme) -> None:
    if found := list(faults(programme)):
        raise ValidationError(found)


def _named(lines: list[Line]) -> str:
    return ", ".join(map(str, lines[:_NAMED])) + (f" (+{len(lines) - _NAMED})" if len(lines) > _NAMED else "")
