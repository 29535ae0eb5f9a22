import json
from pathlib import Path

import pytest
from django.core.management import CommandError

from tests.support.commands import output_of

JIANGSU = Path(__file__).parents[2] / "examples" / "jiangsu-fmeca.csv"
HEADER = "code,element,mode,likelihood,consequence_likelihood,severity,screened_out_because"


@pytest.fixture
def score(tmp_path):
    def run(*lines, header=HEADER):
        path = tmp_path / "sheet.csv"
        path.write_text("\n".join([header, *lines]), encoding="utf-8")
        return json.loads(output_of("fmeca", path, "--format", "json"))

    return run


def figures(entries):
    return [(entry["code"], entry["criticality"], entry["share"], entry["rank"]) for entry in entries]


def test_jiangsu_leads_with_the_three_modes_that_the_paper_names():
    result = json.loads(output_of("fmeca", JIANGSU, "--format", "json"))
    assert [mode["mode"] for mode in result["modes"][:3]] == ["动物洞穴引起破坏", "管涌", "地震引起失稳"]
    assert (result["total"], figures(result["elements"])[0]) == (171, ("010203", 69, 69 / 171, 1))
    assert "均质坝体填土" in output_of("fmeca", JIANGSU)


def test_subsystems_are_ranked_within_their_level(score):
    result = score("01010101,a,x,4,3,1,", "01020101,b,x,3,3,3,", "02010101,c,x,1,1,1,", "02010102,c,y,4,3,5,")
    assert figures(result["subsystems"]) == [
        ("01", 20, 0.5, 1),
        ("02", 20, 0.5, 1),
        ("0201", 20, 0.5, 1),
        ("0102", 12, 0.3, 2),
        ("0101", 8, 0.2, 3),
    ]


def test_unscored_is_unknown_and_screened_out_is_left_out(score):
    result = score("01010101,a,x,,3,3,", "01010201,b,x,3,3,3,", "01010301,c,x,5,5,5,minor")
    assert figures(result["modes"]) == [("01010201", 12, 1, 1), ("01010101", None, None, None)]
    assert figures(result["elements"]) == [("010102", 12, 1, 1), ("010101", None, None, None)]
    assert (result["total"], result["subsystems"][0]["unscored_modes"]) == (12, 1)
    assert [warning["row"] for warning in result["warnings"]] == [2, 4]
    assert score("01010101,a,x,,,,")["total"] is None


@pytest.mark.parametrize(("columns", "cells"), [("", ""), (",likelihood,severity", ",3,4")])
def test_a_sheet_without_columns_of_levels_is_unscored(score, columns, cells):
    result = score(f"01010101,a,x{cells}", header=f"code,element,mode{columns}")
    assert [(mode["mode"], mode["criticality"]) for mode in result["modes"]] == [("x", None)]
    assert result["warnings"]


@pytest.mark.parametrize(
    "scale", ["1-10", "1～10分", "十分制", "满分10", "out of 10", "0-4", "1至4级", "10-point", "5-1", "1=最严重"]
)
def test_another_scale_is_refused(score, scale):
    with pytest.raises(CommandError, match="levels run from 1"):
        score("01010101,a,x,3,4,5,", header=HEADER.replace("severity", f"严重度({scale})"))


@pytest.mark.parametrize("scale", ["1-5", "1～5分", "五级制", "满分5", "S"])
def test_the_usual_scale_may_be_stated(score, scale):
    assert score("01010101,a,x,3,4,5,", header=HEADER.replace("severity", f"严重度({scale})"))["warnings"] == []


def test_another_scale_in_the_title_is_doubted(score):
    (warning,) = score("01010101,a,x,3,4,5,", header=f"评分采用1-10分\n{HEADER}")["warnings"]
    assert "1-10" in warning["message"]


def test_a_column_of_levels_under_an_unknown_header_is_asked_about(score):
    with pytest.raises(CommandError, match="--map severity=") as caught:
        score("01010101,a,x,3,4,5", header="code,element,mode,likelihood,consequence_likelihood,how bad")
    assert caught.value.returncode == 2
