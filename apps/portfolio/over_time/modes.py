"""Matching a dam's failure modes across two assessments, to part a change in probability from one in consequences."""

from collections import Counter
from dataclasses import replace
from math import expm1, fsum, log1p

from damrisk import DamRisk


def partners(before: DamRisk, after: DamRisk) -> dict[int, int]:
    """Map each earlier mode's position to the later mode's. Modes match by a name that occurs once on each side."""
    was, now = ([mode.name for mode in side.modes] for side in (before, after))
    if len(was) == len(now) == 1:
        return {0: 0}
    old, new = Counter(was), Counter(now)
    return {at: now.index(name) for at, name in enumerate(was) if old[name] == new[name] == 1}


def with_later_probabilities(before: DamRisk, after: DamRisk) -> DamRisk:
    """Return the earlier modes and consequences with the later probabilities, so that its Pf is the later one.

    Later modes without a partner share out their probability among the earlier ones without one, or else among all.
    """
    paired = partners(before, after)
    chances = [after.modes[paired[at]].probability if at in paired else 0.0 for at in range(len(before.modes))]
    added = [mode.probability for at, mode in enumerate(after.modes) if at not in paired.values()]
    if None in added:
        chances = [None] * len(chances)
    elif added:
        pool = [at for at in range(len(chances)) if at not in paired] or range(len(chances))
        weights = {at: _additive(before.modes[at].probability, before.exclusive) or 1e-300 for at in pool}
        spare, total = fsum(_additive(chance, after.exclusive) for chance in added), fsum(weights.values())
        for at, weight in weights.items():
            if chances[at] is not None:
                summed = _additive(chances[at], after.exclusive) + spare * (weight / total)
                chances[at] = min(summed, 1.0) if after.exclusive else -expm1(-summed)
    modes = [replace(mode, probability=chance) for mode, chance in zip(before.modes, chances, strict=True)]
    return replace(before, modes=modes, exclusive=after.exclusive)


def _additive(probability: float | None, exclusive: bool) -> float:
    """The form in which modes add up: p if they exclude each other, and -ln(1 - p) if they are independent."""
    return (probability or 0.0) if exclusive else -log1p(-min(probability or 0.0, 1 - 1e-16))
