import json
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

EXAMPLE = Path(__file__).parents[2] / "examples" / "gravity-dam-measures.json"


@pytest.fixture
def case():
    return json.loads(EXAMPLE.read_text())


@pytest.fixture
def appraise(tmp_path, english_terminal):
    def run(document, shape="json"):
        path, out = tmp_path / "case.json", StringIO()
        path.write_text(json.dumps(document))
        call_command("appraise", path, format=shape, stdout=out)
        return json.loads(out.getvalue()) if shape == "json" else out.getvalue()

    return run


def test_the_papers_choice_leaves_its_dam_in_the_extreme_zone(appraise, case):
    result = appraise(case)
    assert (result["recommended"], result["residual_zone"]) == ("lower level", "extreme")
    assert [each["swtp_covers_cost"] for each in result["measures"]] == [True, True, False]
    assert "left in the extreme zone" in appraise(case, "table")
    assert appraise({key: case[key] for key in ("population_at_risk", "current", "measures")}) == result


def test_what_is_unknown_stays_unknown(appraise, case):
    case["measures"][0]["annual_cost_yuan"] = None
    del case["measures"][1]["life_loss"]
    result = appraise(case)
    assert [each["reasons"] for each in result["measures"]] == [["cost_unknown"], ["life_risk_unknown"], []]
    assert "“lower level” could not be compared" in appraise(case, "table")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"name": "lower level "}, "name: An earlier measure"),
        ({"name": ""}, "name: Give the measure a name"),
        ({"capital_cost_yuan": -1}, "“rebuild”.capital_cost_yuan"),
        ({"failure_probability": 1.2}, "“rebuild”.failure_probability"),
        ({"life_loss": "many"}, "“rebuild”.life_loss"),
        ({"cost": 5}, "“cost” is not a known"),
    ],
)
def test_a_bad_measure_is_named(appraise, case, change, words):
    case["measures"][2] |= change
    with pytest.raises(CommandError, match=rf"measures\[3\].*{words}") as refusal:
        appraise(case)
    assert refusal.value.returncode == 2


@pytest.mark.parametrize("change", [{"current": None}, {"measures": []}, {"discount_rate": 8}, {"gdp": 1}])
def test_a_bad_case_is_refused(appraise, case, change):
    with pytest.raises(CommandError, match=next(iter(change))):
        appraise(case | change)
