"""What a programme's page and its signers are shown, in a fixed number of queries."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import compress
from math import fsum
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.approvals.signable import OPEN, Status
from apps.assessments.evidence import is_screened
from apps.assessments.labels import Grade
from apps.assessments.models import Assessment
from apps.assessments.summary import bounded, shown
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.text import number, rough
from apps.dams.records import merged_groups
from apps.funding import notices, omissions, programme_checks
from apps.funding.cost_shares import SHARE_FIELDS, Source
from apps.funding.models import Line, Programme
from apps.funding.plans.money import Charge
from apps.funding.reading import Reading
from apps.funding.schedule import Schedule
from apps.portfolio.scenarios.chosen import weak_grades
from apps.portfolio.scenarios.overrides import Override

MOST_LISTED = 300  # lines in one part of a page, unless all are asked for
_DECIDED = (
    "measure_id",
    "measure_name",
    "measure_kind",
    "life_risk",
    "economic_risk",
    "risk_index",
    "short_fen",
    "amount_fen",
    *SHARE_FIELDS,
    "interim_control",
    "interim_note",
    "departure_reason",
)


def lines_of(programme: Programme) -> QuerySet[Line]:
    """In the order of the ranking. A dam that was added and dropped again is left out."""
    rank = F(f"entry__rank_{programme.scenario.objective}")
    lines = programme.lines.exclude(measure=None, planned=None, is_mandatory=False)
    return (
        lines.select_related("entry", "planned")
        .defer(*programme_checks.BULKY)
        .order_by(rank.asc(nulls_last=True), "pk")
    )


def _total(values: Iterable[float | None]) -> float | None:
    """Unknown if any part is."""
    parts = list(values)
    return None if None in parts else fsum(part for part in parts if part is not None)


@dataclass(frozen=True)
class Change:
    """A dam's line in the amended programme and in the amendment. Either may be missing."""

    dam: str
    before: Line | None
    after: Line | None

    @property
    def sides(self) -> tuple[Line | None, Line | None]:
        return self.before, self.after

    @property
    def added_fen(self) -> int:
        return (self.after.amount_fen if self.after else 0) - (self.before.amount_fen if self.before else 0)


class _Totals(NamedTuple):
    """Of the funded lines, but for the ids of the departures."""

    dams: int
    amount_fen: int
    shares: list[int]
    life_risk: float | None
    economic_risk: float | None
    at_least: set[str]
    has_short_lines: bool
    grades: Counter[str]
    largest_fen: int
    assessments: dict[int, int | None]  # as ranked, by line id
    departures: list[int]


def _totals_of(programme: Programme) -> _Totals:
    ranked = ("pk", "entry__assessment", "entry__grade")
    as_text: Any = Cast("at_least", TextField())  # few differ, so few need be parsed
    fields = (*ranked, "life_risk", "economic_risk", "short_fen", as_text, *SHARE_FIELDS)
    rows = list(programme.lines.funded().order_by().values_list(*fields))
    columns = (list(map(itemgetter(place), rows)) for place in range(len(fields)))
    ids, assessments, grades, life, economic, short, bounds, *shares = columns
    whole = [not fen for fen in short]
    return _Totals(
        dams=len(rows),
        amount_fen=sum(map(sum, shares)),
        shares=list(map(sum, shares)),
        life_risk=_total(compress(life, whole)),
        economic_risk=_total(compress(economic, whole)),
        at_least={name for text in set(bounds) for name in json.loads(text)},
        has_short_lines=any(short),
        grades=Counter(grades),
        largest_fen=max(map(sum, zip(*shares, strict=True)), default=0),
        assessments=dict(zip(ids, assessments, strict=True)),
        departures=list(programme.lines.departures().order_by().values_list("pk", flat=True)),
    )


