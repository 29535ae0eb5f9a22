"""What must hold of a programme when it is submitted, and again at its last signature."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from django.core.exceptions import ValidationError
from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from apps.assessments.labels import grade_label
from apps.core.among import among
from apps.core.models import snapshot
from apps.core.money import shown_in_wan
from apps.core.text import named
from apps.funding.cost_shares import SHARE_FIELDS, Source
from apps.funding.models import Line, Payment, Programme, Project
from apps.funding.plans.money import programme_faults
from apps.funding.reading import Brief, Reading
from apps.funding.rule_checks import rule_faults

BULKY = ("inputs_after", "entry__inputs", "entry__evaluation", "planned__inputs_after")


def own_projects(programme: Programme) -> QuerySet[Project]:
    """Those of the programme and of the versions that it amends."""
    return Project.objects.live().filter(
        line__programme__region=programme.region_id, line__programme__year=programme.year
    )


def grades_lacking(programme: Programme) -> dict[int, str]:
    return Reading(programme).grades_lacking


def faults(programme: Programme, reading: Reading | None = None) -> Iterator[str]:
    """`reading` is for a caller that has read the programme already."""
    reading = reading or Reading(programme)
    lines = reading.lines
    funded = [line for line in lines if line.measure_id]
    if not funded and not programme.amends_id:
        yield _("The programme funds no dam.")
    if (over := sum(line.amount_fen for line in lines) - programme.budget_fen) > 0:
        yield over_budget(over)
    if bare := [line for line in lines if line.is_departure and not line.departure_reason]:
        yield _("These departures from the plan need a reason: %(dams)s.") % {"dams": named(bare)}
    if bare := [line for line in lines if line.is_mandatory and not line.measure_id and not line.interim_control]:
        yield _("These mandatory dams get no money, and need an interim control: %(dams)s.") % {"dams": named(bare)}
    lacking = reading.grades_lacking
    for grade in dict.fromkeys(lacking.values()):
        short = [line for line in funded if lacking.get(line.dam_id) == grade]
        message = _("For their amounts, these dams need evidence of the grade “%(grade)s” or better: %(dams)s.")
        yield message % {"grade": grade_label(grade), "dams": named(short)}
    yield from rule_faults(reading)
    yield from programme_faults(reading.charge)
    yield from _funded_twice(reading, funded)
    yield from _overtaken(reading)


def _funded_twice(reading: Reading, funded: list[Brief]) -> Iterator[str]:
    """An amendment cannot add a dam whose reservoir the programme funds under a merged record."""
    programme = reading.programme
    if not programme.amends_id or not (groups := reading.groups):
        return
    approved = set(Line.objects.funded().filter(programme=programme.amends_id).values_list("dam", flat=True))
    kept = {line.dam_id: line for line in funded if line.dam_id in approved}
    for line in funded:
        if line.dam_id not in approved and (twins := [kept[pk] for pk in groups.get(line.dam_id, ()) if pk in kept]):
            message = _("%(dam)s is the same reservoir as %(other)s, which this programme funds already.")
            yield message % {"dam": line, "other": twins[0]}


def _overtaken(reading: Reading) -> Iterator[str]:
    """What has happened outside the programme since its lines were drafted."""
    programme, lines, others, approved = reading.programme, reading.lines, reading.others, reading.approved
    marked = [line for line in lines if line.is_funded_elsewhere and line.planned_id and not line.is_mandatory]
    if bare := [line for line in marked if line.dam_id not in others.holding]:
        message = _("No other programme funds these dams any more. Fund them, or give a new reason: %(dams)s.")
        yield message % {"dams": named(bare)}
    obstacles, costs = reading.obstacles, reading.measures.costs
    finished = own_projects(programme).filter(stage=Project.Stage.ACCEPTED)
    accepted = {dam: rest for dam, *rest in finished.values_list("dam", "line__measure", "line__short_fen")}
    paid = _paid(programme)
    shares = {dam: rest for dam, *rest in programme.lines.filter(among("dam", paid)).values_list("dam", *SHARE_FIELDS)}
    for line in lines:
        built, short_fen = accepted.get(line.dam_id, (None, 0))
        before = approved.get(line.measure_id or 0, -1)
        # What was approved before stays, whatever has happened since. Signers are told of it.
        is_whole = built is not None and not short_fen
        if line.dam_id in obstacles and line.amount_fen > before and not is_whole:
            yield obstacles[line.dam_id].sentence(line)
        if is_underpaid(line, costs) and line.amount_fen != before and not is_whole:
            message = _(
                "%(dam)s: the amount is below the measure's cost, but the line claims its full effect. "
                "Open the line and save it again."
            )
            yield message % {"dam": line}
        if built or line.dam_id in paid:
            given = dict(zip(SHARE_FIELDS, shares.get(line.dam_id, ()), strict=False))
            yield from _taken_back(line, given, paid.get(line.dam_id, {}), built)


def _paid(programme: Programme) -> dict[int, dict[str, int]]:
    """By dam id and source, the fen that the programme's projects have paid out, after reversals."""
    dams = dict(own_projects(programme).values_list("pk", "dam"))
    payments = Payment.objects.filter(among("project", dams), kind=Payment.Kind.PAYMENT).order_by()
    paid: dict[int, dict[str, int]] = defaultdict(dict)
    for project, source, fen in payments.values_list("project", "source").annotate(Sum("amount_fen")):
        paid[dams[project]][source] = fen
    return paid


def is_underpaid(line: Brief, costs: Mapping[int, int]) -> bool:
    """Whether it claims its measure's full effect for less than that costs."""
    return not line.short_fen and line.amount_fen < costs.get(line.measure_id or 0, 0)


def is_accepted(project: Project | None) -> bool:
    return project is not None and project.stage == Project.Stage.ACCEPTED


def project_faults(line: Line, project: Project) -> Iterator[str]:
    """An amendment cannot take back what has been paid or built."""
    built = project.line.measure_id if is_accepted(project) else None
    return _taken_back(line, snapshot(line, SHARE_FIELDS), project.net(Payment.Kind.PAYMENT), built)


def _taken_back(
    line: Line | Brief, shares: Mapping[str, int], paid: Mapping[str, int], built: int | None
) -> Iterator[str]:
    """`built` is the id of the measure whose works have been accepted."""
    for source in Source.values:
        if source in paid and paid[source] > shares[f"{source}_fen"]:
            words = {"dam": line, "source": Source(source).label, "paid": shown_in_wan(paid[source])}
            yield (
                _("%(dam)s: the %(source)s share cannot be less than the %(paid)s × 10,000 yuan already paid.") % words
            )
    if built and line.measure_id != built:
        yield _("%(dam)s: the works have been accepted, so their measure cannot change.") % {"dam": line}


def over_budget(fen: int) -> str:
    return _("That is %(amount)s × 10,000 yuan over the budget.") % {"amount": shown_in_wan(fen)}


def require_sound(programme: Programme) -> None:
    if found := list(faults(programme)):
        raise ValidationError(found)
