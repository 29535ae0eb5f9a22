"""The choice of method."""

from collections.abc import Callable, Iterable

from damrisk.messages import N_, InputError
from damrisk.validation import entry

from .form import form, form_many
from .nataf import cholesky_factor
from .problem import Problem
from .results import Result
from .sorm import sorm

METHODS = ("auto", "form", "sorm", "monte-carlo", "importance", "subset")

Progress = Callable[[float], object]


def check(problem: Problem) -> None:
    """Raise the InputError that solving would raise. Making the problem has checked all but its correlation matrix."""
    cholesky_factor(problem)


def solve(problem: Problem, method: str = "auto", *, seed: int = 0, progress: Progress | None = None) -> Result:
    """Pf and β by one of `METHODS`. Check the result's `converged` and `warnings`.

    `seed` fixes a simulation. `progress` is called with the fraction done, and may raise to cancel.
    """
    entry(method, "method", dict.fromkeys(METHODS))
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError(N_("The seed must be a whole number, 0 or more."), field="seed")
    if method in ("form", "sorm"):
        result = form(problem) if method == "form" else sorm(problem)
        if progress:
            progress(1.0)
        return result
    return _simulation(method)(problem, seed=seed, progress=progress)


def solve_many(problems: Iterable[Problem], method: str = "auto", seed: int = 0) -> list[Result]:
    """What `solve` gives for each, in order. FORM solves the problems that share a formula together."""
    if method == "form":
        return form_many(list(problems))
    return [solve(problem, method, seed=seed) for problem in problems]


def _simulation(method: str) -> Callable[..., Result]:
    """Imported here because they load scipy.special, which takes longer than FORM on thousands of cases."""
    from .auto import auto
    from .simulation import importance_sampling, monte_carlo, subset_simulation

    simulations: dict[str, Callable[..., Result]] = {
        "auto": auto,
        "monte-carlo": monte_carlo,
        "importance": importance_sampling,
        "subset": subset_simulation,
    }
    return simulations[method]
