"""damrisk as a programmer meets it: its public names, help and errors."""

import pickle
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

from damrisk import BUILT_IN, DamRisk, FailureMode, InputError, Message, evaluate
from damrisk.fmeca import criticality
from tests.docs.manual import ROOT

# Promised to keep working: add to these, and never take one away.
PUBLIC = {
    "damrisk": """
        BUILT_IN FACTORS LAND_TYPES N_ PROVINCES VERBAL_BANDS Band Criteria DamRisk Evaluation Evidence FailureMode
        InputError Kind KindCriteria Line Load Message SizeClass Statistic Verdict Zone competition_ranks
        criteria_lines ecosystem environmental_exponent evaluate event_tree full_province_name life_loss
        province_code province_group province_name rank_order size_class social_index verbal METHOD_VERSION Reduction
        reductions
    """,
    "damrisk.allocation": """
        Choice InfeasibleError Mandate Option Plan Portfolio Timing Unmet allocate budget_curve risk_order_plan
        running_cost_price
    """,
    "damrisk.appraisal": """
        GRADES HORIZON_YEARS Advice Appraisal Constants NextStep Option Outlook Risk Year advise after_works
        annual_cost appraise best cost_per_life is_worthwhile outlook
    """,
    "damrisk.ecosystem": "FloodedArea LAND_TYPES environmental_exponent loss unit_value",
    "damrisk.event_tree": "Node Path failure_probability faults paths",
    "damrisk.fmeca": "LEVELS SCALES Levels Part Tally criticality median_level rank_parts sum_by_code tally",
    "damrisk.life_loss": "dekay_mcclelland",
    "damrisk.reliability": """
        DISTRIBUTIONS METHODS GravityDam Iteration Problem Result Section Variable check solve solve_many
    """,
    "damrisk.screening": """
        ANSWERS CATALOGUE FAMILIES METHOD_VERSION MODES QUESTIONS Constants Facts Offer Range Screened Work WorksPlan
        family fitted_people_rate offers plan_works product_range screen zone_spans
    """,
    "damrisk.social_index": "FACTORS GRADES factor_value grade index population_factor",
    "damrisk.uncertainty": "DEFAULT_FACTORS GRADE_FACTORS SHARED_ERROR RankRange Simulation UncertainDam rank_ranges",
    "damrisk.verbal": "VERBAL_BANDS probability",
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names_stay_and_explain_themselves(name):
    module = import_module(name)
    assert set(module.__all__) == set(PUBLIC[name].split())
    for public in module.__all__:
        if callable(value := getattr(module, public)):
            assert value.__doc__, public
            assert not value.__doc__.startswith(f"{public}("), public  # a dataclass's stand-in


def test_one_import_reaches_every_method():
    code = f"import damrisk; {', '.join(PUBLIC)}; assert not hasattr(damrisk, 'other')"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)


def test_an_error_names_its_field_and_the_choices_even_from_another_process():
    with pytest.raises(InputError) as caught:
        FailureMode("Piping", 0.1, load="storm")
    error = pickle.loads(pickle.dumps(caught.value))
    assert repr(error) == "InputError('load: “storm” is not one of the choices.')"
    assert error.__notes__ == ["Choose from: normal, flood, earthquake, other."]


def test_a_warning_reads_as_text():
    assert repr(Message("L is %(score)s.", {"score": 0.8})) == "<Message 'L is 0.8.'>"


def test_criteria_may_be_given_by_key():
    dam = DamRisk([FailureMode("Piping", 5e-4, life_loss=1)])
    assert evaluate(dam, "hse") == evaluate(dam, BUILT_IN["hse"]) != evaluate(dam)
    with pytest.raises(InputError, match="criteria: “HSE”"):
        evaluate(dam, "HSE")


def test_the_wrong_kind_of_object_is_named():
    with pytest.raises(TypeError, match="Expected a DamRisk"):
        evaluate(FailureMode("Piping", 0.1))
    with pytest.raises(TypeError, match="from_dict"):
        DamRisk([{"probability": 0.1}])


def test_levels_may_come_from_an_array():
    assert criticality(*np.array([4, 3, 5])) == 19  # Sheng 2008, table 7, 01020305
