"""The checks of inputs, which may take seconds, hold no lock."""

import pytest
from django.core.exceptions import ValidationError

from apps.core.writing import current_turn
from apps.reliability import problems, services, sweeps
from tests.support.analyses import analyse
from tests.support.world import run_jobs

PLAN = {"parameter": "R.mean", "start": 5, "stop": 9, "steps": 5}


@pytest.fixture
def checked(monkeypatch):
    """The mean of R in each check."""
    means, check = [], problems.checked_problem

    def noting(model, inputs):
        assert current_turn.get() is None
        means.append(inputs["variables"][0]["mean"])
        return check(model, inputs)

    monkeypatch.setattr(problems, "checked_problem", noting)
    return means


def test_an_analysis_and_each_point_of_its_sweep_are_checked_before_the_lock(world, checked):
    services.create_sweep(actor=world.engineer, analysis=analyse(world, world.dam()), plan=PLAN)
    assert checked == [10, 5, 6, 7, 8, 9]


def test_with_many_correlations_the_points_between_the_ends_are_left_to_the_job(world, checked, monkeypatch):
    monkeypatch.setattr(sweeps, "_MANY_CORRELATIONS", -1)
    variables = [{"name": "R", "distribution": "normal", "mean": 10, "cov": 0.1}]
    analysis = services.create_analysis(
        actor=world.engineer,
        dam=world.dam(),
        title="滑动",
        model="formula",
        inputs={"limit_state": "R + 5", "variables": variables},
        method="form",
    )
    run_jobs()
    checked.clear()
    # A coefficient of variation means nothing at a mean of 0.
    services.create_sweep(actor=world.engineer, analysis=analysis, plan=PLAN | {"start": -2, "stop": 2})
    assert checked == [-2, 2]
    [job] = run_jobs()
    assert job.error.startswith("At 0 the inputs are impossible")
    with pytest.raises(ValidationError, match="At 0 the inputs are impossible"):
        services.create_sweep(actor=world.engineer, analysis=analysis, plan=PLAN | {"start": 0})
