"""Next year's priorities: its programmes, or else the five-year plan, or else the top of the ranking."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import F, Q, QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Area, Region, User, own_name
from apps.approvals.signable import PENDING, Status
from apps.assessments.labels import listed
from apps.assessments.selectors.policies import lead_in
from apps.assessments.summary import FIGURE_LABELS
from apps.core.among import among
from apps.core.text import number, sentences
from apps.dams.models import Dam
from apps.dams.records import merged_groups
from apps.funding.models import Line, Plan, Programme, Project
from apps.funding.models.programmes import LineQuerySet
from apps.portfolio.models import RankingEntry, RankingRun
from apps.portfolio.overview import Overview
from apps.reports.dashboard import covering_runs
from apps.reports.documents.writer import Writer
from apps.reports.documents.yearly.works import MOST_ROWS, in_wan, say_if_cut

_WORST_FIRST = (F("entry__zone_severity").desc(nulls_last=True), F("entry__life_risk").desc(nulls_last=True), "pk")


@dataclass(frozen=True)
class _Table:
    caption: str
    headings: Sequence[object]  # of the columns after the dam, its region and its zone; the last holds numbers
    rows: list[list[object]]
    count: int


@dataclass
class Priorities:
    year: int
    lead: str
    tables: list[_Table] = field(default_factory=list)
    is_enough: bool = False  # whether it names works for the whole region

    def summary(self) -> str:
        return self.lead

    def write(self, writer: Writer) -> None:
        writer.heading(_("Priorities for %(year)d") % {"year": self.year})
        writer.text(self.lead)
        for table in self.tables:
            headings = [_("dam"), _("region"), _("Risk zone"), *table.headings]
            writer.table(table.caption, headings, table.rows, [len(headings) - 1])
            say_if_cut(writer, table.count)


def priorities_of(region: Region, year: int, reader: User) -> Priorities:
    """Each source in turn, until one names works for the whole region."""
    found = []
    for source in (_programmed, _being_signed, _planned):
        if part := source(region, year, reader):
            found.append(part)
            if part.is_enough:
                break
    else:
        if not found:  # the plan of a region above may exist, and not be for this reader
            lead = _("This report has no approved programme or five-year plan for %(year)d to draw on.")
            found.append(Priorities(year, lead % {"year": year}))
        found.append(_ranked(region, year))
    tables = [table for part in found for table in part.tables]
    return Priorities(year, sentences(*(part.lead for part in found)), tables)


def _dam(entry: RankingEntry) -> list[object]:
    return [entry.name or entry.code, own_name(entry.region_name), entry.summary.zone_label]


def _works(rows: QuerySet[Any], name: str, fen: str, caption: str) -> tuple[_Table, dict[str, str]]:
    """The table of lines or planned works, and their count and amount in words."""
    first = rows.select_related("entry").order_by(*_WORST_FIRST)[:MOST_ROWS]
    table = _Table(
        caption,
        [_("measure"), _("Amount (10,000 yuan)")],
        [[*_dam(row.entry), getattr(row, name), in_wan(getattr(row, fen))] for row in first],
        rows.count(),
    )
    return table, {"count": number(table.count), "amount": in_wan(rows.aggregate(fen=Sum(fen, default=0))["fen"])}


def _programmed(region: Region, year: int, reader: User) -> Priorities | None:
    """By their projects, which a reader of the dams may see even where the programme is another region's."""
    here = Area([region.path]).holds("dam__region")
    lines = Line.objects.filter(here, programme__year=year, programme__status=Status.APPROVED)
    if not lines.funded().exists():
        return None
    table, words = _works(lines.funded(), "measure_name", "amount_fen", _("Works, the highest risk first"))
    programmes = Programme.objects.filter(pk__in=lines.funded().values("programme")).order_by("pk")
    lead = _("Works approved for %(year)d: %(count)s, for %(amount)s × 10,000 yuan (programmes: %(numbers)s).")
    parts = [lead % (words | {"year": year, "numbers": listed(programmes.values_list("number", flat=True))})]
    if not (is_whole := _cover(programmes, region)):
        parts.append(_("These programmes cover only parts of the region."))
    unfunded = _unfunded(lines, reader)
    return Priorities(year, sentences(*parts, *_counted(unfunded)), [unfunded, table], is_whole)


def _unfunded(lines: LineQuerySet, reader: User) -> _Table:
    left = lines.unfunded_mandatory().exclude(interim_control=Line.Control.FUNDED_ELSEWHERE)
    left = left.filter(programme__in=Programme.objects.visible_to(reader), leaves_unresolved=False)
    left = left.exclude(dam__in=lines.funded().values("dam"))
    first = left.select_related("entry").order_by(*_WORST_FIRST)[:MOST_ROWS]
    rows = [
        [*_dam(line.entry), line.get_interim_control_display(), line.entry.summary.text("life_risk", "\n")]
        for line in first
    ]
    headings = [_("interim control"), FIGURE_LABELS["life_risk"]]
    return _Table(_("Mandatory dams that are left unfunded"), headings, rows, left.count())


