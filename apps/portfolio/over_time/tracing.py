"""Following every dam from one run to the next: what changed its figure, and what moved its rank."""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from django.db.models.functions import Coalesce
from numpy.typing import NDArray

import damrisk
from apps.assessments.labels import SCREENED
from apps.core.among import among
from apps.core.db import id_batches
from apps.core.garbage import without_collecting
from apps.portfolio.models import Quantity, RankingEntry, RankingRun
from apps.portfolio.over_time.causes import Inputs, Reason, depends_on_method, differs, own_causes
from apps.portfolio.over_time.modes import with_later_probabilities
from apps.portfolio.over_time.places import LATER_CAUSES, Cause, Course, places_by_cause
from damrisk.expected import expected_loss, mode_scores
from damrisk.index import INDEX_SCALE

_WORDING = ("key", "title", "source", "caveats")


class Side(NamedTuple):
    """One run's arrays, with a row for each dam of either run. What a dam lacks is 0, or NaN for its figure."""

    entry: NDArray[Any]
    rank: NDArray[Any]
    value: NDArray[Any]
    is_screened: NDArray[Any]


class Traces(NamedTuple):
    dams: NDArray[Any]
    before: Side
    after: Side
    has_other_grade: NDArray[Any]
    reasons: Mapping[int, tuple[str, ...]]  # by dam id, why its own figure or zone differs
    causes: tuple[str, ...]
    places: NDArray[Any]  # a column for each of `causes`


class _State(NamedTuple):
    value: Any
    zone: str  # that which the inputs give, whatever their grade

    def differs_from(self, other: "_State") -> bool:
        return self.zone != other.zone or differs(self.value, other.value)


class _Side(NamedTuple):
    rank: Any
    probability: float | None
    state: _State
    inputs: Inputs


_ABSENT = _Side(None, None, _State(None, ""), {})


def criteria_differ(earlier: RankingRun, later: RankingRun) -> bool:
    names = (earlier.criteria.keys() | later.criteria.keys()).difference(_WORDING)
    return any(earlier.criteria.get(name) != later.criteria.get(name) for name in names)


def figures_differ(first: NDArray[Any], second: NDArray[Any]) -> Any:
    """As `differs`, for figures that are both known."""
    return np.abs(first - second) > 1e-9 * np.maximum(np.abs(first), np.abs(second))


def _half_way(was: Inputs, now: Inputs) -> damrisk.DamRisk:
    """The earlier consequences with the later probabilities."""
    if [mode["name"] for mode in was["modes"]] != [mode["name"] for mode in now["modes"]]:
        return with_later_probabilities(damrisk.DamRisk.from_dict(was), damrisk.DamRisk.from_dict(now))
    modes = [old | {"probability": new["probability"]} for old, new in zip(was["modes"], now["modes"], strict=True)]
    return damrisk.DamRisk.from_dict({**was, "modes": modes, "exclusive": now["exclusive"]})


def _aligned(dams: NDArray[Any], own: NDArray[Any], *columns: NDArray[Any]) -> tuple[Side, Any, Any]:
    """A run's columns with a row for each of `dams`: its side, the zones that its inputs give, and its grades."""
    rows, filled = np.searchsorted(dams, own), []
    for column, blank in zip(columns, (0, 0, np.nan, "", "", ""), strict=True):
        filled.append(np.full(len(dams), blank, column.dtype))
        filled[-1][rows] = column
    entry, rank, value, zone, best_zone, grade = filled
    is_screened = zone == SCREENED
    return Side(entry, rank, value, is_screened), np.where(is_screened, best_zone, zone), grade


