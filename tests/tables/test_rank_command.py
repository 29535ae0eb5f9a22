import json
from pathlib import Path

import pytest
from django.core.management import CommandError

from apps.core.commands import FileCommand, format_table
from tests.support.commands import output_of

pytestmark = pytest.mark.usefixtures("english_terminal")

ANYANG = Path(__file__).parents[2] / "examples" / "anyang.csv"


def rank(*arguments):
    return output_of("rank", *arguments)


def test_anyang_as_in_sheng_2008():
    dams = json.loads(rank(ANYANG, "--format", "json"))["dams"]
    assert [(dam["rank"], dam["name"]) for dam in (dams[0], dams[-1])] == [(1, "上天助水库"), (10, "何坟水库")]
    assert dams[0]["risk_index"] == pytest.approx(3.527, abs=0.005)


def test_the_language_follows_the_terminal(monkeypatch):
    assert "Dam name" in rank(ANYANG)
    monkeypatch.setenv("LANG", "zh_CN.UTF-8")
    assert "水库名称" in rank(ANYANG)


def test_options_and_unranked_dams(tmp_path):
    path = tmp_path / "dams.csv"
    path.write_text("x,Pf,Economic loss\na,0.01,\nb,0.001,5\n")
    options = ("--map", "name=x", "--unit", "economic_loss_yuan=万元", "--by", "economic_risk", "--format", "json")
    result = json.loads(rank(path, *options))
    assert [(d["name"], d["rank"], d["economic_risk"]) for d in result["dams"]] == [("b", 1, 50), ("a", None, None)]
    assert [(w["row"], w["field"]) for w in result["warnings"]] == [(2, "economic_loss_yuan")]


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "Cannot read"), ("", "empty"), ("name,Pf\na,1.5", "row 2, column “Pf”, value “1.5”")]
)
def test_bad_input_exits_2(tmp_path, content, cause):
    path = tmp_path / "dams.csv"
    if content is not None:
        path.write_text(content)
    with pytest.raises(CommandError, match=cause) as refusal:
        rank(path)
    assert refusal.value.returncode == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_json_in_any_usual_encoding(tmp_path, encoding):
    path = tmp_path / "case.json"
    path.write_text('{"name": "重力坝"}', encoding=encoding)
    assert FileCommand().read_json(path) == {"name": "重力坝"}


@pytest.mark.parametrize("text", ["{", '{"a": NaN}', "[" * 100_000], ids=["cut short", "NaN", "deep"])
def test_bad_json(tmp_path, text):
    path = tmp_path / "case.json"
    path.write_text(text)
    with pytest.raises(CommandError):
        FileCommand().read_json(path)


def test_chinese_takes_two_places():
    assert format_table(["n", "v"], [["水库", 1], ["a", None]], right=[1]).splitlines()[2:] == ["水库  1", "a     —"]


def test_a_stated_grade_is_shown(tmp_path):
    (path := tmp_path / "a.csv").write_text("name,Pf,consequence_score,grade\nA,0.01,0.5,register\nB,0.001,0.5,")
    assert [dam["grade"] for dam in json.loads(rank(path, "--format", "json"))["dams"]] == ["register", None]
    assert "Register only" in rank(path)
