"""A reliability problem as its user states it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from damrisk.messages import N_, InputError
from damrisk.validation import mapping, number, sequence, text

from .distributions import DISTRIBUTIONS, RANDOM
from .formula import formula
from .parser import NAME, plain

MAX_VARIABLES = 200
_LARGEST = 1e100
_COV_RANGE = (1e-100, 100.0)  # of the distributions that start at 0
_MAX_SKEW = 50.0
_POSITIVE = frozenset(name for name, distribution in RANDOM.items() if distribution.positive)
_NOTES = ("note", "notes", "comment", "description", "source", "reference")
_PROBLEM_KEYS = frozenset(
    ("name", "limit_state", "variables", "correlations", "reference_pf", "reference_beta", *_NOTES)
)
_VARIABLE_KEYS = frozenset(("name", "distribution", "mean", "std", "cov", "skew", "unit", *_NOTES))

Correlation = tuple[str, str, float]


@dataclass(frozen=True, slots=True)
class Variable:
    """Given by its own mean and deviation; a deviation of 0 makes it a constant. Its `Problem` checks it."""

    name: str
    distribution: str
    mean: float
    std: float = 0.0
    skew: float | None = None

    def to_dict(self) -> dict[str, Any]:
        data = {"name": self.name, "distribution": self.distribution, "mean": float(self.mean), "std": float(self.std)}
        return data if self.skew is None else data | {"skew": float(self.skew)}


@dataclass(frozen=True, slots=True)
class Problem:
    """Failure is `limit_state` < 0. Bad input raises InputError here, save what only `check` finds: a bad matrix."""

    limit_state: str
    variables: Sequence[Variable]
    correlations: Sequence[Correlation] = ()
    name: str = ""

    def __post_init__(self) -> None:
        text(self.name, "name")
        variables = sequence(self.variables, "variables")
        if len(variables) > MAX_VARIABLES:
            raise InputError(
                N_("A problem can have at most %(limit)s variables."), field="variables", limit=MAX_VARIABLES
            )
        for index, variable in enumerate(variables):
            try:
                _check_variable(variable)
            except InputError as error:
                raise _located(error, index) from None
        names = tuple([variable.name for variable in variables])
        _check_names(names)
        formula(text(self.limit_state, "limit_state"), names)
        object.__setattr__(self, "variables", variables)
        object.__setattr__(self, "correlations", _correlations(self.correlations, names))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        if type(data) is not dict or not data.keys() <= _PROBLEM_KEYS:
            data = mapping(data, "", _PROBLEM_KEYS)
        _require(data, "limit_state", "variables")
        variables = []
        for index, item in enumerate(sequence(data["variables"], "variables")):
            try:
                variables.append(_variable(item))
            except InputError as error:
                raise _located(error, index) from None
        correlations, name = data.get("correlations"), data.get("name")
        return cls(data["limit_state"], variables, () if correlations is None else correlations, name or "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "limit_state": self.limit_state,
            "variables": [variable.to_dict() for variable in self.variables],
            "correlations": [list(correlation) for correlation in self.correlations],
        }


def _located(error: InputError, index: int) -> InputError:
    error.field = f"variables.{index}.{error.field}" if error.field else f"variables.{index}"
    return error


def _require(data: Mapping[str, Any], *keys: str) -> None:
    for key in keys:
        if data.get(key) is None:
            raise InputError(N_("“%(key)s” is missing."), field=key, key=key)


def _variable(item: object) -> Variable:
    data = item if type(item) is dict and item.keys() <= _VARIABLE_KEYS else mapping(item, "", _VARIABLE_KEYS)
    if data.get("name") is None or data.get("distribution") is None or data.get("mean") is None:
        _require(data, "name", "distribution", "mean")
    name, mean, cov = str(data["name"]), data["mean"], data.get("cov")
    std: Any = data.get("std")
    if cov is None and std is None and data["distribution"] == "constant":
        std = 0.0
    elif (cov is None) == (std is None):
        raise InputError(
            N_("Give “%(name)s” either a standard deviation or a coefficient of variation."), field="std", name=name
        )
    elif cov is not None:
        _check_moments(mean, cov, "cov", name)
        std = cov * abs(mean)
        if cov and not mean and data["distribution"] not in tuple(_POSITIVE):
            raise InputError(
                N_("“%(name)s” has a mean of 0, so it needs a standard deviation, not a coefficient of variation."),
                field="cov",
                name=name,
            )
    return Variable(data["name"], data["distribution"], mean, std, data.get("skew"))


def _check_moments(mean: object, spread: object, field: str, name: str) -> None:
    if type(mean) is float and type(spread) is float and -_LARGEST <= mean <= _LARGEST and 0 <= spread <= _LARGEST:
        return  # the usual case, which a long list repeats often
    number(mean, "mean", -_LARGEST, _LARGEST)
    if number(spread, field, -_LARGEST, _LARGEST) < 0:
        raise InputError(N_("The deviation of “%(name)s” cannot be negative."), field=field, name=name)


def _check_variable(variable: Variable) -> None:
    name, distribution, mean, std = text(variable.name, "name"), variable.distribution, variable.mean, variable.std
    if distribution not in DISTRIBUTIONS:
        raise InputError(
            N_("“%(value)s” is not a known distribution. Choose from: %(choices)s."),
            field="distribution",
            value=str(distribution),
            choices=", ".join(DISTRIBUTIONS),
        )
    _check_moments(mean, std, "std", name)
    if distribution in _POSITIVE:
        _check_positive(variable)
    elif distribution == "constant" and std:
        raise InputError(N_("“%(name)s” is a constant, so its deviation must be 0."), field="std", name=name)
    if variable.skew is None:
        if distribution == "pearson3":
            raise InputError(N_("“%(name)s” is Pearson III, so it needs a skew."), field="skew", name=name)
    elif number(variable.skew, "skew", -_MAX_SKEW, _MAX_SKEW) and distribution != "pearson3":
        raise InputError(N_("“%(name)s” cannot be given a skew: only Pearson III takes one."), field="skew", name=name)


def _check_positive(variable: Variable) -> None:
    if variable.mean <= 0:
        raise InputError(
            N_("The mean of “%(name)s” must be above 0, as a %(distribution)s variable is always positive."),
            field="mean",
            name=variable.name,
            distribution=variable.distribution,
        )
    low, high = _COV_RANGE
    if variable.std and not low <= variable.std / variable.mean <= high:
        raise InputError(
            N_("The coefficient of variation of “%(name)s” must be 0, or from %(low)s to %(high)s."),
            field="std",
            name=variable.name,
            low=f"{low:g}",
            high=f"{high:g}",
        )


@lru_cache(maxsize=256)
def _check_names(names: tuple[str, ...]) -> None:
    spellings = [plain(name) for name in names]
    for index, name in enumerate(spellings):
        field = f"variables.{index}.name"
        if not NAME.fullmatch(name) or name == "pi":
            raise InputError(
                N_("“%(name)s” cannot be a name. Use letters, digits and _, start with a letter, and avoid pi."),
                field=field,
                name=names[index],
            )
        if name in spellings[:index]:
            raise InputError(N_("Two variables are named “%(name)s”."), field=field, name=name)


def _correlations(given: object, names: tuple[str, ...]) -> tuple[Correlation, ...]:
    field = "correlations"
    found: dict[tuple[str, str], Correlation] = {}
    for item in sequence(given, field):
        if not isinstance(item, (list, tuple)) or len(item) != 3:
            raise InputError(
                N_("A correlation is two names and a number, not “%(value)s”."), field=field, value=str(item)
            )
        a, b, value = item
        if a not in names or b not in names:
            unknown = b if a in names else a
            raise InputError(
                N_("A correlation names “%(name)s”, which is no variable."), field=field, name=str(unknown)
            )
        if a == b:
            raise InputError(N_("“%(name)s” cannot be correlated with itself."), field=field, name=a)
        if type(value) is not float:
            value = number(value, field, -_LARGEST, _LARGEST)
        if not -1 < value < 1:
            raise InputError(
                N_("The correlation of “%(a)s” and “%(b)s” must be above −1 and below 1."), field=field, a=a, b=b
            )
        if found.setdefault((a, b) if a < b else (b, a), (a, b, value))[2] != value:
            raise InputError(N_("“%(a)s” and “%(b)s” are given two different correlations."), field=field, a=a, b=b)
    return tuple(found.values())
