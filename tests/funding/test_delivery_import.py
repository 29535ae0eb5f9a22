"""`extreme` has 300 万元, in shares of 90, 120, 45 and 45. `cheap` is in the other county."""

import io
import random
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import Workbook, load_workbook

from apps.audit.models import AuditEvent
from apps.core.tables import ReadOptions
from apps.core.uploads.problems import PlanChanged
from apps.demo import clock
from apps.funding import verifying
from apps.funding.models import Payment, ProgressReport, Project
from apps.funding.services import delivery, programmes, progress
from apps.funding.services.delivery_imports import import_delivery, plan_import
from apps.jobs import uploads
from tests.funding.test_delivery import DAY, ENGLISH, accept, pay
from tests.support.budget import WAN, add_measure
from tests.support.merging import merge
from tests.support.programme import approved, drafted, fund
from tests.support.world import run_jobs

PAID = "水库编码,资金来源,支付金额(万元),支付日期,凭证号"
TOTALS = "水库编码,截至日期,中央累计支付(万元)"
PROGRESS = "水库编码,截至日期,形象进度(%)"
ROW = "extreme,中央,10,2024-03-01,记-12"
URL = "/projects/import/"


def csv(*lines):
    return "\n".join(lines).encode()


def xlsx(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture
def send(world, works):
    return lambda *lines, **more: import_delivery(actor=world.engineer, data=csv(*lines), filename="t.csv", **more)


def paid():
    return [fen / WAN for fen in Payment.objects.filter(kind="payment").values_list("amount_fen", flat=True)]


def warned(plan):
    return " ".join(problem.message for problem in plan.warnings)


def test_a_file_pays_once_however_it_comes_again(send):
    rows = [ROW, "extreme,省级,20.5,2024-03-02,", "cheap,中央,10,2024-03-01,记-12"]
    send(PAID, *rows)
    assert send(PAID, *rows[::-1]).counts["unchanged"] == 3
    english = "Dam code;Voucher;Date;Source;Paid (yuan)"
    assert not send(
        english, "extreme;记－12;2024/3/1;Central;100000", "extreme;;2024年3月2日;Provincial;205000"
    ).has_work
    assert warned(send(PAID, *rows, "extreme,中央,11,2024-04-01,记-12")) == ""
    assert paid() == [10, 10, 20.5, 11]
    assert list(verifying.payments_are_those_logged()) == []


def test_two_identical_rows_are_two_payments_and_stay_two(send):
    assert "same as row 2" in warned(send(PAID, ROW, ROW))
    send(PAID, ROW, ROW)
    send(PAID, ROW)
    assert paid() == [10, 10]


@pytest.mark.parametrize(
    ("reference", "day", "outcome", "warning"),
    [
        ("", DAY, "unchanged", ""),
        ("进度款", DAY, "unchanged", ""),
        ("记账012号", DAY, "unchanged", ""),
        ("", date(2024, 3, 8), "left_out", "taken for"),
        ("记-12", date(2024, 3, 28), "left_out", "taken for"),
        ("记-13", DAY, "added", "similar"),
        ("", date(2024, 3, 9), "added", "similar"),
        ("记-12", date(2024, 4, 1), "added", "similar"),
    ],
)
def test_a_row_is_set_against_what_was_typed(world, works, send, reference, day, outcome, warning):
    pay(world, works, 10 * WAN, reference=reference, made_on=day)
    plan = send(PAID, ROW)
    assert ([step.outcome for step in plan.steps], len(plan.warnings)) == ([outcome], bool(warning))
    assert warning in warned(plan)
    assert not send(PAID, ROW).has_work


def test_typing_what_was_imported_is_questioned(world, works, send, pages):
    send(PAID, ROW)
    values = {"kind": "payment", "source": "central", "amount_fen": "10", "made_on": "2024-03-04", "key": "k"}
    page = pages(world.engineer).post(reverse("funding:project_pay", args=[works.pk]), values, **ENGLISH)
    assert ("really another payment" in page.text, paid()) == (True, [10])


def test_a_corrected_amount_needs_the_reversal_and_the_reversed_one_stays_out(world, send):
    send(PAID, ROW)
    corrected = ROW.replace(",10,", ",12,")
    for row in (corrected, ROW.replace("中央", "省")):
        with pytest.raises(ValidationError, match="This voucher is recorded as 10 "):
            send(PAID, row)
    delivery.reverse_payment(actor=world.engineer, payment=Payment.objects.get(), reason="错")
    assert "then reversed" in warned(send(PAID, ROW))
    send(PAID, corrected)
    assert not send(PAID, ROW, corrected).has_work
    assert paid() == [10, -10, 12]


def test_overlapping_files_in_any_order_record_each_payment_once(send):
    rng = random.Random(21)
    rows = [f"extreme,中央,{rng.choice([1, 2])},2024-03-{rng.randint(1, 3):02d},{n}" for n in range(1, 21)]
    for _file in range(4):
        send(PAID, *rng.sample(rows, 8))
    send(PAID, *rng.sample(rows, 20))
    assert sorted(paid()) == sorted(int(row.split(",")[2]) for row in rows)


def test_a_total_records_only_what_it_adds(world, works, send):
    pay(world, works, 5 * WAN + 1234)
    assert not send(TOTALS, "extreme,2024年3月,5.00").has_work  # rounded to 100 yuan
    pay(world, works, WAN - 1234, "b")
    for _twice in range(2):
        send(TOTALS, "extreme,2024年5月底,50", "extreme,2024-04,20")
    assert paid()[2:] == [14, 30]
    assert Payment.objects.last().made_on == date(2024, 5, 31)
    for late in ((TOTALS, "extreme,2024-05-15,40"), (PAID, "extreme,中央,30,2024-05-02,7")):
        assert "total to 2024-05-31 has been imported" in warned(send(*late))
    assert "already hold more" in warned(send(TOTALS, "extreme,2024-06-30,45"))
    delivery.reverse_payment(actor=world.engineer, payment=Payment.objects.last(), reason="错")
    assert "then reversed" in warned(send(TOTALS, "extreme,2024-05-31,50"))
    send(TOTALS, "extreme,2024-05-31,45")
    assert sum(paid()) == 45


@pytest.mark.parametrize(
    ("header", "recorded"),
    [
        ("累计支付金额(万元)", [7]),
        ("支付金额(累计)(万元)", [7]),
        ("截至本月底累计支付/万元", [7]),
        ("Paid to date (10000 yuan)", [7]),
        ("本年累计支付(万元)", []),
        ("地方累计支付(万元)", []),
        ("累计完成投资(万元)", []),
    ],
)
def test_a_cumulative_column_is_never_a_single_payment(world, works, send, header, recorded):
    pay(world, works, 3 * WAN)
    plan = send(f"水库编码,资金来源,日期,进度,{header}", "extreme,中央,2024-04-01,5,10")
    assert (paid()[1:], bool(plan.warnings)) == (recorded, not recorded)


def test_an_agencys_monthly_table(world, works):
    sheet = (book := Workbook()).active
    for row in (
        ["除险加固项目进展月报（截至2024年6月30日）"],
        ["单位：万元"],
        ["序号", "水库名称", "所在县", "形象进度", "累计到位资金", None, None, "累计支付"],
        [None, None, None, None, "小计", "中央", "省级", None],
        [None, "合计", None, None, 150, 90, 60, 40],
        [1, "extreme", "林州市", 0.355, 150, 90, 60, 40],
    ):
        sheet.append(row)
    for cells in ("A3:A4", "B3:B4", "C3:C4", "D3:D4", "E3:G3", "H3:H4"):
        sheet.merge_cells(cells)
    sheet["D6"].number_format = "0.0%"
    plan = import_delivery(actor=world.engineer, data=xlsx(book), filename="月报.xlsx")
    assert works.net("receipt") == {"central": 90 * WAN, "provincial": 60 * WAN, "city": 0, "county": 0}
    assert ProgressReport.objects.values_list("as_of", "percent").get() == (date(2024, 6, 30), 35.5)
    assert ([problem.column for problem in plan.warnings], paid()) == (["累计支付"], [])


FAULTS = [
    ([PAID, "extreme,中央,80.000001,2024-03-02,2", ROW], "of which 80 is left"),
    ([PAID, ROW, "extreme,中央,1,2024-01-31,"], "before the project was approved"),
    ([PAID, "extreme,中央,1,2999-01-31,"], "in the future"),
    ([PAID, "extreme,中央,1,03/04/2024,"], "in that order"),
    ([PAID, "extreme,中央,1,2024-03,"], "in that order"),
    ([PAID, "extreme,中央,-1,2024-03-01,"], "at least 0"),
    ([PAID, "extreme,,1,2024-03-01,"], "needs its source"),
    ([PAID, "dear,中央,1,2024-03-01,"], "has no project"),
    ([PAID.replace("(万元)", ""), ROW], "unit cannot be told"),
    ([PAID.replace("支付金额", "金额"), ROW], "paid out or arrived"),
    ([TOTALS, "extreme,2024-03-31,91"], "of which 90 is left"),
    ([PROGRESS, "extreme,2024-03-31,101"], "from 0 to 100"),
    ([PROGRESS, "extreme,,10"], "Give the day"),
    ([PROGRESS, "extreme,2024-03-31,0.35"], "Choose the unit"),
    ([PROGRESS, "extreme,2024-03-31,10", "extreme,2024-03-31,11"], "another figure"),
]


def test_a_fault_stops_the_whole_file(send):
    for lines, message in FAULTS:
        with pytest.raises(ValidationError, match=message):
            send(*lines)
    assert not Payment.objects.exists()
    assert not ProgressReport.objects.exists()


def test_an_old_file_undoes_no_newer_progress_and_no_correction(world, works, send):
    send(PROGRESS, "extreme,2024-05-31,0.6", options=ReadOptions(units={"percent": "0~1"}))
    send(PROGRESS, "extreme,2024-04-30,30")
    assert works.current().percent_complete == 60
    progress.report_progress(actor=world.engineer, project=works, as_of=date(2024, 5, 31), percent=50)
    assert "since been corrected" in warned(send(PROGRESS, "extreme,2024-05-31,60"))
    assert send(PROGRESS, "extreme,2024-05-31,55").steps[0].note == "Corrects 50%"
    assert works.current().percent_complete == 55


def test_a_copied_row_reports_its_progress_and_total_once(send):
    plan = send(f"{PAID},进度,中央累计支付(万元)", f"{ROW},40,25", f"{ROW.replace(',10,', ',11,')}3,40,25")
    assert (plan.counts, paid()) == ({"added": 4, "unchanged": 0, "left_out": 0}, [10, 4, 11])


def test_another_countys_row_looks_like_no_dam_and_an_empty_one_is_passed_over(world, works):
    def errors(*rows):
        return [(each.row, each.message) for each in plan_import(actor=world.outsider, data=csv(PAID, *rows)).errors]

    assert errors(ROW) == errors(ROW.replace("extreme", "nothing")) != []
    assert errors("extreme,,,,", ROW.replace("extreme", "cheap")) == []


def test_a_dam_with_two_projects_needs_the_budget_year(world, works, dams, send):
    accept(world, works)
    world.approve(world.assessment(works.dam, 2e-2, life_loss=10, economic_loss_yuan=1e6, social_env_index=1))
    add_measure(world, works.dam, "再加固", 100, 0.01)
    approved(world, drafted(world, 100))
    with pytest.raises(ValidationError, match=r"several projects \(2024, 2027\)"):
        send(PAID, ROW)
    send(f"{PAID},预算年度", f"{ROW},2024年")
    assert Payment.objects.get().project == works


def test_what_changed_after_the_preview_is_not_imported(world, works, send):
    seen = plan_import(actor=world.engineer, data=csv(TOTALS, "extreme,2024-03-31,10"))
    pay(world, works, WAN)
    with pytest.raises(PlanChanged):
        send(TOTALS, "extreme,2024-03-31,10", fingerprint=seen.fingerprint)


def test_the_queries_do_not_grow_with_the_rows(world, works):
    def queries(*rows):
        with CaptureQueriesContext(connection) as found:
            import_delivery(actor=world.engineer, data=csv(f"{PAID},进度", *rows), filename="t.csv")
        return len(found)

    queries("extreme,省,1,2024-03-01,,5")
    many = [f"{dam},中央,1,2024-04-{day},,{day}" for dam in ("extreme", "cheap") for day in range(10, 20)]
    assert queries("extreme,省,2,2024-03-02,,6") == queries(*many)


@pytest.mark.parametrize(("language", "large_bytes"), [("en", 10**6), ("zh-hans", 0)])
def test_the_template_is_filled_previewed_and_confirmed(world, works, pages, monkeypatch, language, large_bytes):
    monkeypatch.setattr(uploads, "LARGE_BYTES", large_bytes)
    progress.report_progress(actor=world.engineer, project=works, as_of=DAY, percent=5)
    client = pages(world.user("county", "engineer", region=world.county))
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    book = load_workbook(io.BytesIO(client.get(f"{URL}template/").getvalue()))
    assert list(book.active.values)[1:] == [
        ("extreme", "extreme", world.county.full_name, 2024, "加固", 5, *[None] * 11)
    ]
    for column, value in enumerate((date(2024, 3, 31), 40, "中央", 90, 12.345678, DAY, "0012"), start=7):
        book.active.cell(2, column, value)

    def post(values):
        answer = client.post(URL, values)
        run_jobs()
        return client.get(answer.url, follow=True) if answer.status_code == 302 else answer

    page = post({"file": SimpleUploadedFile("t.xlsx", xlsx(book))})
    assert [part["count"] for part in (*page.context["sections"], *page.context["problems"])] == [3, 0, 0, 0, 0]
    assert not Payment.objects.exists()
    for _twice in range(2):
        post({"token": page.context["upload"].token, "confirm": ""})
    assert list(Payment.objects.values_list("kind", "amount_fen", "reference")) == [
        ("receipt", 90 * WAN, "0012"),
        ("payment", 12_345_678, "0012"),
    ]
    assert works.current().percent_complete == 40


def test_the_api_imports_at_once_or_in_a_job(world, works, api):
    def post(user=world.engineer, **values):
        file = SimpleUploadedFile("t.csv", csv(f"{PAID},进度", f"{ROW},20"))
        return api(user).post("/api/v1/project-imports/", {"file": file, **values}, format="multipart")

    assert (post(world.viewer).status_code, post(world.outsider).status_code) == (403, 400)
    entries = post(dry_run=True).json()["entries"]
    assert ([(each["percent"], each["amount_fen"]) for each in entries], paid()) == ([(20, None), (None, 10 * WAN)], [])
    job = post(background=True).json()["id"]
    run_jobs()
    assert api(world.engineer).get(f"/api/v1/project-imports/report/?job={job}").json()["counts"]["added"] == 2
    assert (post().json()["counts"]["unchanged"], paid()) == (2, [10])
    assert Project.objects.get(pk=works.pk).percent_complete == 20


@pytest.mark.parametrize(
    "rows",
    [
        [
            "extreme,中央,10,2024-03-01,,,25",
            "extreme,中央,15,2024-03-20,,,25",
        ],  # a copied row, with no day for its total
        [
            "extreme,中央,10,2024-03-01,,,",
            "extreme,中央,15,2024-04-20,,2024-03-31,25",
        ],  # last month's day left standing
        ["extreme,中央,25,2024-04-20,,2024-04-30,25", "extreme,,,,,2024-03-31,10"],  # a lump sum, and its history
    ],
)
def test_a_total_does_not_add_what_is_recorded_under_a_later_day(send, rows):
    for _twice in range(2):
        assert send(f"{PAID},截至日期,中央累计支付(万元)", *rows).counts["left_out"] == 1
        assert sum(paid()) == 25


def test_a_total_that_later_entries_may_overlap_is_questioned(world, works, send):
    pay(world, works, 7 * WAN, made_on=date(2024, 4, 20))
    assert "later entries" in warned(send(TOTALS, "extreme,2024-03-31,10"))
    assert paid() == [7, 10]


def test_a_row_without_a_voucher_that_is_corrected_does_not_pay_again(send):
    send(PAID, first := "extreme,市级,10,2024-03-01,")
    with pytest.raises(ValidationError, match="That day has 10 "):
        send(PAID, other := "extreme,市级,12,2024-03-01,")
    assert send(PAID, "extreme,市级,10,2024-03-04,").counts["left_out"] == 1
    assert paid() == [10]
    assert "similar" in warned(send(PAID, "extreme,县级,10,2024-03-01,"))
    send(PAID, first, other, "extreme,市级,10,2024-03-04,")
    assert paid() == [10, 10, 12, 10]


@pytest.mark.parametrize(
    "header", ["省级以上累计支付", "中央及地方累计支付", "截至上月底中央累计支付", "截至上年12月中央累计支付"]
)
def test_a_total_of_several_sources_or_an_earlier_time_is_not_read(send, header):
    plan = send(f"{PROGRESS},{header}(万元)", "extreme,2024-04-30,5,10")
    assert (paid(), "is not read" in warned(plan)) == ([], True)


def test_an_amount_in_the_wrong_unit_is_questioned(send):
    assert "unit" in warned(send(PAID.replace("万元", "元"), ROW))
    assert "unit" in warned(send(TOTALS.replace("万元", "元"), "extreme,2024-04-30,85"))
    with pytest.raises(ValidationError, match="unit"):
        send(PAID, "extreme,省级,100000,2024-05-01,")


TERMS = "水库编码,计划开工时间,计划完工时间,施工单位,合同金额(万元)"


def test_a_table_fills_blank_terms_and_changes_none(world, works, send, api):
    row = "extreme,2024/9/1,2025年5月底,甲公司,280.5"
    with clock.on(DAY):
        assert send(TERMS, row, row).counts == {"added": 4, "unchanged": 0, "left_out": 0}
    project, finish = works.current(), date(2025, 5, 31)
    assert (project.planned_start_on, project.planned_finish_on) == (date(2024, 9, 1), finish)
    assert (project.first_finish_on, project.contractor, project.contract_fen) == (finish, "甲公司", 280.5 * WAN)
    event = AuditEvent.objects.get(action="projects.terms_changed")
    assert (event.before["contract_fen"], event.after["contract_fen"]) == (None, 280.5 * WAN)
    assert send(TERMS, row).counts["unchanged"] == 4
    assert send(TERMS, "extreme,,2025-12-31,乙公司,290").counts["left_out"] == 3
    assert works.current().version == project.version == works.version + 1
    body = {"file": SimpleUploadedFile("t.csv", csv(TERMS, "cheap,,,乙公司,"))}
    (entry,) = api(world.engineer).post("/api/v1/project-imports/", body, format="multipart").json()["entries"]
    assert (entry["day"], entry["term"], entry["value"]) == (None, "contractor", "乙公司")


def test_a_doubtful_term_is_left_out_and_stops_no_payment(works, send):
    for cells, warning in [
        (["2023-09-01,,,"], "before the project was approved"),
        ([",2026-05-31,,"], "expected these works to finish by 2024-12-31"),
        ([",2204-05-31,,"], "too far ahead"),
        ([",汛前,,"], "cannot be read, and is left out"),
        ([",,,2800000"], "its unit"),
        ([",,,0.028"], "its unit"),
        ([",,,140", ",,,150"], "Row 3 gives another value"),
        (["2024-09-01,2024-08-01,,"], "before the start"),
    ]:
        rows = [f"extreme,{each},,," for each in cells]
        assert warning in warned(send(f"{TERMS},资金来源,支付金额(万元),日期", *rows, "extreme,,,,,省,1,2024-03-01"))
    assert (works.current().planned_finish_on, works.current().contract_fen, paid()) == (None, None, [1])


def test_a_fraction_among_per_cents_is_left_out(works, send):
    send(PROGRESS, "extreme,2024-03-31,30")
    assert "not 0.5" in warned(send(PROGRESS, "extreme,2024-04-30,0.45", "cheap,2024-04-30,60"))
    assert works.current().percent_complete == 30


def test_last_months_file_pays_once_after_an_amendment_and_a_merge(world, works, dams, send):
    send(PAID, ROW)
    amendment = programmes.amend_programme(actor=world.engineer, programme=works.line.programme, reason="超概")
    fund(world, amendment, works.dam, amount_fen=320 * WAN, reason="超概")
    approved(world, amendment)
    merge(world, dams["dear"], dams["extreme"])
    for code in ("extreme", "dear"):
        assert send(PAID, ROW.replace("extreme", code)).counts == {"added": 0, "unchanged": 1, "left_out": 0}
