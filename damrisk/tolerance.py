"""Comparisons with a line, such that rounding never moves a value on the line to one side of it."""

TOLERANCE = 1e-9


def above(value: float, line: float) -> bool:
    return value > line * (1 + TOLERANCE)


def below(value: float, line: float) -> bool:
    return value < line * (1 - TOLERANCE)
