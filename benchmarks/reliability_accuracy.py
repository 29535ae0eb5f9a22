"""How close the default method comes to known probabilities, over several seeds. Exits 1 if any run is off by 10%."""

import argparse
import json
import math
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.reliability_problems import Case, hard_problems
from damrisk.reliability import METHODS, Problem, solve

PUBLISHED = Path(__file__).parent.parent / "examples" / "reliability-benchmarks.json"
TOLERANCE = 0.1


def measure(case: Case, method: str, seeds: int) -> tuple[float, float, float, float]:
    """The worst and the root-mean-square relative error, the mean reported CoV, and the CPU seconds of a run."""
    problem = Problem.from_dict(case)
    start = time.process_time()
    results = [solve(problem, method, seed=seed) for seed in range(seeds)]
    seconds = (time.process_time() - start) / seeds
    errors = np.array([(result.pf or 0) / case["reference_pf"] - 1 for result in results])
    worst, typical = float(np.abs(errors).max()), math.sqrt(np.mean(errors**2))
    reported = float(np.mean([result.cov or math.nan for result in results]))
    print(
        f"{case['name']:<28}{case['reference_pf']:10.3g}{worst:8.1%}{typical:8.1%}{errors.mean():+8.1%}{reported:9.1%}"
        f"{seconds:7.2f} s  {', '.join(sorted({result.method for result in results}))}",
        flush=True,
    )
    return worst, typical, reported, seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--only", default="", help="run the problems whose name holds this text")
    options = parser.parse_args()
    cases = [case for case in [*json.loads(PUBLISHED.read_text()), *hard_problems()] if options.only in case["name"]]
    if not cases:
        parser.error(f"no problem's name holds {options.only!r}")
    print(f"{'Problem':<28}{'Pf':>10}{'worst':>8}{'rms':>8}{'mean':>8}{'own CoV':>9}{'CPU':>9}")
    worst, typical, reported, seconds = np.array([measure(case, options.method, options.seeds) for case in cases]).T
    print(
        f"{len(cases)} problems, {options.seeds} seeds: worst error {worst.max():.1%}, "
        f"rms {math.sqrt(np.mean(typical**2)):.1%}, own CoV {math.sqrt(np.mean(reported**2)):.1%}, "
        f"{seconds.sum():.1f} s for all at one seed"
    )
    return int(worst.max() > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
