"""Following every dam from one run to the next: what changed its figure, and what moved its rank."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import damrisk
from apps.assessments.labels import SCREENED
from apps.core.db import id_batches
from apps.portfolio.models import Quantity, RankingEntry, RankingRun
from apps.portfolio.over_time.causes import Inputs, Reason, depends_on_method, differs, own_causes
from apps.portfolio.over_time.modes import with_later_probabilities
from apps.portfolio.over_time.places import Cause, Course, places_by_cause
from damrisk.expected import expected_loss, mode_scores
from damrisk.index import INDEX_SCALE

_WORDING = ("key", "title", "source", "caveats")


class Traces(NamedTuple):
    """By dam id, leaving out the dams that have none."""

    reasons: Mapping[int, list[str]]  # why its own figure or zone differs
    places: Mapping[int, dict[str, int]]


class _State(NamedTuple):
    value: Any
    zone: str  # that which the inputs give, whatever their grade

    def differs_from(self, other: "_State") -> bool:
        return self.zone != other.zone or differs(self.value, other.value)


class _Side(NamedTuple):
    entry_id: int
    rank: Any
    probability: float | None
    state: _State


_ABSENT = _Side(0, None, None, _State(None, ""))


def criteria_differ(earlier: RankingRun, later: RankingRun) -> bool:
    names = (earlier.criteria.keys() | later.criteria.keys()).difference(_WORDING)
    return any(earlier.criteria.get(name) != later.criteria.get(name) for name in names)


def _half_way(was: Inputs, now: Inputs) -> damrisk.DamRisk:
    """The earlier consequences with the later probabilities."""
    if [mode["name"] for mode in was["modes"]] != [mode["name"] for mode in now["modes"]]:
        return with_later_probabilities(damrisk.DamRisk.from_dict(was), damrisk.DamRisk.from_dict(now))
    modes = [old | {"probability": new["probability"]} for old, new in zip(was["modes"], now["modes"], strict=True)]
    return damrisk.DamRisk.from_dict({**was, "modes": modes, "exclusive": now["exclusive"]})


class Tracer:
    """It reads all the dams of both runs, whoever asks, since a rank depends on them all."""

    def __init__(self, earlier: RankingRun, later: RankingRun, quantity: str) -> None:
        self.earlier, self.later, self.quantity = earlier, later, quantity
        self.criteria_differ = criteria_differ(earlier, later)
        self.methods_differ = earlier.method_version != later.method_version
        self.recalculation = (Cause.METHOD if self.methods_differ else Cause.PROGRAM).value

    def traces(self) -> Traces:
        before, after = self._sides(self.earlier), self._sides(self.later)
        pairs = {dam: (before.get(dam, _ABSENT), after.get(dam, _ABSENT)) for dam in before | after}
        courses = {dam: Course(old.state.value, old.state.value, new.state.value) for dam, (old, new) in pairs.items()}
        reasons = {}
        for dams in id_batches([dam for dam, pair in pairs.items() if self._needs_inputs(*pair)]):
            for dam, (was, now) in self._inputs({dam: pairs[dam] for dam in dams}).items():
                courses[dam], reasons[dam] = self._follow(*pairs[dam], was, now)
        ranks = {dam: (old.rank, new.rank) for dam, (old, new) in pairs.items() if old.rank and new.rank}
        places = places_by_cause(courses, ranks, self.recalculation)
        return Traces(reasons, {dam: found for dam, found in places.items() if found})

    def _sides(self, run: RankingRun) -> dict[int, _Side]:
        fields = ("dam", "pk", f"rank_{self.quantity}", "failure_probability", self.quantity, "zone", "best_zone")
        return {
            dam: _Side(pk, rank, probability, _State(value, best if zone == SCREENED else zone))
            for dam, pk, rank, probability, value, zone, best in run.entries.order_by().values_list(*fields)
        }

    def _needs_inputs(self, old: _Side, new: _Side) -> bool:
        if old.rank and new.rank:
            return old.state.differs_from(new.state)
        return bool((old.rank or new.rank) and (self.methods_differ or self.criteria_differ))

    def _inputs(self, pairs: dict[int, tuple[_Side, _Side]]) -> dict[int, tuple[Inputs, Inputs]]:
        old, new = (
            dict(RankingEntry.objects.filter(pk__in=[side.entry_id for side in sides]).values_list("dam", "inputs"))
            for sides in zip(*pairs.values(), strict=True)
        )
        return {dam: (old.get(dam, {}), new.get(dam, {})) for dam in pairs}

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

    def _follow(self, old: _Side, new: _Side, was: Inputs, now: Inputs) -> tuple[Course, list[str]]:
        read = damrisk.DamRisk.from_dict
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
