"""What a method found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from damrisk.messages import Message


class Iteration(NamedTuple):
    """A point on FORM's way, with its signed distance from the origin."""

    beta: float
    g: float
    point: Mapping[str, float]


@dataclass(slots=True)  # a frozen one takes five times as long to make, and a batch makes thousands
class Result:
    """Unsolved means `converged` False and `pf` None. `beta` is None where it would be infinite.

    `cov` is a simulation's coefficient of variation, and `undefined` counts its samples where g had no value.
    """

    name: str
    method: str
    converged: bool
    beta: float | None = None
    pf: float | None = None
    cov: float | None = None
    design_point: Mapping[str, float] = field(default_factory=dict)
    importance: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()
    iterations: Sequence[Iteration] = field(default=(), repr=False)
    form_beta: float | None = None
    form_pf: float | None = None
    evaluations: int = 0
    undefined: int = 0
    seed: int | None = None

    def to_dict(self, *, iterations: bool = True) -> dict[str, Any]:
        data = {
            "name": self.name,
            "method": self.method,
            "converged": bool(self.converged),
            "beta": _finite(self.beta),
            "pf": _finite(self.pf),
            "cov": _finite(self.cov),
            "design_point": _named(self.design_point),
            "importance": _named(self.importance),
            "warnings": [warning.to_dict() for warning in self.warnings],
            "form_beta": _finite(self.form_beta),
            "form_pf": _finite(self.form_pf),
            "evaluations": int(self.evaluations),
            "undefined": int(self.undefined),
            "seed": self.seed,
        }
        if iterations:
            data["iterations"] = [
                {"beta": _finite(beta), "g": _finite(g), "point": _named(point)} for beta, g, point in self.iterations
            ]
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        warnings = tuple(Message.from_dict(warning) for warning in data.get("warnings", ()))
        iterations = tuple(Iteration(**iteration) for iteration in data.get("iterations", ()))
        return cls(**{**data, "warnings": warnings, "iterations": iterations})


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _named(values: Mapping[str, float] | None) -> dict[str, float | None]:
    named: dict[str, float | None] = dict(values or {})
    for name, value in named.items():
        if type(value) is not float or not math.isfinite(value):
            named[name] = _finite(value)
    return named
