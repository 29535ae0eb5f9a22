"""Hard reliability problems, as in a problem file, whose references are closed forms or one-dimensional integrals.

Those named RP follow the TNO reliability challenge (Rozsas and Slobbe 2019); their references are derived here.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr

Case = dict[str, Any]


def tail(beta: float) -> float:
    return float(ndtr(-beta))


def either(*probabilities: float) -> float:
    """Of independent events."""
    return -math.expm1(sum(math.log1p(-p) for p in probabilities))


def expected(function: Callable[[Any], Any]) -> float:
    """The mean of a function of one standard normal variable, by the midpoint rule."""
    x = np.arange(-10, 10, 2e-4) + 1e-4
    return float(np.sum(function(x) * stats.norm.pdf(x)) * 2e-4)


def terms(template: str, first: int, last: int, separator: str = " + ") -> str:
    return separator.join(template.format(f"x{i}") for i in range(first, last + 1))


def case(name: str, formula: str, variables: int | list[tuple[str, float, float]], reference: float) -> Case:
    """``variables`` is a number of standard normal ones, or each one's distribution, mean and deviation."""
    rows = [("normal", 0.0, 1.0)] * variables if isinstance(variables, int) else variables
    listed = [{"name": f"x{i}", "distribution": d, "mean": m, "std": s} for i, (d, m, s) in enumerate(rows, 1)]
    return {"name": name, "limit_state": formula, "variables": listed, "reference_pf": reference}


def challenge() -> list[Case]:
    root2, root3 = math.sqrt(2), math.sqrt(3)
    rp33_both = expected(lambda z: (z > 3) * ndtr(-(3 * root3 - z) / root2))

    def rp35(x: Any) -> Any:
        upper, hyperbola = 2 + np.exp(-0.1 * x**2) + (0.2 * x) ** 4, 4.5 / np.abs(x)
        return np.where(x > 0, ndtr(-np.minimum(upper, hyperbola)), ndtr(-upper) + ndtr(-hyperbola))

    return [
        case(
            "RP24",
            "2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)**4",
            [("normal", 10, 3)] * 2,
            expected(lambda z: ndtr(-(2.5 + 0.00463 * (3 * root2 * z) ** 4) / (0.2357 * 3 * root2))),
        ),
        case("RP33", "min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", 3, 2 * tail(3) - rp33_both),
        case("RP35", "min(2 - x2 + exp(-0.1*x1**2) + (0.2*x1)**4, 4.5 - x1*x2)", 2, expected(rp35)),
        case(
            "RP55",
            "min(0.2 + 0.6*(x1 - x2)**4 - (x1 - x2)/sqrt(2), 0.2 + 0.6*(x1 - x2)**4 + (x1 - x2)/sqrt(2), "
            "x1 - x2 + 5/sqrt(2) - 2.2, x2 - x1 + 5/sqrt(2) - 2.2)",
            [("uniform", 0, 1 / root3)] * 2,
            _rp55(),
        ),
        case(
            "RP57",
            "min(max(3 - x1**2 + x2**3, 2 - x1 - 8*x2), (x1 + 3)**2 + (x2 + 3)**2 - 4)",
            2,
            # The wedge and the disc do not overlap.
            expected(lambda x: np.maximum(ndtr(np.cbrt(x**2 - 3)) - ndtr((2 - x) / 8), 0)) + stats.ncx2.cdf(4, 2, 18),
        ),
        case(
            "RP63",
            f"0.1*({terms('{}**2', 2, 100)}) - 4.5 - x1",
            100,
            expected(lambda x: stats.chi2.cdf(45 + 10 * x, 99)),
        ),
        case(
            "RP77",
            "where(x3 <= 5, x1 - x2 - x3, x3 - x2)",
            [("normal", 10, 0.5), ("normal", 0, 1), ("normal", 4, 1)],
            expected(lambda z: np.where(z <= 1, ndtr((z - 6) / math.sqrt(1.25)), ndtr(-4 - z))),
        ),
        case(
            "RP110",
            "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
            2,
            either(tail(4), tail(5)),
        ),
        case("RP111", "12.5 - abs(x1*x2)", 2, expected(lambda x: 2 * ndtr(-12.5 / np.abs(x)))),
    ]


def _rp55() -> float:
    gap = np.arange(0, 2, 1e-5) + 5e-6  # |x1 - x2|, whose density is triangular
    fails = (0.2 + 0.6 * gap**4 < gap / math.sqrt(2)) | (gap > 5 / math.sqrt(2) - 2.2)
    return float(np.sum(fails * (1 - gap / 2)) * 1e-5)


