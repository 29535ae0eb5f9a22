"""Stored inputs as the library's problems. The library loads NumPy and SciPy, so it is imported only when used."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError

from apps.core.text import translate
from damrisk import InputError

if TYPE_CHECKING:
    from damrisk.reliability import Problem, Result


class InputsError(ValidationError):
    """`field` is the input at fault, such as "limit_state" or "variables.2.std"."""

    def __init__(self, error: InputError) -> None:
        self.field, self.cause, self.params_of_cause = error.field or "", translate(error.message), error.message.params
        super().__init__({"inputs": f"{self.field}: {self.cause}" if self.field else self.cause})


def problem_of(model: str, inputs: Mapping[str, Any], name: str = "") -> "Problem":
    from damrisk.reliability import Problem
    from damrisk.reliability.gravity import GravityDam

    return GravityDam.from_dict(inputs).problem(name) if model == "gravity" else Problem.from_dict(inputs)


def checked_problem(model: str, inputs: Mapping[str, Any]) -> "Problem":
    from damrisk.reliability import check

    try:
        problem = problem_of(model, inputs)
        check(problem)
    except InputError as error:
        raise InputsError(error) from error
    return problem


def result_of(stored: Mapping[str, Any]) -> "Result":
    from damrisk.reliability import Result

    return Result.from_dict(stored)
