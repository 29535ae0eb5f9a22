"""Placing points and curves in risk zones (Peng 2014b, table 3)."""

from collections.abc import Mapping

from .criteria import KindCriteria
from .enums import Load, Statistic, Zone
from .probability import Curve, area_under
from .results import Verdict
from .tolerance import above, below

_ZONES = tuple(Zone)
_SEVERITY = {zone: zone.severity for zone in Zone}
_ACCEPTABLE, _TOLERABLE, _UNACCEPTABLE, _EXTREME = range(4)
# A zone's severity, then the target, the limit and the high-risk line.
_Place = tuple[int, float | None, float | None, float | None]


def judge_point(
    rule: KindCriteria, probability: float, loss: float | None, unit: float = 1.0, load: Load | None = None
) -> Verdict:
    """On the target or the limit is tolerable; on the high-risk line is unacceptable."""
    severity, target, limit, high_risk = _place(rule, probability, loss, unit)
    return Verdict(_ZONES[severity], probability, loss, target, limit, high_risk, rule.statistic, load)


def _place(rule: KindCriteria, probability: float, loss: float | None, unit: float) -> _Place:
    if loss == 0:
        return _ACCEPTABLE if rule.target else _TOLERABLE, None, None, None
    x = 1.0 if loss is None else loss / unit
    target = rule.target.at(x) if rule.target else None
    limit = rule.limit.at(x)
    high_risk = rule.high_risk.at(x) if rule.high_risk else None
    # Not an ordinary floor: a point exactly on it is judged by the sloping lines.
    if (least := rule.negligible_probability) and below(probability, least):
        target, limit, high_risk = target and max(target, least), max(limit, least), high_risk and max(high_risk, least)
    if high_risk is not None and above(probability, high_risk):
        severity = _EXTREME
    elif above(probability, limit):
        severity = _UNACCEPTABLE
    elif target is not None and below(probability, target):
        severity = _ACCEPTABLE
    else:
        severity = _TOLERABLE
    return severity, target, limit, high_risk


def is_worse(verdict: Verdict, other: Verdict) -> bool:
    """A worse zone, or in the same zone a larger multiple of the limit."""
    if verdict.zone is not other.zone:
        return _SEVERITY[verdict.zone] > _SEVERITY[other.zone]
    return above(verdict.limit_ratio, other.limit_ratio)


def _worst(rule: KindCriteria, verdicts: list[Verdict]) -> Verdict:
    if not verdicts:
        return judge_point(rule, 0.0, 0.0)
    worst = verdicts[0]
    for verdict in verdicts[1:]:
        if is_worse(verdict, worst):
            worst = verdict
    return worst


def judge_curve(rule: KindCriteria, curve: Curve, unit: float) -> Verdict:
    """The worst point of the curve, as `is_worse` has it. Only that point is made a verdict, which is slow."""
    if len(curve) < 2:
        loss, probability = curve[0] if curve else (0.0, 0.0)
        return judge_point(rule, probability, loss, unit)
    worst_severity, worst_ratio = -1, 0.0
    for loss, probability in curve:
        severity, target, limit, high_risk = _place(rule, probability, loss, unit)
        ratio = probability / limit if limit else 0.0
        if severity > worst_severity or (severity == worst_severity and above(ratio, worst_ratio)):
            worst_severity, worst_ratio, worst = severity, ratio, (probability, loss, target, limit, high_risk)
    return Verdict(_ZONES[worst_severity], *worst, rule.statistic)


def judge_expected_loss(rule: KindCriteria, curves: Mapping[Load, Curve]) -> Verdict:
    """The worst load by the area under its curve, as the single point with that expected loss (USBR)."""
    points = [(curve[0][1], area_under(curve), load) for load, curve in curves.items() if curve]
    return _worst(rule, [judge_point(rule, p, expected / p, load=load) for p, expected, load in points])


def apply_probability_cap(verdict: Verdict, cap: float, failure_probability: float) -> Verdict:
    """USBR class B: too likely a failure is unacceptable however small its losses."""
    if above(failure_probability, cap) and verdict.zone.severity < Zone.UNACCEPTABLE.severity:
        return Verdict(Zone.UNACCEPTABLE, failure_probability, None, None, cap, None, Statistic.FAILURE_PROBABILITY)
    return verdict
