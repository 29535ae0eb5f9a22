"""Whether each difference between two sets loosens or tightens a limit."""

from dataclasses import replace
from math import inf, isclose
from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.assessments import labels
from apps.assessments.criteria import wording
from damrisk import Criteria, Kind, KindCriteria, Line


class Effect(models.TextChoices):
    LOOSER = "looser", _("Looser")
    MIXED = "mixed", _("May be looser")
    STRICTER = "stricter", _("Stricter")
    NO_LIMIT = "no_limit", _("Changes R, not a limit")


class Difference(NamedTuple):
    label: str
    before: str
    after: str
    effect: Effect

    @property
    def may_loosen(self) -> bool:
        return self.effect in (Effect.LOOSER, Effect.MIXED)


# The powers of ten between which a line is compared. Deaths and units of ecosystem loss can be fractions.
_LOSS_POWERS = {
    Kind.SOCIETAL: (-2, 6),
    Kind.ECONOMIC: (0, 13),
    Kind.SOCIO_ENVIRONMENTAL: (0, 5),
    Kind.ENVIRONMENTAL: (-2, 6),
}
# A higher value loosens (1) or tightens (-1).
_CONSTANT_SIGNS = {"band_low": 1, "band_high": 1, "environmental_unit_yuan": 1, "ecosystem_value_yuan_per_ha": -1}
_NO_LIMITS = ("weight_life", "weight_economy", "weight_society", "b")


def differences(before: Criteria, after: Criteria) -> list[Difference]:
    """Those that may loosen come first. One whose direction depends on the dam, such as an exponent, is mixed."""
    effects = {str(wording.CONSTANTS[name]): Effect.NO_LIMIT for name in _NO_LIMITS}
    old, new = wording.constants(before), wording.constants(after)
    for name, sign in _CONSTANT_SIGNS.items():
        effects[str(wording.CONSTANTS[name])] = _effect([sign * old[name]], [sign * new[name]])
    for kind in Kind:
        parts = _rule_effects(kind, before.lines.get(kind), after.lines.get(kind))
        effects |= {wording.part_label(kind, part): effect for part, effect in parts.items()}
    if (Kind.ENVIRONMENTAL in before.lines) != (Kind.ENVIRONMENTAL in after.lines):
        for name in ("environmental_unit_yuan", "environmental_exponent"):
            effects[str(wording.CONSTANTS[name])] = effects[wording.part_label(Kind.ENVIRONMENTAL, wording.JUDGED)]
    rows = [Difference(*row, effects.get(row[0], Effect.MIXED)) for row in wording.differences(before, after)]
    return sorted(rows, key=lambda row: not row.may_loosen)


def _rule_effects(kind: Kind, old: KindCriteria | None, new: KindCriteria | None) -> dict[object, Effect]:
    if old is None or new is None:  # a kind that is not judged limits nothing
        parts = (wording.JUDGED, *labels.LINES.values(), *wording.RULE_PARTS.values())
        return dict.fromkeys(parts, Effect.LOOSER if old else Effect.STRICTER)
    if old.statistic != new.statistic:  # the numbers measure different things
        return {}
    before, after = _allowed(kind, old), _allowed(kind, new)
    return {part: _effect(before[part], after[part]) for part in before}


def _allowed(kind: Kind, rule: KindCriteria) -> dict[object, list[float]]:
    """The probabilities up to which each part of the rule lets a dam pass."""
    # Without a target nothing is acceptable, and without a high-risk line nothing is extreme.
    absent = {"target": 0.0, "limit": inf, "high_risk": inf}
    return {
        **{label: _heights(kind, getattr(rule, name), absent[name]) for name, label in labels.LINES.items()},
        wording.RULE_PARTS["negligible_probability"]: [rule.negligible_probability],
        wording.RULE_PARTS["max_failure_probability"]: [rule.max_failure_probability or inf],
    }


def _heights(kind: Kind, line: Line | None, absent: float) -> list[float]:
    """The line at ten losses a decade, for large and for small reservoirs."""
    low, high = _LOSS_POWERS.get(kind, (0, 0))
    losses = [10 ** (tenth / 10) for tenth in range(10 * low, 10 * high + 1)]
    if line is None:
        return [absent] * 2 * len(losses)
    exponent = 1.0 if kind is Kind.ENVIRONMENTAL else line.exponent  # its n is a difference of its own
    sized = (replace(line, exponent=exponent, floor=line.floor_for(small)) for small in (False, True))
    return [each.at(loss) for each in sized for loss in losses]


def _effect(before: list[float], after: list[float]) -> Effect:
    rises = {new > old for old, new in zip(before, after, strict=True) if not isclose(old, new, rel_tol=1e-14)}
    return Effect.LOOSER if rises == {True} else Effect.STRICTER if rises == {False} else Effect.MIXED
