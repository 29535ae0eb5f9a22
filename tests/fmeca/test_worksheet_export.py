from pathlib import Path

import pytest
from django.utils import translation

from apps.core.exports import csv_bytes, xlsx_bytes
from apps.fmeca.models import Mode, Node, Review
from apps.fmeca.worksheet import read_worksheet, worksheet_sheet

TEXTS = ("function", "cause", "direct_effect", "final_effect", "evidence")


@pytest.fixture
def review(world):
    review = Review.objects.create(dam=world.dam(), facilitator=world.engineer)
    names = {
        "01": "东副坝",
        "0102": "坝体",
        "010203": "填土",
        "010204": "",
        "010205": "合计",
        "0103": "坝基",
        "02": "溢洪道",
    }
    nodes = {code: Node.objects.create(review=review, code=code, name=name) for code, name in names.items()}
    review.nodes.filter(code="010203").update(module="防渗体")
    review.nodes.filter(code="010205").update(screened_out_because="Not applicable")

    def mode(code, name, levels, **texts):
        scored = dict(zip(("likelihood", "consequence_likelihood", "severity"), levels, strict=True))
        return Mode.objects.create(review=review, element=nodes[code[:6]], code=code, name=name, **scored, **texts)

    piping = mode(
        "01020301", "管涌", (2, 3, 3), function="挡水", cause="=1+1", evidence='1998 年：渗漏\n\n2003,  "浑水"'
    )
    slide = mode("01020301", "注：滑坡", (1, 1, 4), function="挡水", direct_effect="无", final_effect="#N/A")
    scour = mode("01020401", "007", (None, 3, None))
    piping.triggers.set([slide, scour])
    scour.triggers.set([piping])
    return review


@pytest.mark.parametrize("write", [xlsx_bytes, csv_bytes])
@pytest.mark.parametrize(("written_in", "read_in"), [("en", "zh-hans"), ("zh-hans", "en")])
def test_an_export_reads_back_unchanged(review, write, written_in, read_in):
    with translation.override(written_in):
        data = write(worksheet_sheet(review))
    with translation.override(read_in):
        sheet = read_worksheet(data)
    assert sheet.errors == []
    assert [warning.field for warning in sheet.warnings] == ["likelihood"]
    assert sheet.names == dict(review.nodes.values_list("code", "name"))
    assert [(row.code, row.mode, row.levels, *(getattr(row, key) for key in TEXTS)) for row in sheet.rows[:3]] == [
        (mode.code, mode.name, mode.levels, *(getattr(mode, key) for key in TEXTS)) for mode in review.modes.all()
    ]
    assert [(row.triggers, row.module, row.screened_out_because) for row in sheet.rows] == [
        ((1, 2), "防渗体", ""),
        ((), "防渗体", ""),
        ((0,), "", ""),
        ((), "", "Not applicable"),
    ]


def test_the_first_nine_columns_are_those_of_table_7(review):
    example = (Path(__file__).parents[2] / "examples" / "jiangsu-fmeca.csv").read_text(encoding="utf-8")
    with translation.override("zh-hans"):
        sheet = worksheet_sheet(review)
    # Table 7 says 关键度 for what the paper's text and table 6 call 危害性指标.
    assert sheet.headers[:9] == example.splitlines()[0].replace("关键度", "危害性指标").split(",")
    assert sheet.rows[0][5:9] == ["2 不可能", "3 可能", "3 严重", 11]
