"""Interval arithmetic: bounds that a formula cannot leave, which can prove failure impossible or certain."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .formula import OPERATIONS, Formula

Interval = tuple[float, float]
# None stands for a value that may be undefined, of which nothing is proved.
Rule = Callable[..., Interval | None]

EVERYTHING = (-math.inf, math.inf)


def bounds(formula: Formula, supports: Sequence[Interval]) -> Interval:
    """Possibly wider than the true range, never narrower."""
    found: list[Interval | None] = []
    with np.errstate(all="ignore"):
        for operation, operands, value in formula.steps:
            if operands:
                found.append(_step(operation, [found[operand] for operand in operands]))
            else:
                found.append((value, value) if operation == "constant" else supports[int(value)])
    low, high = found[-1] or EVERYTHING
    return float(low), float(high)


def _step(operation: str, operands: list[Interval | None]) -> Interval | None:
    condition = operands[0]
    if operation == "where" and condition is not None:
        if condition == (0, 0):
            return operands[2]
        if not condition[0] <= 0 <= condition[1]:
            return operands[1]
    known = [operand for operand in operands if operand is not None]
    if len(known) < len(operands):
        return None
    if all(low == high for low, high in known):
        value = float(OPERATIONS[operation](*(np.float64(low) for low, _ in known)))
        return (value, value) if math.isfinite(value) else None
    result = _RULES[operation](*known)
    return None if result is None or math.isnan(result[0]) or math.isnan(result[1]) else result


def _rising(function: Callable[[float], float], start: float = -math.inf) -> Rule:
    return lambda a: (float(function(a[0])), float(function(a[1]))) if a[0] >= start else None


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)


def _quotient(a: Interval, b: Interval) -> Interval | None:
    low, high = b
    if low < 0 < high or low == high == 0:
        return None
    return _product(a, (1 / high if high else -math.inf, 1 / low if low else math.inf))


def _absolute(a: Interval) -> Interval:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


def _power(base: Interval, exponent: Interval) -> Interval | None:
    whole = exponent[0] == exponent[1] and float(exponent[0]).is_integer()
    if whole and exponent[0] % 2 == 0:
        base = _absolute(base)
    if base[0] < 0 and not (whole and exponent[0] > 0):
        return None
    corners = [float(np.power(x + 0.0, y)) for x in base for y in exponent]
    return min(corners), max(corners)


def _less(a: Interval, b: Interval) -> Interval:
    return float(a[1] < b[0]), float(a[0] <= b[1])


_RULES: dict[str, Rule] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": _product,
    "/": _quotient,
    "**": _power,
    "negative": lambda a: (-a[1], -a[0]),
    "sqrt": _rising(np.sqrt, 0),
    "exp": _rising(np.exp),
    "log": _rising(np.log, 0),
    "sin": lambda a: (-1.0, 1.0),
    "cos": lambda a: (-1.0, 1.0),
    "tan": lambda a: _rising(np.tan)(a) if _absolute(a)[1] < math.pi / 2 else EVERYTHING,
    "atan": _rising(np.arctan),
    "abs": _absolute,
    "min": lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    "max": lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
    "where": lambda condition, a, b: (min(a[0], b[0]), max(a[1], b[1])),
    "<": _less,
    "<=": _less,
    ">": lambda a, b: _less(b, a),
    ">=": lambda a, b: _less(b, a),
    "==": lambda a, b: (0.0, 1.0),
    "!=": lambda a, b: (0.0, 1.0),
    "and": _product,
}