def awkward() -> list[Case]:
    spread = math.sqrt(math.log(1.04))
    return [
        case("even odds", "x1 + x2", 2, 0.5),
        case("mean fails", "x1 - 2", 1, tail(-2)),
        case("far tail", "12*sqrt(2) - x1 - x2", 2, tail(12)),
        case("g times 1e12", "1e12*(5 - x1)", 2, tail(5)),
        case("g times 1e-12", "1e-12*(5 - x1)", 2, tail(5)),
        case(
            "unequal design points",
            "min(4.6 - x1, 5*(4.8 + x2), 0.2*(5 - x3))",
            3,
            either(tail(4.6), tail(4.8), tail(5)),
        ),
        case("misleading slope", "min(0.01*(6 - x1), 100*(4.5 + x2))", 2, either(tail(6), tail(4.5))),
        case("step", "where(x1 + x2 > 7, -1, 1)", 2, tail(7 / math.sqrt(2))),
        case("plateau", "min(1, 5 - x1)", 3, tail(5)),
        case("safe at zero", "where(x1 > 4.5, -1, max(0, 2 - x1))", 2, tail(4.5)),
        case("corner", f"max({terms('1.5 - {}', 1, 5, ', ')})", 5, tail(1.5) ** 5),
        case("thin band", "abs(x1 - 4) - 0.01", 2, tail(3.99) - tail(4.01)),
        case("island", "min((x1 - 3)**2 + x2**2 - 0.01, 0.01*(4.2 + x1))", 2, stats.ncx2.cdf(0.01, 2, 9) + tail(4.2)),
        case("ring", "30 - x1**2 - x2**2", 2, math.exp(-15)),
        case("lognormal product", "x1*x2*x3 - 0.16", [("lognormal", 1, 0.2)] * 3,
             tail(-(math.log(0.16) + 1.5 * spread**2) / (spread * math.sqrt(3)))),
        case("uniform corner", "x1 + x2 + x3 - 0.02", [("uniform", 0.5, 12**-0.5)] * 3, 0.02**3 / 6),
    ]  # fmt: skip


def many_variables() -> list[Case]:
    total, squares = terms("{}", 1, 100), terms("{}**2", 1, 100)
    pairs = ", ".join(f"max(3.3 - x{i}, 3.3 - x{i + 1})" for i in range(1, 20, 2))
    return [
        case("sphere, 10", f"50 - ({terms('{}**2', 1, 10)})", 10, stats.chi2.sf(50, 10)),
        case("parallel pairs, 20", f"min({pairs})", 20, either(*[tail(3.3) ** 2] * 10)),
        case("corner, 20", f"max({terms('-{}', 1, 20, ', ')})", 20, 0.5**20),
        case("sum of 50", f"90 - ({terms('{}', 1, 50)})", [("exponential", 1, 1)] * 50, stats.gamma.sf(90, 50)),
        case("plane, 100", f"52 - ({total})", 100, tail(5.2)),
        case("two planes, 100", f"50 - abs({total})", 100, 2 * tail(5)),
        case("step, 100", f"where({total} > 48, -1, 1)", 100, tail(4.8)),
        case(
            "hidden branch, 100",
            f"min(0.01*(50 - ({terms('{}', 1, 99)})), 100*(4.7 - x100))",
            100,
            either(tail(50 / math.sqrt(99)), tail(4.7)),
        ),
        case("outside a sphere, 100", f"190 - ({squares})", 100, stats.chi2.sf(190, 100)),
        case(
            "sphere or step, 100",
            f"where(x1 > 5.2, -1, 190 - ({terms('{}**2', 2, 100)}))",
            100,
            either(stats.chi2.sf(190, 99), tail(5.2)),
        ),
        case("inside a sphere, 100", f"{squares} - 45", 100, stats.chi2.cdf(45, 100)),
        case("series, 100", f"min({terms('5.8 - {}', 1, 100, ', ')})", 100, either(*[tail(5.8)] * 100)),
        case(
            "series under one load, 100",
            f"min({terms('{}', 2, 100, ', ')}) + 8 - x1",
            100,
            expected(lambda x: -np.expm1(99 * stats.norm.logcdf(8 - x))),
        ),
        case(
            "paraboloid, 100",
            f"7 - x1 - 0.025*({terms('{}**2', 2, 100)})",
            100,
            expected(lambda x: stats.chi2.sf(40 * (7 - x), 99)),
        ),
        case("plane, 200", f"70 - ({terms('{}', 1, 200)})", 200, tail(70 / math.sqrt(200))),
    ]  # fmt: skip


def hard_problems() -> list[Case]:
    return [*challenge(), *awkward(), *many_variables()]
