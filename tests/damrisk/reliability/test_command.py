import json
from pathlib import Path

import pytest
from django.core.management import CommandError

from tests.support.commands import output_of

pytestmark = pytest.mark.usefixtures("english_terminal")

EXAMPLE = Path(__file__).parents[3] / "examples/gravity-dam.json"
GOOD = {"limit_state": "R - 2", "variables": [{"name": "R", "distribution": "normal", "mean": 4, "std": 1}]}


def run(path, *arguments):
    return output_of("reliability", path, "--method", "form", *arguments)


def written(folder, document):
    path = folder / "problems.json"
    path.write_text(json.dumps(document))
    return path


def test_the_table_shows_the_index_design_point_and_iterations():
    output = run(EXAMPLE, "--iterations")
    assert all(text in output for text in ("2.5147", "2.8658", "5.96×10⁻³", "97.987", "Iteration"))


def test_one_problem_needs_no_list(tmp_path):
    (result,) = json.loads(run(written(tmp_path, GOOD), "--format", "json"))["results"]
    assert (result["beta"], result["cov"], result["importance"]) == (pytest.approx(2), None, {"R": 1})


def test_an_unsolved_problem_has_null_and_a_reason(tmp_path):
    path = written(tmp_path, [GOOD | {"limit_state": "where(R < 2, -1, 1)"}])
    (result,) = json.loads(run(path, "--format", "json"))["results"]
    assert (result["converged"], result["pf"]) == (False, None)
    assert "no design point" in result["warnings"][0]
    assert "no design point" in run(path, "--iterations")


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (
            [GOOD, GOOD | {"name": "spillway", "limit_state": "R - Q"}],
            "Problem 2 “spillway”: limit_state: .*position 5",
        ),
        ([3], "Problem 1: Expected named values"),
        ([], "no problems"),
    ],
)
def test_bad_input_names_the_problem(tmp_path, document, cause):
    with pytest.raises(CommandError, match=cause) as caught:
        run(written(tmp_path, document))
    assert caught.value.returncode == 2
