"""A set's lines as they apply to one dam, for judging and for drawing."""

from dataclasses import replace
from functools import lru_cache
from math import log

from .criteria import Criteria, KindCriteria, Line
from .enums import Kind
from .messages import N_, InputError
from .provinces import province_name
from .sizes import is_small

_ENVIRONMENTAL = Kind.ENVIRONMENTAL


def rule_for(
    criteria: Criteria, kind: Kind, province: str | None, capacity_m3: float | None
) -> tuple[KindCriteria, float]:
    """The kind's lines with the dam's exponent and floors filled in (Li 2023), and the unit of their loss axis."""
    rule = criteria.lines[kind]
    exponent, unit = None, 1.0
    if kind == _ENVIRONMENTAL:
        exponent, unit = criteria.environmental_exponent, criteria.environmental_unit_yuan
        if exponent is None:
            exponent = criteria.province_exponents.get(province_name(province) or "")
    small = rule.has_small_floor and is_small(capacity_m3)
    return (_adapted(rule, exponent, small) if small or exponent is not None else rule), unit


@lru_cache(maxsize=256)
def _adapted(rule: KindCriteria, exponent: float | None, small: bool) -> KindCriteria:
    def adapt(line: Line) -> Line:
        return Line(line.constant, line.exponent if exponent is None else exponent, line.floor_for(small))

    return replace(
        rule,
        target=adapt(rule.target) if rule.target else None,
        limit=adapt(rule.limit),
        high_risk=adapt(rule.high_risk) if rule.high_risk else None,
    )


def criteria_lines(
    criteria: Criteria,
    kind: Kind,
    low: float,
    high: float,
    *,
    province: str | None = None,
    capacity_m3: float | None = None,
) -> dict[str, list[tuple[float, float]]]:
    """Polylines of (loss, F) from ``low`` to ``high`` for log-log axes, keyed target, limit and high_risk.

    Losses are in the units of the inputs (deaths, yuan, index). A line that the set lacks has no key.
    """
    if not 0 < low <= high < float("inf"):
        raise InputError(
            N_("Expected a rising range of positive losses, but got %(low)s to %(high)s."),
            field="low",
            low=str(low),
            high=str(high),
        )
    if kind not in criteria.lines:
        return {}
    rule, unit = rule_for(criteria, kind, province, capacity_m3)
    polylines = {}
    for name, line in rule.named_lines().items():
        floor = max(line.floor, rule.negligible_probability)
        ceiling = None if name == "high_risk" else rule.max_failure_probability
        losses = [low, *_kinks(line, (ceiling, floor), low / unit, high / unit, unit), high]
        polylines[name] = [(x, min(max(line.at(x / unit), floor), ceiling or float("inf"))) for x in losses]
    return polylines


def _kinks(line: Line, levels: tuple[float | None, ...], low: float, high: float, unit: float) -> list[float]:
    """The losses strictly inside the range at which the slope meets a horizontal level."""
    return sorted(
        (line.constant / level) ** (1 / line.exponent) * unit
        for level in levels
        if level and line.exponent * log(low) + 1e-9 < log(line.constant / level) < line.exponent * log(high) - 1e-9
    )
