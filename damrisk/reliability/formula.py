"""A parsed limit state: its values and exact derivatives at many points at once."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from .arrays import Values
from .parser import Step, parse

Operation = Callable[..., Values]


def _comparison(test: Operation) -> Operation:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _power(base: Values, exponent: Values) -> Values:
    if np.ndim(exponent) == 0:
        if exponent == 2:
            return base * base
        if exponent in (3, 4):
            square = base * base
            return square * (base if exponent == 3 else square)
    # IEEE arithmetic would make NaN**0 and 1**NaN equal 1.
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))


OPERATIONS: dict[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": _power,
    "negative": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "where": lambda condition, a, b: np.where(np.isnan(condition), np.nan, np.where(condition, a, b)),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "and": np.multiply,
}

# For each operand: given dg/dy, the result y and the operands, its share of the derivative. None is a share of 0.
_ADJOINTS: dict[str, tuple[Operation | None, ...]] = {
    "+": (lambda d, y, a, b: d, lambda d, y, a, b: d),
    "-": (lambda d, y, a, b: d, lambda d, y, a, b: -d),
    "*": (lambda d, y, a, b: d * b, lambda d, y, a, b: d * a),
    "/": (lambda d, y, a, b: d / b, lambda d, y, a, b: -d * y / b),
    "**": (
        lambda d, y, a, b: d * b * (a if np.ndim(b) == 0 and b == 2 else _power(a, b - 1)),
        lambda d, y, a, b: d * np.where(y == 0, 0.0, y * np.log(a)),
    ),
    "negative": (lambda d, y, a: -d,),
    "sqrt": (lambda d, y, a: d / (2 * y),),
    "exp": (lambda d, y, a: d * y,),
    "log": (lambda d, y, a: d / a,),
    "sin": (lambda d, y, a: d * np.cos(a),),
    "cos": (lambda d, y, a: -d * np.sin(a),),
    "tan": (lambda d, y, a: d * (1 + y * y),),
    "atan": (lambda d, y, a: d / (1 + a * a),),
    "abs": (lambda d, y, a: d * np.sign(a),),
    "min": (lambda d, y, a, b: np.where(a <= b, d, 0.0), lambda d, y, a, b: np.where(a <= b, 0.0, d)),
    "max": (lambda d, y, a, b: np.where(a >= b, d, 0.0), lambda d, y, a, b: np.where(a >= b, 0.0, d)),
    "where": (None, lambda d, y, c, a, b: np.where(c, d, 0.0), lambda d, y, c, a, b: np.where(c, 0.0, d)),
}


class Formula:
    """`x` holds a number or an array for each variable. An undefined value is NaN; an overflow keeps its sign."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self._last_use = {operand: index for index, step in enumerate(steps) for operand in step.operands}
        self._branches = any(step.operation in ("min", "max", "where") for step in steps)

    def value(self, x: Sequence[Values]) -> Values:
        return self._run(x, keep=False)[-1]

    def gradient(self, x: Sequence[Values]) -> tuple[Values, list[Values]]:
        """The value and its derivative by each variable, in one backward pass."""
        values = self._run(x, keep=True)
        derivatives: list[Values] = [0.0] * len(x)
        pending: dict[int, Values] = {len(values) - 1: np.float64(1)}
        with np.errstate(all="ignore"):
            for index in reversed(range(len(values))):
                if (outer := pending.pop(index, None)) is None:
                    continue
                operation, operands, value = self.steps[index]
                if operation == "variable":
                    derivatives[int(value)] = outer
                arguments = [values[operand] for operand in operands]
                for operand, adjoint in zip(operands, _ADJOINTS.get(operation, ()), strict=False):
                    if adjoint is None or self.steps[operand].operation == "constant":
                        continue
                    share = adjoint(outer, values[index], *arguments)
                    if self._branches:  # a branch not taken may be undefined
                        share = np.where(outer == 0, 0.0, share)
                    pending[operand] = pending[operand] + share if operand in pending else share
        return values[-1], derivatives

    def _run(self, x: Sequence[Values], *, keep: bool) -> list[Values]:
        values: list[Values] = []
        with np.errstate(all="ignore", divide="raise"):
            for index, (operation, operands, value) in enumerate(self.steps):
                if not operands:
                    values.append(np.float64(value) if operation == "constant" else x[int(value)])
                    continue
                values.append(_apply(OPERATIONS[operation], [values[operand] for operand in operands]))
                for operand in () if keep else operands:
                    if self._last_use[operand] == index:
                        values[operand] = None
        return values


def _apply(operation: Operation, arguments: list[Values]) -> Values:
    try:
        return operation(*arguments)
    except FloatingPointError:  # 1/0 and log(0) are undefined, not infinitely safe
        with np.errstate(all="ignore"):
            result = operation(*arguments)
        return np.where(np.isinf(result), np.nan, result)


@lru_cache(maxsize=256)
def formula(text: str, names: tuple[str, ...]) -> Formula:
    return Formula(parse(text, names))
