"""What a programme's page and its signers are shown, in a fixed number of queries."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from math import fsum
from typing import Any

from django.db.models import F, QuerySet
from django.utils.functional import SimpleLazyObject, cached_property

from apps.approvals.signable import OPEN, Status
from apps.assessments.evidence import is_screened
from apps.assessments.labels import Grade
from apps.assessments.models import Assessment
from apps.assessments.summary import bounded, shown
from apps.core.text import number, rough
from apps.funding import notices, omissions, programme_checks
from apps.funding.cost_shares import SHARE_FIELDS, Source
from apps.funding.models import Line, Programme
from apps.funding.selectors import other_works
from apps.portfolio.scenarios.overrides import Override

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


class Overview:
    def __init__(self, programme: Programme) -> None:
        # Totals come from bare values: a long programme's page shows only a few of its lines in full.
        self.programme = programme
        self._funded: list[Any] = list(
            programme.lines.funded().values(
                "life_risk", "economic_risk", "at_least", "short_fen", "amount_fen", *SHARE_FIELDS, "entry__grade"
            )
        )
        self._others: Any = SimpleLazyObject(lambda: other_works(programme))  # a signed programme needs none
        self.funded_count = len(self._funded)
        self.departures = list(lines_of(programme).filter(pk__in=programme.lines.departures().values("pk")))
        self.unfunded_mandatory = list(lines_of(programme).filter(measure=None, is_mandatory=True))
        self.amount_fen = sum(line["amount_fen"] for line in self._funded)
        self.left_fen = programme.budget_fen - self.amount_fen
        self.life_risk = _total(line["life_risk"] for line in self._funded if not line["short_fen"])
        self.economic_risk = _total(line["economic_risk"] for line in self._funded if not line["short_fen"])
        self.has_short_lines = any(line["short_fen"] for line in self._funded)

    @cached_property
    def faults(self) -> list[str]:
        return list(programme_checks.faults(self.programme, self._others)) if self.programme.status in OPEN else []

    @cached_property
    def omissions(self) -> list[str]:
        return omissions.omissions(self.programme, self._others)

    @cached_property
    def notices(self) -> list[str]:
        if self.programme.status == Status.APPROVED:
            return list(notices.funded_twice(self.lines))
        return list(notices.notices(self.programme, self.lines, self._others)) if self.programme.status in OPEN else []

    @cached_property
    def overrides(self) -> list[Override]:
        return omissions.overrides(self.programme)

    @cached_property
    def unresolved(self) -> list[Line]:
        """The funded dams that stay in a mandatory zone."""
        return list(lines_of(self.programme).filter(pk__in=self.programme.unresolved_lines().funded().values("pk")))

    @cached_property
    def lines(self) -> list[Line]:
        return list(lines_of(self.programme))

    @cached_property
    def funded(self) -> list[Line]:
        return [line for line in self.lines if line.measure_id]

    @property
    def planned_budget_fen(self) -> int:
        scenario = self.programme.scenario
        return int(scenario.budgets_fen[self.programme.year - scenario.first_year])

    @cached_property
    def by_source(self) -> list[tuple[Any, int]]:
        return [(source.label, sum(line[f"{source}_fen"] for line in self._funded)) for source in Source]

    @cached_property
    def given_up(self) -> dict[str, Any]:
        each = [line.given_up for line in self.departures]
        risks = {name: _total(lost[name] for lost in each) for name in ("life_risk", "economic_risk")}
        return risks | {"freed_fen": sum(lost["freed_fen"] for lost in each)}

    @property
    def has_dams_funded_elsewhere(self) -> bool:
        return any(line.is_funded_elsewhere for line in self.departures)

    @cached_property
    def reassessed(self) -> list[tuple[Line, int | None]]:
        """Funded lines whose ranked assessment is no longer the approved one, each with the id of the one that is."""
        outdated = self.programme.lines.outdated()
        if not outdated.exists():
            return []
        now = dict(Assessment.objects.approved().filter(dam__in=outdated.values("dam")).values_list("dam", "pk"))
        return [(line, now.get(line.dam_id)) for line in lines_of(self.programme).filter(pk__in=outdated.values("pk"))]

    @cached_property
    def grades(self) -> list[tuple[str, int]]:
        """The number of funded dams of each grade of evidence."""
        counts = Counter(line["entry__grade"] for line in self._funded)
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
        return bounded(text, self.has_short_lines or any(name in line["at_least"] for line in self._funded))

    @cached_property
    def short_of_evidence(self) -> list[tuple[Line, str]]:
        """The lines that keep an open programme from being approved, each with the grade that it needs."""
        lacking = programme_checks.grades_lacking(self.programme) if self.programme.status in OPEN else {}
        return [(line, lacking[line.dam_id]) for line in self.lines if line.dam_id in lacking] if lacking else []

    @cached_property
    def changes(self) -> list[Change]:
        """What an amendment changes."""
        if not self.programme.amends:
            return []
        old = {line.dam_id: line for line in lines_of(self.programme.amends)}
        new = {line.dam_id: line for line in self.lines}
        return [
            Change(str(line), old.get(dam), new.get(dam))
            for dam, line in (new | old).items()
            if any(getattr(old.get(dam), name, None) != getattr(new.get(dam), name, None) for name in _DECIDED)
        ]
