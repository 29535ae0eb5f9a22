import io
import json

import pytest
from django.core.management import CommandError, call_command

LEDGER = """水库名称,坝型,最大坝高(m),总库容(万m³),大坝安全类别,渗漏情况,运行状态,appraised_on,reinforced_on
小库,均质土坝,12,10,,,,,
险库,均质土坝,18,100,三类坝,bad,,,
已加固,均质土坝,18,100,三类坝,,,2010-05-01,2012-06-01
报废库,均质土坝,30,900,,,报废,,
空库,,,,,,,,
"""


@pytest.fixture
def run(tmp_path):
    def command(*arguments, text=LEDGER, name="screen"):
        (tmp_path / "dams.csv").write_text(text, encoding="utf-8")
        out, err = io.StringIO(), io.StringIO()
        call_command(name, str(tmp_path / "dams.csv"), *arguments, stdout=out, stderr=err)
        return json.loads(out.getvalue()) if "json" in arguments else out.getvalue() + err.getvalue()

    return command


def test_dams_come_in_order_of_life_risk_with_a_note_on_what_was_set_aside(run):
    result = run("--format", "json")
    dams = {dam["name"]: dam for dam in result["dams"]}
    assert [(name, dam["rank"]) for name, dam in dams.items()][:3] == [("险库", 1), ("已加固", 2), ("小库", 3)]
    assert [dams[name]["life_risk"] for name in ("报废库", "空库")] == [None, None]
    assert "safety_class" in dams["已加固"]["assumed"]
    assert result["expected_failures"] == pytest.approx(4.5e-5 * (4 * 5.2 + 2 * 1.105), rel=1e-3)
    notes = {warning["row"]: warning["message"] for warning in result["warnings"]}
    assert "older than the last reinforcement" in notes[4]
    assert "retired" in notes[5]
    assert "unknown, not small" in notes[6]
    assert "plan" not in result


def test_a_budget_adds_an_indicative_plan(run):
    plan = run("--budget", "320万元", "--work", "full", "--format", "json")["plan"]
    assert [(line["name"], line["measure"], line["cost_yuan"]) for line in plan["chosen"]] == [
        ("险库", "Full reinforcement", 3e6)
    ]
    assert run("--budget", "1", "--format", "json")["plan"]["chosen"] == []
    text = run("--budget", "3200000")
    assert "no assessment" in text
    assert "This plan is indicative." in text


def test_a_provinces_constants_come_from_a_file(run, tmp_path):
    (tmp_path / "own.json").write_text('{"values": {"people_per_wan_m3": 3}}')
    dams = run("--constants", str(tmp_path / "own.json"), "--format", "json")["dams"]
    assert dams[0]["population_at_risk"] == 300


def test_an_answer_that_cannot_be_read_names_its_cell_and_the_words_allowed(run):
    with pytest.raises(CommandError) as refusal:
        run(text=LEDGER.replace("bad", "说不清"))
    assert refusal.value.returncode == 2
    for part in ("row 3", "渗漏情况", "说不清", "good", "poor", "bad"):
        assert part in str(refusal.value)


@pytest.mark.parametrize(
    "arguments", [("--budget", "0"), ("--budget", "-5"), ("--budget", "much"), ("--budget", "9", "--work", "paint")]
)
def test_a_bad_budget_is_refused(run, arguments):
    with pytest.raises(CommandError) as refusal:
        run(*arguments)
    assert refusal.value.returncode == 2


def test_rank_points_to_screen_only_when_it_can_rank_nothing(run):
    assert "damplatform screen" in run(name="rank").splitlines()[-1]
    assert "damplatform screen" in run("--format", "json", name="rank")["warnings"][0]["message"]
    assert "damplatform screen" not in run(name="rank", text="name,Pf,consequence_score\n甲,0.001,0.8\n乙,,\n")
