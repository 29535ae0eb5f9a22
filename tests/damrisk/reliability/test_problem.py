import math
import random

import pytest

from damrisk import InputError
from damrisk.reliability import Problem, Variable, solve


def document(change=(), **top):
    load = {"name": "S", "distribution": "normal", "mean": 2, "std": 1} | dict(change)
    strength = {"name": "R", "distribution": "normal", "mean": 4, "std": 1}
    return {"limit_state": "R - S", "variables": [strength, load], **top}


def test_a_coefficient_of_variation_is_of_the_mean_s_size():
    problem = Problem.from_dict(document({"mean": -8, "std": None, "cov": 0.25}, reference_pf=0.1))
    assert problem.variables[1] == Variable("S", "normal", -8, 2)
    assert Problem.from_dict(problem.to_dict()) == problem


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"std": -1}, "variables.1.std", "negative"),
        ({"std": None, "cov": -0.1}, "variables.1.cov", "negative"),
        ({"std": None}, "variables.1.std", "either"),
        ({"cov": 0.1}, "variables.1.std", "either"),
        ({"mean": 0, "std": None, "cov": 0.1}, "variables.1.cov", "mean of 0"),
        ({"mean": math.nan}, "variables.1.mean", "number"),
        ({"mean": "2"}, "variables.1.mean", "number"),
        ({"distribution": "lognormal", "mean": 0}, "variables.1.mean", "above 0"),
        ({"distribution": "cauchy"}, "variables.1.distribution", "cauchy"),
        ({"distribution": "pearson3"}, "variables.1.skew", "needs a skew"),
        ({"distribution": "constant"}, "variables.1.std", "constant"),
        ({"skew": 1}, "variables.1.skew", "only Pearson"),
        ({"name": "R"}, "variables.1.name", "Two variables"),
        ({"name": "a b"}, "variables.1.name", "cannot be a name"),
        ({"sd": 1}, "variables.1", "sd"),
    ],
)
def test_bad_variables(change, field, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Problem.from_dict(document(change))
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("correlations", "cause"),
    [
        ([["R", "T", 0.1]], "“T”"),
        ([["R", "R", 0.1]], "itself"),
        ([["R", "S", 1]], "below 1"),
        ([["R", "S"]], "two names and a number"),
        ([["R", "S", 0.1], ["S", "R", 0.2]], "two different"),
    ],
)
def test_bad_correlations(correlations, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Problem.from_dict(document(correlations=correlations))
    assert caught.value.field == "correlations"


def test_limits_and_misspelt_keys():
    with pytest.raises(InputError, match="at most 200"):
        Problem("x0", [Variable(f"x{i}", "normal", 0, 1) for i in range(201)])
    with pytest.raises(InputError, match="“correlation”"):
        Problem.from_dict(document(correlation=[]))


def test_any_json_value_anywhere_is_refused_or_solved():
    generator, solved = random.Random(3), 0
    values = [
        None,
        True,
        "",
        "R",
        "gamma",
        "weibull",
        "pearson3",
        [],
        [[]],
        [[[], {}, 0]],
        {},
        0,
        -1,
        1e-90,
        1e90,
        10**400,
    ]
    for _ in range(1500):
        data = document()
        for _ in range(2):
            if generator.random() < 0.2:
                data[generator.choice(["name", "limit_state", "correlations"])] = generator.choice(values)
            else:
                key = generator.choice(["name", "distribution", "mean", "std", "cov", "skew"])
                data["variables"][1][key] = generator.choice(values)
        try:
            result = solve(Problem.from_dict(data), "sorm")
        except InputError:
            continue
        assert 0 <= result.pf <= 1 if result.converged else result.pf is None
        solved += 1
    assert solved > 20