class Tracer:
    """It reads all the dams of both runs, whoever asks, since a rank depends on them all."""

    def __init__(self, earlier: RankingRun, later: RankingRun, quantity: str) -> None:
        self.earlier, self.later, self.quantity = earlier, later, quantity
        self.criteria_differ = criteria_differ(earlier, later)
        self.methods_differ = earlier.method_version != later.method_version
        self.recalculation = (Cause.METHOD if self.methods_differ else Cause.PROGRAM).value

    @without_collecting()
    def traces(self) -> Traces:
        columns = [self._columns(run) for run in (self.earlier, self.later)]
        dams = np.union1d(columns[0][0], columns[1][0])
        (old, old_zone, old_grade), (new, new_zone, new_grade) = (_aligned(dams, *each) for each in columns)
        courses = np.column_stack([old.value, old.value, new.value])
        reasons: dict[int, tuple[str, ...]] = {}
        has_changed = (old_zone != new_zone) | figures_differ(old.value, new.value)
        was, now = old.rank > 0, new.rank > 0
        needs_inputs = np.where(was & now, has_changed, (was | now) & (self.methods_differ or self.criteria_differ))
        for rows in id_batches(np.flatnonzero(needs_inputs).tolist()):
            firsts, seconds = old.entry[rows].tolist(), new.entry[rows].tolist()
            sides = {0: _ABSENT} | self._sides([*firsts, *seconds])
            followed = [self._follow(sides[one], sides[other]) for one, other in zip(firsts, seconds, strict=True)]
            courses[rows] = np.array([course for course, _own in followed], float)
            reasons |= {dam: tuple(own) for dam, (_course, own) in zip(dams[rows].tolist(), followed, strict=True)}
        places = places_by_cause(courses, old.rank, new.rank)
        return Traces(dams, old, new, old_grade != new_grade, reasons, (self.recalculation, *LATER_CAUSES), places)

    def _columns(self, run: RankingRun) -> list[NDArray[Any]]:
        rank = Coalesce(f"rank_{self.quantity}", 0)
        rows = list(run.entries.order_by().values_list("dam", "pk", rank, self.quantity, "zone", "best_zone", "grade"))
        types = (int, int, int, float, object, object, object)
        return [np.array(list(map(itemgetter(place), rows)), kind) for place, kind in enumerate(types)]

    def _sides(self, entry_ids: list[int]) -> dict[int, _Side]:
        fields = ("pk", f"rank_{self.quantity}", "failure_probability", self.quantity, "zone", "best_zone", "inputs")
        rows = RankingEntry.objects.filter(among("pk", entry_ids)).order_by().values_list(*fields)
        return {
            pk: _Side(rank, probability, _State(value, best if zone == SCREENED else zone), inputs)
            for pk, rank, probability, value, zone, best, inputs in rows
        }

    def _judge(self, risk: damrisk.DamRisk, otherwise: _State) -> _State:
        result = damrisk.evaluate(risk, self.earlier.criteria_used, method=self.later.method_version)
        value = getattr(result, self.quantity)
        return otherwise if value is None else _State(value, str(result.zone or ""))

    def _figure(self, risk: damrisk.DamRisk) -> float | None:
        """The ranked quantity alone, which is several times faster than judging the zones too."""
        criteria = self.earlier.criteria_used
        if self.later.has_earlier_method:
            return self._judge(risk, _ABSENT.state).value  # type: ignore[no-any-return]
        if self.quantity == Quantity.RISK_INDEX:
            return INDEX_SCALE * expected_loss(risk, mode_scores(risk, criteria))
        is_life = self.quantity == Quantity.LIFE_RISK
        return expected_loss(risk, [mode.life_loss if is_life else mode.economic_loss_yuan for mode in risk.modes])

    def _follow(self, old: _Side, new: _Side) -> tuple[Course, list[str]]:
        read, was, now = damrisk.DamRisk.from_dict, old.inputs, new.inputs
        start, end = old.state, new.state
        if was == now and not self.criteria_differ:
            start = end if new.rank else start
        elif was and self.methods_differ and depends_on_method(was):
            start = self._judge(read(was), start)
        if self.criteria_differ and new.rank:
            end = start if was == now else self._judge(read(now), end)
        own = []
        if old.rank and new.rank and (start.differs_from(end) or differs(old.probability, new.probability)):
            own = own_causes(was, now, self.quantity, zone_changed=start.zone != end.zone)
            if set(own) <= {Reason.SITE.value} and differs(start.value, end.value):  # no input accounts for it
                start = end
        middle = (start if Reason.CONSEQUENCES in own else end).value
        if Reason.PROBABILITY in own and Reason.CONSEQUENCES in own:
            middle = self._figure(_half_way(was, now))
        reasons = [
            *own,
            *[Reason.CRITERIA.value] * end.differs_from(new.state),
            *[self.recalculation] * start.differs_from(old.state),
        ]
        return Course(start.value, middle, end.value), reasons
