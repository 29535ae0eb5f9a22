"""What must hold of a programme when it is submitted, and again at its last signature."""

from collections.abc import Iterator, Mapping

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.assessments.labels import grade_label
from apps.assessments.selectors.policies import Policies
from apps.core.money import shown_in_wan
from apps.core.text import named
from apps.dams.records import merged_groups
from apps.funding.cost_shares import Source
from apps.funding.models import Line, Payment, Programme, Project
from apps.funding.selectors import other_works
from apps.portfolio.scenarios.commitments import Commitments, costs_today

BULKY = ("inputs_after", "entry__inputs", "entry__evaluation", "planned__inputs_after")


def own_projects(programme: Programme) -> QuerySet[Project]:
    """Those of the programme and of the versions that it amends."""
    return Project.objects.live().filter(
        line__programme__region=programme.region_id, line__programme__year=programme.year
    )


def _approved_amounts(programme: Programme) -> dict[int, int]:
    """By measure id, the amounts of the programme that this one amends."""
    return Line.objects.filter(programme=programme.amends_id or 0).amounts_by_measure()


def grades_lacking(programme: Programme) -> dict[int, str]:
    """By dam id, the grade that a funded line's amount needs under today's rules, where the ranked one is lower.

    A line that an amendment takes over, with the same measure and no more money, has been approved already.
    """
    policies, lacking, approved = Policies(), {}, _approved_amounts(programme)
    rows = programme.lines.funded().values_list("dam", "measure", "amount_fen", "entry__grade", "dam__region")
    for dam, measure, fen, grade, place in rows:
        if fen > approved.get(measure, -1) and (needed := policies.grade_lacking(grade, fen, programme.region, place)):
            lacking[dam] = needed
    return lacking


def faults(programme: Programme, others: Commitments | None = None) -> Iterator[str]:
    """`others` is the programme's `other_works`, for a caller that has read them already."""
    lines = list(programme.lines.select_related("entry", "planned").defer(*BULKY))
    funded = [line for line in lines if line.measure_id]
    if not funded and not programme.amends_id:
        yield _("The programme funds no dam.")
    if (over := sum(line.amount_fen for line in lines) - programme.budget_fen) > 0:
        yield over_budget(over)
    if bare := [line for line in lines if line.is_departure and not line.departure_reason]:
        yield _("These departures from the plan need a reason: %(dams)s.") % {"dams": named(bare)}
    if bare := [line for line in lines if line.is_mandatory and not line.measure_id and not line.interim_control]:
        yield _("These mandatory dams get no money, and need an interim control: %(dams)s.") % {"dams": named(bare)}
    lacking = grades_lacking(programme)
    for grade in dict.fromkeys(lacking.values()):
        short = [line for line in funded if lacking.get(line.dam_id) == grade]
        message = _("For their amounts, these dams need evidence of the grade “%(grade)s” or better: %(dams)s.")
        yield message % {"grade": grade_label(grade), "dams": named(short)}
    yield from _funded_twice(programme, funded)
    yield from _overtaken(programme, lines, others or other_works(programme))


def _funded_twice(programme: Programme, funded: list[Line]) -> Iterator[str]:
    """An amendment cannot add a dam whose reservoir the programme funds under a merged record."""
    groups = merged_groups()
    approved = set(Line.objects.funded().filter(programme=programme.amends_id or 0).values_list("dam", flat=True))
    kept = {line.dam_id: line for line in funded if line.dam_id in approved}
    for line in funded:
        if line.dam_id not in approved and (twins := [kept[pk] for pk in groups.get(line.dam_id, ()) if pk in kept]):
            message = _("%(dam)s is the same reservoir as %(other)s, which this programme funds already.")
            yield message % {"dam": line, "other": twins[0]}


def _overtaken(programme: Programme, lines: list[Line], others: Commitments) -> Iterator[str]:
    """What has happened outside the programme since its lines were drafted."""
    approved = _approved_amounts(programme)
    marked = [line for line in lines if line.is_funded_elsewhere and line.planned and not line.is_mandatory]
    if bare := [line for line in marked if line.dam_id not in others.holding]:
        message = _("No other programme funds these dams any more. Fund them, or give a new reason: %(dams)s.")
        yield message % {"dams": named(bare)}
    obstacles = others.obstacles(programme.lines.funded().values_list("measure", flat=True))
    costs = costs_today(programme.lines.funded().values_list("measure", flat=True))
    projects = own_projects(programme).select_related("line").prefetch_related("payments")
    kept = {project.dam_id: project for project in projects}
    for line in lines:
        project, before = kept.get(line.dam_id), approved.get(line.measure_id or 0, -1)
        # What was approved before stays, whatever has happened since. Signers are told of it.
        is_whole = project is not None and is_accepted(project) and not project.line.short_fen
        if line.dam_id in obstacles and line.amount_fen > before and not is_whole:
            yield obstacles[line.dam_id].sentence(line)
        if is_underpaid(line, costs) and line.amount_fen != before and not is_whole:
            message = _(
                "%(dam)s: the amount is below the measure's cost, but the line claims its full effect. "
                "Open the line and save it again."
            )
            yield message % {"dam": line}
        if project:
            yield from project_faults(line, project)


def is_underpaid(line: Line, costs: Mapping[int, int]) -> bool:
    """Whether it claims its measure's full effect for less than that costs."""
    return not line.short_fen and line.amount_fen < costs.get(line.measure_id or 0, 0)


def is_accepted(project: Project | None) -> bool:
    return project is not None and project.stage == Project.Stage.ACCEPTED


def project_faults(line: Line, project: Project) -> Iterator[str]:
    """An amendment cannot take back what has been paid or built."""
    for source, paid in project.net(Payment.Kind.PAYMENT).items():
        if paid > getattr(line, f"{source}_fen"):
            words = {"dam": line, "source": Source(source).label, "paid": shown_in_wan(paid)}
            yield (
                _("%(dam)s: the %(source)s share cannot be less than the %(paid)s × 10,000 yuan already paid.") % words
            )
    if is_accepted(project) and line.measure_id != project.line.measure_id:
        yield _("%(dam)s: the works have been accepted, so their measure cannot change.") % {"dam": line}


def over_budget(fen: int) -> str:
    return _("That is %(amount)s × 10,000 yuan over the budget.") % {"amount": shown_in_wan(fen)}


def require_sound(programme: Programme) -> None:
    if found := list(faults(programme)):
        raise ValidationError(found)
