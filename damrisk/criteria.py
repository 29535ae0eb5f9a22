"""A criteria set as plain, validated data: every constant that an evaluation depends on."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, field, fields
from itertools import pairwise
from math import fsum, isclose
from typing import Any, Self

from .enums import Kind, Statistic
from .messages import N_, InputError
from .provinces import province_name
from .tolerance import TOLERANCE
from .validation import choice, mapping, number, sequence, set_numbers, text

LINE_NAMES = ("target", "limit", "high_risk")
MAX_EXPONENT = 5.0
_PROBABILITY = (0.0, 1.0)
_POSITIVE = (1e-30, 1e30)


def _arguments(cls: Any, data: object, name: str) -> dict[str, Any]:
    """Constructor arguments from stored data. A required one that is absent becomes None, for its check to refuse."""
    required = [f.name for f in fields(cls) if f.default is MISSING and f.default_factory is MISSING]
    return dict.fromkeys(required) | mapping(data, name, [f.name for f in fields(cls)])


@dataclass(frozen=True, slots=True)
class Line:
    """F = max(constant / loss^exponent, floor). ``small_floor`` replaces the floor for small reservoirs."""

    constant: float
    exponent: float = 1.0
    floor: float = 0.0
    small_floor: float | None = None

    def __post_init__(self) -> None:
        set_numbers(self, {"constant": _POSITIVE, "exponent": (0.0, MAX_EXPONENT), "floor": _PROBABILITY})
        set_numbers(self, {"small_floor": _PROBABILITY}, optional=True)

    def floor_for(self, small: bool) -> float:
        return self.small_floor if small and self.small_floor is not None else self.floor

    def at(self, loss: float) -> float:
        # Bounded so that the power stays finite; no line is in the range of probabilities out there.
        if not 1e-30 < loss < 1e30:
            loss = min(max(loss, 1e-30), 1e30)
        value: float = self.constant / loss**self.exponent
        return value if value > self.floor else self.floor  # noqa: FURB136 - `max` doubles this method's time


@dataclass(frozen=True, slots=True)
class KindCriteria:
    """The lines for one kind of risk (Peng 2014b, table 3).

    Below ``target`` is acceptable, up to ``limit`` tolerable, up to ``high_risk`` unacceptable, above it extreme.
    Without a target nothing is acceptable, and without a high-risk line nothing is extreme.
    A point strictly below ``negligible_probability`` takes the mildest zone whatever its loss.
    A dam whose Pf is above ``max_failure_probability`` is at least unacceptable (USBR class B).
    """

    limit: Line
    target: Line | None = None
    high_risk: Line | None = None
    statistic: Statistic = Statistic.CURVE
    negligible_probability: float = 0.0
    max_failure_probability: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "statistic", choice(self.statistic, "statistic", Statistic))
        set_numbers(self, {"negligible_probability": _PROBABILITY})
        set_numbers(self, {"max_failure_probability": (_POSITIVE[0], 1.0)}, optional=True)
        if self.limit is None:
            raise InputError(N_("Every kind of risk that is judged needs a limit line."), field="limit")
        lines = self.named_lines().values()
        for lower, upper in pairwise(lines):
            if (
                lower.constant > upper.constant
                or lower.exponent < upper.exponent
                or any(lower.floor_for(small) > upper.floor_for(small) for small in (False, True))
            ):
                raise InputError(
                    N_("The target line must not rise above the limit line, nor the limit above the high-risk line."),
                    field="lines",
                )
        if self.statistic is Statistic.EXPECTED_LOSS and any(
            line.exponent != 1 or line.floor or line.small_floor for line in lines
        ):
            raise InputError(N_("Lines for an expected loss need exponent 1 and no floor."), field="lines")

    @property
    def has_small_floor(self) -> bool:
        return (
            self.limit.small_floor is not None
            or (self.target is not None and self.target.small_floor is not None)
            or (self.high_risk is not None and self.high_risk.small_floor is not None)
        )

    def named_lines(self) -> dict[str, Line]:
        """The lines that exist, lowest first."""
        return {name: line for name in LINE_NAMES if (line := getattr(self, name)) is not None}

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"statistic": str(self.statistic)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        values = _arguments(cls, data, "lines")
        for name in LINE_NAMES:
            if values.get(name) is not None:
                values[name] = Line(**_arguments(Line, values[name], name))
        return cls(**values)


def _province_exponents() -> dict[str, float]:
    averse = ("上海", "浙江", "福建", "广东", "香港", "台湾")
    neutral = ("新疆", "西藏", "青海", "甘肃", "宁夏", "河北", "河南", "山西", "山东", "吉林")
    return dict.fromkeys(averse, 2.0) | dict.fromkeys(neutral, 1.0)


@dataclass(frozen=True, slots=True)
class Criteria:
    """Zone lines per kind, the risk index's constants (Sheng 2008) and the ecosystem constants (Li 2023).

    ``weights`` are those of life, economy and society in L, ``b`` is the exponent of the economic severity, and
    ``bands`` are the two bounds on R. ``ecosystem_value_yuan_per_ha`` is Li's D. The environmental lines measure loss
    in ``environmental_unit_yuan``; their exponent n is ``environmental_exponent`` if set, else the province's, else
    the line's own.
    """

    key: str
    title: str
    lines: Mapping[Kind, KindCriteria] = field(hash=False, repr=False)
    source: str = ""
    caveats: tuple[str, ...] = ()
    weights: tuple[float, float, float] = (0.737, 0.105, 0.158)
    b: float = 0.1
    bands: tuple[float, float] = (0.1, 10.0)
    ecosystem_value_yuan_per_ha: float = 1482.67
    environmental_unit_yuan: float = 4e6
    environmental_exponent: float | None = None
    province_exponents: Mapping[str, float] = field(default_factory=_province_exponents, hash=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("key", "title"):
            if not text(getattr(self, name) or "", name).strip():
                raise InputError(N_("A criteria set needs a key and a title."), field=name)
        text(self.source, "source")
        set_numbers(
            self, {"b": (0.01, 1.0), "ecosystem_value_yuan_per_ha": _POSITIVE, "environmental_unit_yuan": (1.0, 1e18)}
        )
        set_numbers(self, {"environmental_exponent": (0.0, MAX_EXPONENT)}, optional=True)
        checked = {
            "caveats": tuple(text(caveat, "caveats") for caveat in sequence(self.caveats, "caveats")),
            "lines": _checked_lines(self.lines),
            "weights": _checked_weights(self.weights),
            "bands": _checked_bands(self.bands),
            "province_exponents": _checked_exponents(self.province_exponents),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)} | {
            "lines": {str(kind): rule.to_dict() for kind, rule in self.lines.items()},
            "caveats": list(self.caveats),
            "weights": list(self.weights),
            "bands": list(self.bands),
            "province_exponents": dict(self.province_exponents),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        values = _arguments(cls, data, "criteria")
        stored = mapping(values["lines"], "lines")
        values["lines"] = {kind: KindCriteria.from_dict(rule) for kind, rule in stored.items()}
        return cls(**values)


def _checked_lines(value: object) -> dict[Kind, KindCriteria]:
    lines = {choice(kind, "lines", Kind): rule for kind, rule in mapping(value, "lines").items()}
    if not lines:
        raise InputError(N_("A criteria set must judge at least one kind of risk."), field="lines")
    for kind, rule in lines.items():
        lossless = rule.statistic in (Statistic.INDIVIDUAL_RISK, Statistic.FAILURE_PROBABILITY)
        if lossless != (kind is Kind.INDIVIDUAL):
            raise InputError(
                N_("Individual risk is judged by a probability, and every other kind by its losses."), field="statistic"
            )
        if lossless and any(line.exponent for line in rule.named_lines().values()):
            raise InputError(N_("Lines for individual risk need exponent 0."), field="exponent")
        if kind is Kind.ENVIRONMENTAL and rule.statistic is not Statistic.CURVE:
            raise InputError(N_("Environmental risk is judged by its curve."), field="statistic")
    return lines


def _checked_weights(value: object) -> tuple[float, ...]:
    weights = tuple(number(weight, "weights", 0.0, 1.0) for weight in sequence(value, "weights"))
    if len(weights) != 3 or not isclose(fsum(weights), 1.0, rel_tol=TOLERANCE):
        raise InputError(
            N_("Expected three weights that add up to 1, but got %(value)s."),
            field="weights",
            value=", ".join(map(str, weights)),
        )
    return weights


def _checked_bands(value: object) -> tuple[float, ...]:
    bands = tuple(number(bound, "bands", _POSITIVE[0], 1000.0) for bound in sequence(value, "bands"))
    if len(bands) != 2 or bands[0] >= bands[1]:
        raise InputError(
            N_("Expected two rising bounds for the risk index, but got %(value)s."),
            field="bands",
            value=", ".join(map(str, bands)),
        )
    return bands


def _checked_exponents(value: object) -> dict[str, float]:
    exponents = {}
    for province, exponent in mapping(value, "province_exponents").items():
        if (name := province_name(str(province))) is None:
            raise InputError(N_("“%(value)s” is not a province."), field="province_exponents", value=str(province))
        exponents[name] = number(exponent, "province_exponents", 0.0, MAX_EXPONENT)
    return exponents
