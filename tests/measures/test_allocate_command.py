import csv
import io
import json
from itertools import groupby, product
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from apps.measures.unmet_constraints import describe_unmet
from damrisk.allocation import Unmet

EXAMPLE = Path(__file__).parents[2] / "examples" / "measures.csv"
HEADER = "dam,measure,cost_yuan,risk_reduction,region,mandatory"


@pytest.fixture
def allocate(tmp_path, english_terminal):
    def run(lines, *flags):
        path, out = tmp_path / "measures.csv", io.StringIO()
        path.write_text("\n".join(lines), encoding="utf-8")
        call_command("allocate", str(path), "--format", "json", *flags, stdout=out)
        return json.loads(out.getvalue())

    return run


def test_the_example_agrees_with_enumeration(allocate):
    lines = EXAMPLE.read_text(encoding="utf-8").splitlines()
    dams = [list(rows) for _dam, rows in groupby(csv.DictReader(lines), lambda row: row["dam"])]
    choices = [rows if rows[0]["mandatory"] == "yes" else [None, *rows] for rows in dams]
    best = max(
        sum(float(row["risk_reduction"]) for row in plan)
        for plan in ([*filter(None, plan)] for plan in product(*choices))
        if sum(int(row["cost_yuan"]) for row in plan) <= 10**7
        and sum(int(row["cost_yuan"]) for row in plan if row["region"] == "乙市") >= 2 * 10**6
    )
    result = allocate(lines, "--budget", "10000000", "--region-min", "乙市=2000000")
    assert (result["risk_reduction"], result["bound"]) == pytest.approx((best, best))


def test_chinese_headers_names_as_typed_and_exact_fen(allocate):
    lines = ["水库名称,措施,投资(万元),风险降低量", "1,甲,0.000010,1", "001,甲,0.000020,2", "1.0,甲,0.000021,0.5"]
    result = allocate(lines, "--budget", "0.3")
    assert ([one["dam"] for one in result["chosen"]], result["cost_yuan"]) == (["1", "001"], 0.3)


def test_mandatory_and_region_count_from_any_row_and_unknown_rows_are_left_out(allocate):
    lines = [HEADER, "a,x,,9,east,是", "a,y,60,1,,no", "b,x,50,9,east,", "c,x,10,,,yes"]
    result = allocate(lines, "--budget", "200", "--region-max", "east=100")
    assert [(one["dam"], one["measure"]) for one in result["chosen"]] == [("a", "y")]
    assert [(one["row"], one["field"]) for one in result["warnings"]] == [
        (2, "cost_yuan"),
        (5, "risk_reduction"),
        (5, "dam"),
    ]
    assert allocate(lines, "--budget", "55")["shortfall_yuan"] == 5


@pytest.mark.parametrize(
    ("row", "flags", "cause"),
    [
        ("b,x,-1,1,,", (), "row 3.*cost_yuan.*at least 0"),
        ("b,x,0.004,1,,", (), "row 3.*whole fen"),
        ("a,x,5,1,,", (), "row 3.*already has this measure in row 2"),
        ("a,y,5,1,west,", (), "row 3.*Row 2 puts"),
        (",y,5,1,,", (), "row 3.*needs its dam"),
        ("", ("--region-min", "north=1"), "--region-min.*north.*regions are: east"),
        ("", ("--region-max", "east=-1"), "--region-max east.*at least 0"),
        ("", ("--region-max", "east"), "REGION=YUAN"),
        ("", ("--region-min", "east=3万元"), "minimum for east.* 2 × 10,000 yuan"),
        ("", ("--budget", "much"), "--budget"),
        ("", ("--budget", ""), "--budget"),
        ("", ("--time-limit", "nan"), "--time-limit"),
    ],
)
def test_bad_input_exits_2_with_its_cause(allocate, row, flags, cause):
    with pytest.raises(CommandError, match=cause) as refusal:
        allocate([HEADER, "a,x,10000,1,east,", row], "--budget", "50000", *flags)
    assert refusal.value.returncode == 2


@pytest.mark.parametrize(
    ("unmet", "first_year", "words"),
    [
        (Unmet("budget", None, 1_500_000), 2027, "The budget is 1.5 ×"),
        (Unmet("budget", 0, 1), None, "year 1 is 0.000001 ×"),
        (Unmet("budget", 1, 10**6), 2027, "year 2028 is 1 ×"),
        (Unmet("maximum", 7, 10**6), None, "maximum for city 7 is 1 ×"),
    ],
)
def test_what_is_unmet_is_named(unmet, first_year, words):
    assert words in describe_unmet(unmet, "city {}".format, first_year)
