"""What must hold for every dam under every criteria set."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from damrisk import BUILT_IN, DamRisk, Evaluation, FailureMode, Kind, Load, evaluate
from damrisk.evaluation import Outline, outline

quick = settings(derandomize=True, max_examples=100, deadline=None, database=None)


def powers(low, high):
    """Whole decades land on the lines; the rest fall between them."""
    return (st.integers(low, high) | st.floats(low, high)).map(lambda exponent: 10.0**exponent)


def dams(gaps):
    values = {
        "probability": powers(-7, -1) | st.just(0.0),
        "life_loss": powers(-2, 4) | st.just(0.0),
        "economic_loss_yuan": powers(4, 11) | st.just(0.0),
        "social_env_index": powers(0, 4),
        "environmental_loss_yuan": powers(4, 11) | st.just(0.0),
    }
    values = {name: value | st.none() if gaps else value for name, value in values.items()}
    modes = st.builds(FailureMode, name=st.just("mode"), load=st.sampled_from(Load), **values)
    return st.builds(
        DamRisk,
        st.lists(modes, min_size=1, max_size=4),
        exclusive=st.booleans(),
        province=st.sampled_from([None, "河南", "浙江"]),
        capacity_m3=st.sampled_from([None, 1e6, 1e8]),
    )


@pytest.mark.parametrize(
    ("field", "most"),
    [
        ("probability", 0.7),
        ("life_loss", 1e6),
        ("economic_loss_yuan", 1e13),
        ("social_env_index", 1e4),
        ("environmental_loss_yuan", 1e13),
    ],
)
@quick
@given(dam=dams(gaps=False), step=powers(-7, 0))
def test_raising_an_input_never_improves_a_zone(field, most, dam, step):
    first, *others = dam.modes
    raised = replace(first, **{field: min(getattr(first, field) + step * most, most)})
    worse = replace(dam, modes=[raised, *others])
    for criteria in BUILT_IN.values():
        before, after = evaluate(dam, criteria), evaluate(worse, criteria)
        for kind in criteria.lines:
            assert after.zones[kind].severity >= before.zones[kind].severity


@quick
@given(dam=dams(gaps=True))
def test_the_order_of_modes_changes_nothing(dam):
    for criteria in BUILT_IN.values():
        backwards = evaluate(replace(dam, modes=dam.modes[::-1]), criteria)
        assert replace(backwards, shares=backwards.shares[::-1]) == evaluate(dam, criteria)


@quick
@given(dam=dams(gaps=True), key=st.sampled_from(list(BUILT_IN)))
def test_inputs_and_results_survive_json(dam, key):
    result = evaluate(dam, BUILT_IN[key])
    assert DamRisk.from_dict(json.loads(json.dumps(dam.to_dict(), allow_nan=False))) == dam
    assert Evaluation.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result
    assert list(result.zones) == list(Kind)
    assert (result.risk_index is None or "risk_index" in result.at_least) == bool(result.missing_inputs)
    assert all(str(warning) for warning in result.warnings)


@quick
@given(dams(gaps=True), st.sampled_from(sorted(BUILT_IN)), st.sampled_from([1, 2]))
def test_an_outline_has_the_figures_of_the_evaluation(dam, key, method):
    whole = evaluate(dam, key, method=method)
    assert outline(dam, BUILT_IN[key], method) == tuple(getattr(whole, name) for name in Outline._fields)
