"""Expected losses and the risk index over a dam's failure modes, and how far a change to the modes lowers them."""

from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

from . import index
from .built_in import BUILT_IN
from .criteria import Criteria
from .inputs import DamRisk, FailureMode
from .messages import N_, InputError
from .probability import union
from .validation import entry

QUANTITIES = ("risk_index", "life_risk", "economic_risk")
_LOSS_OF = {"life_risk": "life_loss", "economic_risk": "economic_loss_yuan"}
_SCORED = ("life_loss", "economic_loss_yuan", "social_env_index")
# Two figures this close differ only by rounding.
_SAME = 1e-12


class Reduction(NamedTuple):
    """How far a risk falls. ``value`` is None if that is unknown, and a lower bound if ``is_at_least``."""

    value: float | None
    is_at_least: bool = False


def chances_of_worst(dam: DamRisk, losses: Sequence[float | tuple[float, ...] | None]) -> list[float]:
    """Return for each mode the probability that it fails and none with a larger loss does.

    Modes that fail together cause the largest of their losses, so these weights give the area under the exceedance
    curve. A mode whose loss is unknown gets 0.
    """
    known = [
        (loss, mode.probability, at)
        for at, (mode, loss) in enumerate(zip(dam.modes, losses, strict=True))
        if loss is not None and mode.probability
    ]
    chances, none_yet = [0.0] * len(losses), 1.0
    for _loss, probability, at in sorted(known, reverse=True):
        chances[at] = none_yet * probability
        none_yet *= 1.0 if dam.exclusive else 1 - probability
    return chances


def expected_loss(dam: DamRisk, losses: Sequence[float | None]) -> float:
    """Return the expected loss a year over the modes whose loss and probability are known."""
    if len(losses) == 1 == len(dam.modes):
        loss, probability = losses[0], dam.modes[0].probability
        return probability * loss if probability and loss else 0.0
    known = [
        (loss, mode.probability) for mode, loss in zip(dam.modes, losses, strict=True) if loss and mode.probability
    ]
    known.sort(reverse=True)
    terms, none_yet = [], 1.0
    for loss, probability in known:  # with the weights of `chances_of_worst`
        terms.append(none_yet * probability * loss)
        if not dam.exclusive:
            none_yet *= 1 - probability
    return fsum(terms)


def mode_severities(mode: FailureMode, criteria: Criteria) -> index.Severities | None:
    life, economy, society = mode.life_loss, mode.economic_loss_yuan, mode.social_env_index
    if life is None or economy is None or society is None:
        return None
    return index.severities(life, economy, society, criteria.b)


def mode_scores(dam: DamRisk, criteria: Criteria) -> list[float | None]:
    """Return each mode's own L. One that lacks a consequence takes the dam's given L, if there is one."""
    return [
        index.consequence_score(factors, criteria)
        if (factors := mode_severities(mode, criteria))
        else dam.consequence_score
        for mode in dam.modes
    ]


class Exposure:
    """A state of a dam with its expected losses, worked out once for comparing it with any number of others."""

    __slots__ = ("dam", "is_whole", "losses", "totals")

    def __init__(self, dam: DamRisk, criteria: Criteria) -> None:
        self.dam = dam
        indices: list[float | None] = []
        lives, money, is_whole = [], [], bool(dam.modes)
        for mode, score in zip(dam.modes, mode_scores(dam, criteria), strict=True):
            indices.append(None if score is None else index.INDEX_SCALE * score)
            lives.append(mode.life_loss)
            money.append(mode.economic_loss_yuan)
            if mode.probability is None or score is None or mode.life_loss is None or mode.economic_loss_yuan is None:
                is_whole = False
        self.is_whole = is_whole
        # Both in the order of `QUANTITIES`.
        self.losses = indices, lives, money
        self.totals = expected_loss(dam, indices), expected_loss(dam, lives), expected_loss(dam, money)

    def reductions(self, after: "Exposure") -> list[Reduction]:
        """Return the `reductions` from this state to the other, in the order of `QUANTITIES`."""
        if len(self.dam.modes) != len(after.dam.modes):
            raise InputError(N_("Both states of the dam need the same failure modes."), field="modes")
        if self.is_whole and after.is_whole:
            return list(map(Reduction, map(_fall, self.totals, after.totals)))
        return [_reduction(self, after, at) for at in range(len(QUANTITIES))]


def reductions(before: DamRisk, after: DamRisk, criteria: Criteria | str = "china") -> dict[str, Reduction]:
    """Return how far ``risk_index``, ``life_risk`` and ``economic_risk`` fall from one state of a dam to another.

    Both states have the same modes in the same order. A reduction is known if every mode that changes is known: the
    chance that it fails together with an unknown one is neglected. If a mode with an unknown loss improves too, the
    others give a lower bound.

    >>> from damrisk import DamRisk, FailureMode
    >>> def dam(p):
    ...     return DamRisk([FailureMode("Overtopping", p, life_loss=100), FailureMode("Earthquake", 1e-6)])
    >>> round(reductions(dam(2e-2), dam(2e-5))["life_risk"].value, 6)
    1.998
    """
    if not isinstance(criteria, Criteria):
        criteria = entry(criteria, "criteria", BUILT_IN)
    return dict(zip(QUANTITIES, Exposure(before, criteria).reductions(Exposure(after, criteria)), strict=True))


def _fall(was: float, left: float) -> float:
    return 0.0 if abs(was - left) <= _SAME * was else was - left


def _reduction(before: Exposure, after: Exposure, at: int) -> Reduction:
    quantity, old_losses, new_losses = QUANTITIES[at], before.losses[at], after.losses[at]
    parts = ("probability", *([_LOSS_OF[quantity]] if quantity in _LOSS_OF else _SCORED))
    is_exact, only_falls, unknown = any(loss is not None for loss in old_losses), True, []
    for old, new, old_loss, new_loss in zip(before.dam.modes, after.dam.modes, old_losses, new_losses, strict=True):
        if old.probability is None or new.probability is None:
            return Reduction(None)
        if new.probability and new_loss is None:
            pairs = [(getattr(old, part), getattr(new, part)) for part in parts]
            if old_loss is not None or not all(_is_no_worse(*pair) for pair in pairs):
                return Reduction(None)
            is_exact &= all(was == left for was, left in pairs)
            unknown.append(new.probability)
        else:
            is_exact &= old_loss is not None or not old.probability
            only_falls &= not new.probability or (
                new.probability <= old.probability and _is_no_worse(old_loss, new_loss)
            )
    was = before.totals[at]
    fall = _fall(was, after.totals[at])
    if is_exact:
        return Reduction(fall)
    if not after.dam.exclusive:  # in a year in which an unknown mode fails too, the gain may come to nothing
        fall -= union(unknown, exclusive=False) * (fall if only_falls else was)
    return Reduction(fall, is_at_least=True) if fall > 0 else Reduction(None)


def _is_no_worse(old: float | None, new: float | None) -> bool:
    return old == new or (old is not None and new is not None and new <= old)
