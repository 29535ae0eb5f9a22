"""Each project of a region as it stood on a day, by its records' own dates."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time
from types import SimpleNamespace
from typing import Any

from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

import damrisk
from apps.accounts.models import Area, Region, ids_in
from apps.approvals.models import Approval
from apps.approvals.signable import SIGNED, kind_of
from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.funding.cost_shares import SHARE_FIELDS, Source
from apps.funding.flags import Standing
from apps.funding.models import Line, Payment, Programme, Project
from apps.funding.progress import percents_on
from apps.returns.catalogue import MONEY, Size
from apps.returns.periods import Period

Row = dict[str, Any]
_AMOUNTS = {Payment.Kind.RECEIPT: "arrived", Payment.Kind.PAYMENT: "paid"}
# These have no date of their own, so the audit log says what they were.
_UNDATED = ("planned_start_on", "planned_finish_on", "contractor")


class _Decisions:
    """What each version of a programme gave a project, from the day of its last signature."""

    def __init__(self, projects: QuerySet[Project]) -> None:
        signed = Approval.objects.filter(kind=kind_of(Programme), status=Approval.Status.APPROVED)
        closed = dict(signed.values_list("items__subject_id", "closed_at"))
        programmes = list(Programme.objects.filter(status__in=SIGNED).values_list("pk", "amends", "created_at"))
        self.days = {pk: timezone.localdate(closed.get(pk, created)) for pk, _amends, created in programmes}
        self.earlier = {pk: amends for pk, amends, _created in programmes}
        self.later = {amends: pk for pk, amends in self.earlier.items() if amends}
        lines = Line.objects.funded().filter(among("dam", projects.values_list("dam", flat=True))).order_by()
        found = lines.values("programme", "dam", "measure_name", "phasing", *SHARE_FIELDS)
        self.lines = {(line["programme"], line["dam"]): line for line in found}

    def of(self, project: Row) -> list[tuple[date, Row | None]]:
        """Oldest first. A cancellation has no line."""
        programme = project["line__programme"]
        history: list[tuple[date, Row | None]] = []
        if project["stage"] == Project.Stage.CANCELLED:
            history.append((self.days[self.later.get(programme) or programme], None))
        while line := self.lines.get((programme, project["dam"])):
            history.append((self.days[programme], line))
            programme = self.earlier[programme]
        return history[::-1]


def projects_on(region: Region, period: Period, day: date) -> list[Row]:
    """Those approved by `day`, which lies in the period. Their names, sizes and regions are today's."""
    projects = Project.objects.without_voided_dams().filter(Area([region.path]).holds(Project.region_path)).order_by()
    starts = {"": date.min, "_year": date(period.year, 1, 1), "_period": period.first_day}
    decisions, percents = _Decisions(projects), percents_on(projects, day)
    money, earlier = _money(projects, starts, day), _before_later_changes(projects, day)
    depth, rows = len(region.lineage), []
    for project in _read(projects):
        if not (history := [decision for decision in decisions.of(project) if decision[0] <= day]):
            continue
        pk, line = project["pk"], [line for _on, line in history if line][-1]
        size = damrisk.size_class(project["capacity_m3"])
        row = {
            "id": pk,
            "name": project["name"] or project["code"],
            "code": project["code"],
            "city": [*ids_in(project["dam__region__path"])[depth:], region.pk][0],
            "region_name": project["dam__region__name"],
            "size": size.value.partition("_")[0] if size else Size.UNSIZED.value,
            "budget_year": project["line__programme__year"],
            "measure": line["measure_name"],
            "approved_on": history[0][0],
            **{name: project[name] for name in _UNDATED},
            **earlier.get(pk, {}),
            **_stages(project, day, is_cancelled=history[-1][1] is None),
            **_amounts(history, money[pk], starts),
        }
        row["contractor"] = row["contractor"] or None
        row["percent_complete"] = percents.get(pk, None if row["works_on"] else 0.0)
        row["paid_percent"] = share(row["paid_fen"], row["approved_fen"])
        # By the rule of the projects' own flag, so that the two never disagree.
        facts = SimpleNamespace(**row, line__programme__year=row["budget_year"], line__phasing=line["phasing"])
        rows.append(row | {"is_late": Standing(day, facts, row["percent_complete"], {}).missed is not None})
    return rows


def share(part: float, whole: float) -> float | None:
    """In per cent, to one decimal. Nothing short of the whole shows as 100."""
    return min(round(100 * part / whole, 1), 99.9 if part < whole else float("inf")) if whole else None


def _read(projects: QuerySet[Project]) -> Iterator[Row]:
    own = ("pk", "dam", "stage", "design_on", "works_on", "accepted_on", *_UNDATED)
    others = ("line__programme", "line__programme__year", "dam__region__path", "dam__region__name")
    of_dam = {name: Coalesce(f"dam__merged_into__{name}", f"dam__{name}") for name in ("name", "code", "capacity_m3")}
    return iter(projects.order_by("pk").values(*own, *others, **of_dam))


def _stages(project: Row, day: date, *, is_cancelled: bool) -> Row:
    reached = {
        stage: on if (on := project[f"{stage}_on"]) and on <= day else None for stage in ("accepted", "works", "design")
    }
    stage = "cancelled" if is_cancelled else next((stage for stage, on in reached.items() if on), "funded")
    return {"stage": stage, "works_on": reached["works"], "accepted_on": reached["accepted"]}


def _money(projects: QuerySet[Project], starts: dict[str, date], day: date) -> dict[int, Counter[str]]:
    """A reversal says that its payment was a mistake, so neither counts in any period."""
    standing = Payment.objects.filter(project__in=projects.values("pk"), made_on__lte=day, reverses=None, reversal=None)
    sums = {f"fen{span}": Sum("amount_fen", filter=Q(made_on__gte=start), default=0) for span, start in starts.items()}
    found: dict[int, Counter[str]] = defaultdict(Counter)
    for each in standing.order_by().values("project", "kind", "source").annotate(**sums):
        for span in starts:
            for source in ("", f"_{each['source']}"):
                found[each["project"]][f"{_AMOUNTS[each['kind']]}{source}{span}_fen"] += int(each[f"fen{span}"])
    return found


def _amounts(history: list[tuple[date, Row | None]], money: Counter[str], starts: dict[str, date]) -> Row:
    """What is approved in a span is the change over it, so a cut or a cancellation is negative."""
    for span, start in starts.items():
        before = next((line for on, line in reversed(history) if on < start), None)
        for source in Source.values:
            now, then = ((line or {}).get(f"{source}_fen", 0) for line in (history[-1][1], before))
            money[f"approved_{source}{span}_fen"] = now - then
            money[f"approved{span}_fen"] += now - then
    # As in a project's ledger, what has arrived is unknown until some has been recorded.
    is_known = money["arrived_fen"] > 0
    return {each.key: money[each.key] if is_known or not each.key.startswith("arrived") else None for each in MONEY}


def _before_later_changes(projects: QuerySet[Project], day: date) -> dict[int, Row]:
    """Moving a planned date does not undo an earlier month's lateness. A value first entered later is used."""
    end = datetime.combine(day, time.max, timezone.get_current_timezone())
    events = AuditEvent.objects.filter(among("object_id", projects.values_list("pk", flat=True)), at__gt=end)
    found: dict[int, Row] = defaultdict(dict)
    for pk, before in events.filter(object_type="funding.project").order_by("-pk").values_list("object_id", "before"):
        for name in _UNDATED:
            if value := before.get(name):
                found[pk or 0][name] = date.fromisoformat(value) if name.endswith("_on") else value
    return found
