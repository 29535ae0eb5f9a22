"""Placing points and curves in risk zones (Peng 2014b, table 3)."""

from collections.abc import Mapping

from .criteria import KindCriteria
from .enums import Load, Statistic, Zone
from .probability import Curve, area_under
from .results import Verdict
from .tolerance import above, below


def judge_point(
    rule: KindCriteria, probability: float, loss: float | None, unit: float = 1.0, load: Load | None = None
) -> Verdict:
    """On the target or the limit is tolerable; on the high-risk line is unacceptable."""
    if loss == 0:
        zone = Zone.ACCEPTABLE if rule.target else Zone.TOLERABLE
        return Verdict(zone, probability, loss, None, None, None, rule.statistic, load)
    x = 1.0 if loss is None else loss / unit
    target = rule.target.at(x) if rule.target else None
    limit = rule.limit.at(x)
    high_risk = rule.high_risk.at(x) if rule.high_risk else None
    # Not an ordinary floor: a point exactly on it is judged by the sloping lines.
    if below(probability, least := rule.negligible_probability):
        target, limit, high_risk = target and max(target, least), max(limit, least), high_risk and max(high_risk, least)
    if high_risk is not None and above(probability, high_risk):
        zone = Zone.EXTREME
    elif above(probability, limit):
        zone = Zone.UNACCEPTABLE
    elif target is not None and below(probability, target):
        zone = Zone.ACCEPTABLE
    else:
        zone = Zone.TOLERABLE
    return Verdict(zone, probability, loss, target, limit, high_risk, rule.statistic, load)


def is_worse(verdict: Verdict, other: Verdict) -> bool:
    """A worse zone, or in the same zone a larger multiple of the limit."""
    if verdict.zone is not other.zone:
        return verdict.zone.severity > other.zone.severity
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
    """The worst point of the curve."""
    return _worst(rule, [judge_point(rule, probability, loss, unit) for loss, probability in curve])


def judge_expected_loss(rule: KindCriteria, curves: Mapping[Load, Curve]) -> Verdict:
    """The worst load by the area under its curve, as the single point with that expected loss (USBR)."""
    points = [(curve[0][1], area_under(curve), load) for load, curve in curves.items() if curve]
    return _worst(rule, [judge_point(rule, p, expected / p, load=load) for p, expected, load in points])


def apply_probability_cap(verdict: Verdict, cap: float, failure_probability: float) -> Verdict:
    """USBR class B: too likely a failure is unacceptable however small its losses."""
    if above(failure_probability, cap) and verdict.zone.severity < Zone.UNACCEPTABLE.severity:
        return Verdict(Zone.UNACCEPTABLE, failure_probability, None, None, cap, None, Statistic.FAILURE_PROBABILITY)
    return verdict
