"""One dam's measures as plain data: the form that `damplatform appraise` reads."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from damrisk.criteria import Criteria
from damrisk.evaluation import evaluate
from damrisk.inputs import MODE_RANGES, DamRisk, FailureMode
from damrisk.messages import N_, InputError
from damrisk.results import Evaluation
from damrisk.validation import mapping, number, sequence, text

from .constants import RANGES, Constants
from .indicators import MAX_POPULATION, Option, Risk

_LOSSES = tuple(name for name in MODE_RANGES if name not in ("probability", "environmental_loss_yuan"))
_RISK_KEYS = ("failure_probability", *_LOSSES)
_COSTS = ("capital_cost_yuan", "annual_cost_yuan")


@dataclass(frozen=True, slots=True)
class Case:
    population: float | None
    constants: Constants
    before: Evaluation
    options: tuple[Option, ...]
    after: dict[str, Evaluation]


def read_case(document: object, criteria: Criteria) -> Case:
    """An error's field is its whole path, such as ``measures[2] “rebuild”.life_loss``, counting from 1."""
    data = mapping(document, "", ("population_at_risk", *RANGES, "current", "measures"))
    population = data.get("population_at_risk")
    if population is not None:
        population = number(population, "population_at_risk", 0, MAX_POPULATION)
    constants = Constants(**{name: data[name] for name in RANGES if data.get(name) is not None})
    with _within("current"):
        before = _evaluate(mapping(_required(data, "current"), "", _RISK_KEYS), criteria)
    with _within("measures"):
        measures = sequence(_required(data, "measures"), "")
        if not measures:
            raise InputError(N_("Give at least one measure."))
    options, after = [], dict[str, Evaluation]()
    for position, measure in enumerate(measures, start=1):
        label = measure.get("name") if isinstance(measure, Mapping) else None
        with _within(f"measures[{position}]" + (f" “{label}”" if isinstance(label, str) and label else "")):
            values = mapping(measure, "", ("name", *_RISK_KEYS, *_COSTS))
            if not (name := text(values.get("name") or "", "name").strip()):
                raise InputError(N_("Give the measure a name."), field="name")
            if name in after:
                raise InputError(N_("An earlier measure has this name."), field="name")
            after[name] = _evaluate(values, criteria)
            # One cost alone says that there is no other. Neither says nothing.
            absent = 0.0 if values.keys() & _COSTS else None
            capital, yearly = (values.get(cost, absent) for cost in _COSTS)
            options.append(Option(name, Risk.of(after[name]), capital, yearly))
    return Case(population, constants, before, tuple(options), after)


def _required(data: Mapping[str, Any], key: str) -> Any:
    if data.get(key) is None:
        raise InputError(N_("This is missing."))
    return data[key]


def _evaluate(values: Mapping[str, Any], criteria: Criteria) -> Evaluation:
    probability = values.get("failure_probability")
    if probability is not None:
        number(probability, "failure_probability", *MODE_RANGES["probability"])
    losses: dict[str, Any] = {name: values.get(name) for name in _LOSSES}
    return evaluate(DamRisk([FailureMode("", probability, **losses)]), criteria)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.field = f"{place}.{error.field}" if error.field else place
        raise