class Overview:
    """With `most`, the parts that grow with the programme list only so many lines. Their counts are whole."""

    def __init__(self, programme: Programme, most: int | None = None) -> None:
        self.programme, self._most, self._reading = programme, most, Reading(programme)
        # Only a draft's lines can change, and each change raises the programme's version.
        key, compute = ["programme's totals", programme.pk, programme.version], partial(_totals_of, programme)
        self._totals = totals = compute() if programme.is_draft else remembered(key, compute, scope=None)
        self.funded_count, self.amount_fen = totals.dams, totals.amount_fen
        self.left_fen = programme.budget_fen - self.amount_fen
        self.life_risk, self.economic_risk = totals.life_risk, totals.economic_risk
        self.has_short_lines = totals.has_short_lines
        self.departures = self._lines(among("pk", totals.departures))

    def _lines(self, condition: Q) -> list[Line]:
        return list(lines_of(self.programme).filter(condition))

    @cached_property
    def unfunded_count(self) -> int:
        return self.programme.lines.unfunded_mandatory().count()

    @cached_property
    def unfunded_mandatory(self) -> list[Line]:
        lines = lines_of(self.programme).filter(measure=None, is_mandatory=True)
        if self._most and self.unfunded_count > self._most:  # those that another programme settles can be spared
            is_settled = Q(interim_control=Line.Control.FUNDED_ELSEWHERE, leaves_unresolved=False)
            lines = lines.alias(is_settled=is_settled).order_by("is_settled", *lines.query.order_by)
        return list(lines[: self._most])

    @cached_property
    def faults(self) -> list[str]:
        return list(programme_checks.faults(self.programme, self._reading)) if self.programme.status in OPEN else []

    @property
    def charge(self) -> Charge | None:
        """What a programme that is still to be decided takes of the five-year plan."""
        return self._reading.charge if self.programme.status in OPEN else None

    @cached_property
    def omissions(self) -> list[str]:
        return omissions.omissions(self.programme, self._reading)

    @cached_property
    def notices(self) -> list[str]:
        if self.programme.status == Status.APPROVED:
            groups = merged_groups()
            return list(notices.funded_twice(self._lines(among("dam", groups)), groups))
        return list(notices.notices(self._reading)) if self.programme.status in OPEN else []

    @cached_property
    def overrides(self) -> list[Override]:
        return omissions.overrides(self.programme)

    @cached_property
    def unresolved(self) -> list[Line]:
        """The funded dams that stay in a mandatory zone."""
        return self._lines(among("pk", self.programme.unresolved_lines().funded().values_list("pk", flat=True)))

    @cached_property
    def funded(self) -> list[Line]:
        return self._lines(Q(measure__isnull=False))

    @property
    def schedule(self) -> Schedule:
        return Schedule.of_lines(self.funded, self.programme.year)

    @cached_property
    def planned_budget_fen(self) -> int:
        return self.programme.planned_budget_fen

    @property
    def planned_budget_label(self) -> str:
        if self.programme.plan_id:
            return _("The budget that the plan gave (10,000 yuan)")
        return _("The scenario's budget (10,000 yuan)")

    @cached_property
    def by_source(self) -> list[tuple[Any, int]]:
        return [(source.label, fen) for source, fen in zip(Source, self._totals.shares, strict=True)]

    @cached_property
    def given_up(self) -> dict[str, Any]:
        each = [line.given_up for line in self.departures]
        risks = {name: _total(lost[name] for lost in each) for name in ("life_risk", "economic_risk")}
        return risks | {"freed_fen": sum(lost["freed_fen"] for lost in each)}

    @property
    def has_dams_funded_elsewhere(self) -> bool:
        return any(line.is_funded_elsewhere for line in self.departures)

    @cached_property
    def _outdated(self) -> list[int]:
        ranked = self._totals.assessments
        past = Assessment.objects.filter(among("pk", ranked.values()), status__in=set(Status) - {Status.APPROVED})
        ids = {None, *past.order_by().values_list("pk", flat=True)}
        return [line for line, assessment in ranked.items() if assessment in ids]

    @property
    def reassessed_count(self) -> int:
        return len(self._outdated)

    @cached_property
    def reassessed(self) -> list[tuple[Line, int | None]]:
        """Funded lines whose ranked assessment is no longer the approved one, each with the id of the one that is."""
        lines = list(lines_of(self.programme).filter(among("pk", self._outdated))[: self._most])
        approved = Assessment.objects.approved().filter(among("dam", (line.dam_id for line in lines)))
        now = dict(approved.values_list("dam", "pk"))
        return [(line, now.get(line.dam_id)) for line in lines]

    @cached_property
    def grades(self) -> list[tuple[str, int]]:
        """The number of funded dams of each grade of evidence."""
        counts = self._totals.grades
        return [(grade, counts[grade]) for grade in (*Grade.values, "") if grade in counts]

    @property
    def has_screened(self) -> bool:
        return any(is_screened(grade) for grade, _count in self.grades)

    @property
    def lives_saved(self) -> str:
        return self._bounded("life_risk", rough(self.life_risk) if self.has_screened else number(self.life_risk))

    @property
    def loss_avoided(self) -> str:
        return self._bounded("economic_risk", shown("economic_risk", self.economic_risk, screened=self.has_screened))

    def _bounded(self, name: str, text: str) -> str:
        return bounded(text, self.has_short_lines or name in self._totals.at_least)

    @cached_property
    def _lacking(self) -> dict[int, str]:
        weak = weak_grades(self.programme.region) if self.programme.status in OPEN else {}
        may_lack = any(grade in self._totals.grades and self._totals.largest_fen >= fen for grade, fen in weak.items())
        return self._reading.grades_lacking if may_lack else {}

    @property
    def short_count(self) -> int:
        return len(self._lacking)

    @cached_property
    def short_of_evidence(self) -> list[tuple[Line, str]]:
        """The lines that keep an open programme from being approved, each with the grade that it needs."""
        lines = lines_of(self.programme).filter(among("dam", self._lacking))[: self._most]
        return [(line, self._lacking[line.dam_id]) for line in lines]

    @cached_property
    def changes(self) -> list[Change]:
        """What an amendment changes."""
        if not self.programme.amends:
            return []
        sides = lines_of(self.programme.amends), lines_of(self.programme)
        was, now = ({row[0]: row for row in lines.values_list("dam", *_DECIDED)} for lines in sides)
        dams = [dam for dam in now | was if was.get(dam) != now.get(dam)]
        old, new = ({line.dam_id: line for line in lines.filter(among("dam", dams))} for lines in sides)
        return [Change(str(line), old.get(dam), new.get(dam)) for dam in dams if (line := old.get(dam) or new.get(dam))]