def _counted(unfunded: _Table) -> list[str]:
    text = _("Mandatory dams that are left unfunded: %(count)s.")
    return [text % {"count": number(unfunded.count)}] if unfunded.count else []


def _cover(programmes: QuerySet[Programme], region: Region) -> bool:
    """A merged region's programme covers the regions that were below it, but only a part of the survivor."""
    return programmes.filter(Q(region__in=region.lineage) | Q(region__merged_into__in=region.lineage[:-1])).exists()


def _being_signed(region: Region, year: int, reader: User) -> Priorities | None:
    """These have no projects yet, so they are only for their own readers. A plan counts them as committed."""
    pending = Programme.objects.visible_to(reader).filter(year=year, status__in=PENDING, amends=None)
    lines = Line.objects.filter(Area([region.path]).holds("dam__region"), programme__in=pending)
    caption = _("Works that await approval, the highest risk first")
    table, words = _works(lines.funded(), "measure_name", "amount_fen", caption)
    if not table.count:
        return None
    lead = _(
        "Works submitted for %(year)d and still being signed: %(count)s, for %(amount)s × 10,000 yuan. "
        "They are not approved yet."
    )
    is_whole = _cover(pending.filter(pk__in=lines.values("programme")), region)
    unfunded = _unfunded(lines, reader)
    return Priorities(
        year, sentences(lead % (words | {"year": year}), *_counted(unfunded)), [unfunded, table], is_whole
    )


def _planned(region: Region, year: int, reader: User) -> Priorities | None:
    plans = Plan.objects.visible_to(reader).filter(status=Status.APPROVED, region__in=region.lineage)
    if (plan := next((plan for plan in plans.order_by("-region__level") if year in plan.years), None)) is None:
        return None
    area = Area([region.path])
    works = plan.works.filter(area.holds("dam__region"), year=year)
    table, words = _works(works, "name", "cost_fen", _("Works of the plan, the highest risk first"))
    lead = _(
        "Works that “%(plan)s” starts here in %(year)d: %(count)s, costing %(amount)s × 10,000 yuan in all their "
        "years. Only an approved programme funds them."
    )
    if not table.count:
        lead = _("“%(plan)s” starts no new works here in %(year)d.")
    parts = [lead % (words | {"year": year, "plan": plan})]
    missed = plan.scenario.clearances.filter(area.holds("entry__dam__region"), is_missed=True)
    if dams := missed.order_by().values("entry").distinct().count():
        late = _("Dams for which the plan misses a deadline or a funding rule: %(count)s.")
        parts.append(late % {"count": number(dams)})
    rows = [
        [
            *_dam(miss.entry),
            miss.get_concern_display(),
            miss.deadline,
            miss.get_outlook_display(),
            in_wan(miss.cost_fen),
        ]
        for miss in missed.select_related("entry").order_by(*_WORST_FIRST)[:MOST_ROWS]
    ]
    headings = [_("concern"), _("deadline"), _("Why"), _("Amount (10,000 yuan)")]
    misses = _Table(_("Deadlines and rules that the plan misses"), headings, rows, missed.count())
    return Priorities(year, sentences(*parts), [table, misses], is_enough=bool(table.count))


def _ranked(region: Region, year: int) -> Priorities:
    run = covering_runs(region).filter(basis=RankingRun.Basis.OFFICIAL, finished_at__year__lte=year).first()
    if run is None:
        return Priorities(year, _("There is no official ranking to name priorities from."))
    seen = Overview.of_region(run, region)
    by = seen.lead(lead_in(region)).quantity
    waiting = seen.entries.with_rank(by).exclude(zone="acceptable").exclude(among("dam", _dealt_with(region, run)))
    first = list(waiting.ranked_by(by)[:MOST_ROWS])
    if not first:
        rest = _("Every ranked dam is at acceptable risk, has works, is retired or lacks the figures for a rank.")
        return Priorities(year, rest)
    rest = _(
        "By “%(run)s”, these lead the dams that have no works: %(names)s. This is an order, not a decision to fund."
    )
    words = {"run": run, "names": listed(entry.name or entry.code for entry in first[:3])}
    rows = [[*_dam(entry), entry.summary.text(by, "\n")] for entry in first]
    table = _Table(_("Dams without works, the highest risk first"), [FIGURE_LABELS[by]], rows, waiting.count())
    return Priorities(year, rest % words, [table])


def _dealt_with(region: Region, run: RankingRun) -> set[int]:
    """The records of the dams that are retired or voided, or have works whose effect the ranking cannot show."""
    unshown = Q(accepted_on=None) | Q(accepted_on__gte=timezone.localdate(run.finished_at))
    works = Project.objects.live().filter(Area([region.path]).holds(Project.region_path), unshown)
    dams = Dam.with_removed.under(region).order_by()
    gone = dams.retired() | dams.removed().filter(merged_into=None)
    groups, ids = merged_groups(), [*works.values_list("dam", flat=True), *gone.values_list("pk", flat=True)]
    return {record for pk in ids for record in groups.get(pk, [pk])}
