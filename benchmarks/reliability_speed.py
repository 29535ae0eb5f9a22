"""FORM and Monte Carlo beside tuned OpenTURNS, on variations of the gravity dam, in CPU time on one thread.

python -m benchmarks.reliability_speed [--cases N]    (needs the `benchmark` extra)
"""

import argparse
import copy
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
Case = dict[str, Any]

EXAMPLE = Path(__file__).parent.parent / "examples" / "gravity-dam.json"
RANGES = {"Hu": (80, 100), "Hd": (5, 15), "f": (0.8, 1.3), "c": (600, 1100), "alpha": (0.25, 0.7)}


def variations(count: int) -> list[Case]:
    base, generator = json.loads(EXAMPLE.read_text())[0], random.Random(0)  # noqa: S311 - not for secrets
    cases = [copy.deepcopy(base) | {"name": f"case {index}"} for index in range(count)]
    for case in cases:
        for variable in case["variables"]:
            variable["mean"] = generator.uniform(*RANGES[variable["name"]])
    return cases


def cpu_time(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The least over the repeats, child processes included."""

    def clock() -> float:
        times = os.times()
        return time.process_time() + times.children_user + times.children_system

    runs = []
    for _ in range(repeats):
        start = clock()
        result = work()
        runs.append(clock() - start)
    return min(runs), result


class OpenTurns:
    """Tuned: one symbolic function for all cases, Abdo–Rackwitz, and no simplification of the transformation.

    `general` models the inputs as marginals with a normal copula, as damrisk does. Without it they are one
    multivariate normal distribution, a much faster shortcut that serves only when every variable is normal.
    """

    def __init__(self, case: Case, *, general: bool) -> None:
        self.ot = ot = import_module("openturns")
        ot.TBB.Disable()
        ot.ResourceMap.SetAsBool("MarginalTransformationEvaluation-Simplify", False)
        names = [variable["name"] for variable in case["variables"]]
        self.function = ot.SymbolicFunction(names, [case["limit_state"].replace("**", "^")])
        self.correlation = ot.CorrelationMatrix(len(names))
        for a, b, value in case["correlations"]:
            self.correlation[names.index(a), names.index(b)] = value
        self.copula = ot.NormalCopula(self.correlation) if general else None

    def event(self, case: Case) -> tuple[Any, list[float]]:
        ot, means = self.ot, [variable["mean"] for variable in case["variables"]]
        deviations = [variable["mean"] * variable["cov"] for variable in case["variables"]]
        if self.copula is None:
            distribution = ot.Normal(means, deviations, self.correlation)
        else:
            distribution = ot.JointDistribution(list(map(ot.Normal, means, deviations)), self.copula)
        inputs = ot.RandomVector(distribution)
        return ot.ThresholdEvent(ot.CompositeRandomVector(self.function, inputs), ot.Less(), 0.0), means

    def betas(self, cases: list[Case]) -> list[float]:
        return [self.beta(case) for case in cases]

    def beta(self, case: Case) -> float:
        event, means = self.event(case)
        solver = self.ot.AbdoRackwitz()
        solver.setStartingPoint(means)
        form = self.ot.FORM(solver, event)
        form.run()
        return float(form.getResult().getGeneralisedReliabilityIndex())

    def monte_carlo(self, case: Case) -> int:
        algorithm = self.ot.ProbabilitySimulationAlgorithm(self.event(case)[0], self.ot.MonteCarloExperiment())
        algorithm.setBlockSize(10_000)
        algorithm.setMaximumOuterSampling(100)
        algorithm.setMaximumCoefficientOfVariation(0.0)
        algorithm.run()
        return int(algorithm.getResult().getOuterSampling()) * 10_000


def run_command(cases: list[Case]) -> tuple[float, list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.json"
        path.write_text(json.dumps(cases))
        command = [sys.executable, "manage.py", "reliability", str(path), "--method", "form", "--format", "json"]
        environment = os.environ | {"DAMPLATFORM_HOME": folder, "PYTHONPYCACHEPREFIX": f"{folder}/bytecode"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # the first run compiles, as installing does
        seconds, output = cpu_time(lambda: subprocess.check_output(command, env=environment), 3)
    return seconds, [result["beta"] for result in json.loads(output)["results"]]


def compare(name: str, ours: float, theirs: float, target: float | None = None) -> None:
    verdict = "" if target is None else f"target {target:g}×: {'met' if theirs / ours >= target else 'MISSED'}"
    print(f"  {name:<46}{ours:8.3f} s  OpenTURNS {theirs:7.3f} s {theirs / ours:6.1f}×  {verdict}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000)
    cases = variations(parser.parse_args().cases)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # read when NumPy loads
    from damrisk.reliability import Problem, solve, solve_many

    problems = [Problem.from_dict(case) for case in cases]
    library, _ = cpu_time(lambda: solve_many(problems, "form")[0], 3)
    reading, _ = cpu_time(lambda: solve_many([Problem.from_dict(case) for case in cases], "form")[0], 3)
    command, betas = run_command(cases)
    print(f"The command with one case: {run_command(cases[:1])[0]:.3f} s")
    dam = json.loads(EXAMPLE.read_text())[0]
    sampling, result = cpu_time(lambda: solve(Problem.from_dict(dam), "monte-carlo"), 3)
    for title, general in (("marginals and a copula", True), ("one multivariate normal", False)):
        print(f"OpenTURNS with {title}")
        rival = OpenTurns(dam, general=general)
        theirs, expected = cpu_time(partial(rival.betas, cases), 3)
        compare("FORM, solve_many", library, theirs, 50)
        compare("FORM, with making and checking the problems", reading, theirs)
        compare("FORM, from file to JSON", command, theirs, 5)
        theirs, samples = cpu_time(partial(rival.monte_carlo, dam), 3)
        compare("Monte Carlo, a million samples", sampling * 1e6 / result.evaluations, theirs * 1e6 / samples, 5)
        difference = max(abs(a - b) for a, b in zip(betas, expected, strict=True))
        print(f"  Largest difference in β: {difference:.1e}  target 2e-3: {'met' if difference <= 2e-3 else 'MISSED'}")
    seconds, _ = cpu_time(lambda: solve(Problem.from_dict(dam)))
    print(f"auto on the gravity dam: {seconds:.3f} s  target 2 s: {'met' if seconds <= 2 else 'MISSED'}")


if __name__ == "__main__":
    main()
