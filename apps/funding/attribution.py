"""Parting a dam's change in risk into probability and consequences, and what the works did from new estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import fsum
from typing import Any

import damrisk
from apps.portfolio.over_time.modes import partners, with_later_probabilities
from damrisk import DamRisk, FailureMode
from damrisk.appraisal.alarp import difference

_LOSSES = ("life_loss", "economic_loss_yuan", "social_env_index", "environmental_loss_yuan")


@dataclass(frozen=True)
class Reduction:
    """One risk before and after the works, and the fall in it that was promised. None is unknown."""

    before: float | None
    after: float | None
    promised: float | None
    re_estimated: float | None = 0.0  # the part of the fall that the works do not account for
    from_probability: float | None = None  # the fall if the consequences had stayed as ranked
    at_least: tuple[str, ...] = ()  # the figures that are lower bounds

    @property
    def achieved(self) -> float | None:
        if self.before is None or self.after is None or self.re_estimated is None:
            return None
        return difference(self.before, self.after + self.re_estimated)

    @property
    def from_consequences(self) -> float | None:
        """The rest of the fall."""
        if self.before is None or self.after is None or self.from_probability is None:
            return None
        if "from_probability" in self.at_least:
            return None
        return None if self.re_estimated is None else difference(self.before, self.after + self.from_probability)

    @property
    def share_of_promise(self) -> float | None:
        if self.achieved is None or self.promised is None or self.promised <= 0:
            return None
        return None if {"promised", "achieved"}.intersection(self.at_least) else self.achieved / self.promised


def reductions(
    before: DamRisk,
    aim: DamRisk | None,
    after: DamRisk,
    promised: Mapping[str, damrisk.Reduction],
    criteria: damrisk.Criteria,
) -> dict[str, Reduction]:
    """Return each promised risk's reduction. `aim` is the state that the works were to reach, if that is known."""
    was, now = damrisk.evaluate(before, criteria), damrisk.evaluate(after, criteria)
    middle = with_later_probabilities(before, after)
    by_probability = damrisk.reductions(before, middle, criteria)
    by_works = damrisk.reductions(before, _credited(before, aim, middle, after), criteria) if aim else {}
    filled = with_blanks_filled(before, after, guessing=False)
    whole = now if filled == after else damrisk.evaluate(filled, criteria)
    found = {}
    for name, promise in promised.items():
        old, new, achieved = getattr(was, name), getattr(now, name), by_works.get(name, damrisk.Reduction(None))
        # A loss that has been left blank makes the later figure too low, and the fall unknown.
        is_known = None not in (old, new, achieved.value) and (name not in now.at_least or new == getattr(whole, name))
        bounds = {
            "before": name in was.at_least,
            "after": name in now.at_least,
            "promised": promise.is_at_least,
            "achieved": is_known and achieved.is_at_least,
            "from_probability": by_probability[name].is_at_least,
        }
        found[name] = Reduction(
            old,
            new,
            promise.value,
            re_estimated=difference(old, new + achieved.value) if is_known else None,
            from_probability=by_probability[name].value,
            at_least=tuple(figure for figure, is_bound in bounds.items() if is_bound),
        )
    return found


def with_blanks_filled(before: DamRisk, after: DamRisk, *, guessing: bool = True) -> DamRisk:
    """Return `after` with each blank loss as it was before.

    A mode without a partner takes the worst loss of the earlier modes without one, or with `guessing` of them all.
    """
    earlier = {new: [before.modes[old]] for old, new in partners(before, after).items()}
    unmatched = [mode for mode in before.modes if guessing or [mode] not in earlier.values()]

    def filled(mode: FailureMode, sources: list[FailureMode]) -> FailureMode:
        known = {name: [loss for one in sources if (loss := getattr(one, name)) is not None] for name in _LOSSES}
        return replace(
            mode, **{name: max(known[name]) for name in known if known[name] and getattr(mode, name) is None}
        )

    return replace(after, modes=[filled(mode, earlier.get(at, unmatched)) for at, mode in enumerate(after.modes)])


def _credited(before: DamRisk, aim: DamRisk, middle: DamRisk, after: DamRisk) -> DamRisk:
    """The dam with only those changes that the works were to make.

    A mode's later probability counts if the works were to change it. A loss counts no further than it was to change,
    since beyond that it is a new estimate of the flood, which would have come without them.
    """
    moves_probability = any(a.probability != b.probability for a, b in zip(before.modes, aim.modes, strict=True))
    base, paired = middle if moves_probability else before, partners(before, after)
    unmatched = [mode for at, mode in enumerate(after.modes) if at not in paired.values()]
    modes = []
    for at, (mode, aimed) in enumerate(zip(base.modes, aim.modes, strict=True)):
        later = [after.modes[paired[at]]] if at in paired else unmatched or [mode]
        losses: dict[str, Any] = {
            name: _towards(getattr(mode, name), getattr(aimed, name), _mean(later, name)) for name in _LOSSES
        }
        is_untouched = at in paired and aimed.probability == before.modes[at].probability
        modes.append(replace(before.modes[at] if is_untouched else mode, **losses))
    score = _towards(before.consequence_score, aim.consequence_score, after.consequence_score)
    exclusive = base.exclusive and fsum(mode.probability or 0 for mode in modes) <= 1
    return replace(base, modes=modes, consequence_score=score, exclusive=exclusive)


def _towards(old: float | None, aim: float | None, new: float | None) -> float | None:
    if aim == old:
        return old
    return None if old is None or aim is None or new is None else sorted((old, aim, new))[1]


def _mean(modes: list[FailureMode], name: str) -> float | None:
    losses, weights = [getattr(mode, name) for mode in modes], [mode.probability or 1e-300 for mode in modes]
    if None in losses:
        return None
    total = fsum(weights)
    return fsum(loss * (weight / total) for loss, weight in zip(losses, weights, strict=True))
