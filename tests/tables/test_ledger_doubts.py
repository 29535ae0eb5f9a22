"""Columns and cells that could be taken for something else."""

from datetime import date

import pytest

from apps.imports.ledger.kept_text import match_of


@pytest.mark.parametrize(
    ("word", "grade"),
    [
        ("仅凭台账", "register"),
        ("Surveyed", "surveyed"),
        ("Engineer’s assessment", "assessed"),
        ("studied", "studied"),
        ("Not stated", ""),
    ],
)
def test_grades(read, word, grade):
    ledger = read(f"name,Pf,grade\n甲,0.001,{word}")
    assert (ledger.records[0].grade, ledger.records[0].extra, ledger.warnings) == (grade, {}, [])


def test_an_unreadable_grade_is_kept_and_the_words_are_named(read):
    ledger = read("名称,年溃坝概率,证据等级\n甲,0.001,很好")
    assert ledger.records[0].extra == {"证据等级": "很好"}
    assert "仅凭台账" in ledger.warnings[0].message


def test_generic_columns_are_no_evidence(read):
    ledger = read("名称,年溃坝概率,等级,数据来源,Grade\n甲,0.001,专题研究,普查,IV")
    assert (ledger.records[0].extra, ledger.warnings) == ({"等级": "专题研究", "数据来源": "普查", "Grade": "IV"}, [])


def test_without_figures_evidence_is_text(read):
    ledger = read("名称,证据等级,评估日期\n甲,很好,2020")
    assert (ledger.records[0].extra, ledger.warnings) == ({"证据等级": "很好", "评估日期": "2020"}, [])


def test_a_word_for_unknown_names_a_dam_that_has_no_code(read):
    ledger = read("编码,名称,坝高\n,unknown,10\n无,无,11\nA1,none,12\n无,未知,—\n,—,13")
    assert [(record.code, record.name) for record in ledger.records] == [("", "unknown"), ("", "无"), ("A1", "")]
    assert ([problem.row for problem in ledger.warnings], [problem.row for problem in ledger.errors]) == ([2, 3], [6])


def test_the_column_after_a_vague_one_ends_the_repair(read):
    first, unfinished = read("名称,除险加固时间,完工时间\n甲,2021-10,2022-06\n乙,2022-09,").records
    assert (first.reinforced_on, first.year_completed, unfinished.reinforced_on) == (date(2022, 6, 1), None, None)
    assert unfinished.extra == {"除险加固时间（开工）": "2022-09"}
    assert match_of("除险加固时间（开工）") is None


@pytest.mark.parametrize(("more", "built", "year"), [("", "", None), (",完工时间", ",1958", 1958)])
def test_a_vague_header_alone_warns_once(read, more, built, year):
    ledger = read(f"名称,除险加固时间{more}\n甲,2010{built}\n乙,2011{built}")
    assert (ledger.records[0].reinforced_on, ledger.records[0].year_completed) == (date(2010, 1, 1), year)
    assert [(problem.row, problem.field) for problem in ledger.warnings] == [(1, "reinforced_on")]


def test_a_chosen_or_exact_header_needs_no_warning(read):
    assert read("名称,除险加固时间\n甲,2010", columns={"reinforced_on": "B"}).warnings == []
    assert read("名称,除险加固完工时间\n甲,2010").warnings == []


def test_a_column_of_zeros_warns_once(read):
    ledger = read("名称,集水面积(km2)\n好,3\n" + "\n".join(f"坝{n},0" for n in range(7)))
    assert [problem.message for problem in ledger.warnings] == [
        "Zero is read as unknown in 7 rows, starting with rows 3, 4, 5, 6, 7."
    ]
