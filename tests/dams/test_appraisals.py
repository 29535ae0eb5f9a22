import os
import subprocess
import sys
from datetime import date, timedelta
from itertools import product

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from apps.audit.models import AuditEvent
from apps.core.errors import StaleVersionError
from apps.dams import schedule
from apps.dams.models import Attachment, Dam
from apps.dams.services import update_dam
from apps.dams.services.appraisals import correct_appraisal, record_appraisal
from apps.dams.services.attachments import store_attachment
from apps.imports.services import import_ledger


def appraise(world, dam, day=date(2020, 5, 1), safety_class=2, actor=None, **values):
    values = {"appraised_on": day, "body": "鉴定单位", "safety_class": safety_class, **values}
    return record_appraisal(actor=actor or world.engineer, dam=dam, values=values)


def stored(dam):
    return Dam.objects.values_list("safety_class", "appraised_on").get(pk=dam.pk)


def test_the_newest_sets_the_class_whatever_the_order_of_entry(world):
    dam = world.dam(safety_class=1)
    newest = appraise(world, dam, date(2020, 5, 1), 3)
    appraise(world, dam, date(2010, 5, 1), 2)
    assert stored(dam) == (3, date(2020, 5, 1))

    change = {"actor": world.engineer, "appraisal": newest, "version": 1, "values": {"appraised_on": date(2002, 5, 1)}}
    correct_appraisal(**change, reason="笔误")
    assert stored(dam) == (2, date(2010, 5, 1))
    event = AuditEvent.objects.get(action="dams.appraisal_corrected", dam_id=dam.pk)
    assert (event.before, event.reason) == ({"appraised_on": "2020-05-01"}, "笔误")
    with pytest.raises(StaleVersionError):
        correct_appraisal(**change)


def test_bad_appraisals_are_refused_at_their_field(world):
    dam = world.dam()
    appraise(world, dam, date(2015, 1, 1))
    foreign = store_attachment(actor=world.engineer, dam=world.dam("别的"), file=SimpleUploadedFile("a", b"a"))
    for field, value in [
        ("appraised_on", timezone.localdate() + timedelta(days=1)),
        ("appraised_on", date(215, 1, 1)),
        ("appraised_on", date(2015, 1, 1)),
        ("safety_class", 4),
        ("body", ""),
        ("report", foreign),
    ]:
        with pytest.raises(ValidationError) as refusal:
            appraise(world, dam, **{field: value})
        assert list(refusal.value.message_dict) == [field]
    for user in (world.reviewer, world.outsider):
        with pytest.raises(PermissionDenied):
            appraise(world, dam, actor=user)


def test_neither_an_edit_nor_a_ledger_contradicts_the_appraisal(world, pages):
    dam = world.dam(code="A1")
    appraise(world, dam, safety_class=3)
    with pytest.raises(ValidationError, match="2020-05-01 found: Class 3"):
        update_dam(actor=world.engineer, dam=dam, version=2, values={"safety_class": 1})
    form = {"name": "新名", "code": "A1", "region": world.county.pk, "status": "operating", "version": 2}
    assert pages(world.engineer).post(f"/dams/{dam.pk}/edit/", form).status_code == 302
    ledger = "code,province,safety_class,height_m\nA1,河南省,1,12\n".encode()
    done = import_ledger(actor=world.engineer, data=ledger, filename="a.csv")
    assert (dam.current().safety_class, dam.current().height_m) == (3, 12)
    assert "2020-05-01 found: Class 3" in pages(world.engineer).get(done.get_absolute_url()).text


@pytest.mark.parametrize(
    ("year", "reinforced", "appraised", "due"),
    [
        (2019, None, None, date(2024, 12, 31)),
        (1958, None, date(2018, 3, 9), date(2024, 3, 9)),
        (1958, date(2021, 6, 1), date(2018, 3, 9), date(2026, 6, 1)),
        (1958, date(2012, 6, 1), date(2018, 3, 9), date(2024, 3, 9)),
        (None, date(2020, 2, 29), None, date(2025, 2, 28)),
        (None, None, None, None),
    ],
)
def test_due_dates_at_six_years(settings, year, reinforced, appraised, due):
    settings.APPRAISAL_YEARS = 6
    assert schedule.due_date(year, reinforced, appraised) == due


@pytest.mark.parametrize("years", [6, 8, 10])
def test_the_sql_agrees_with_the_date_around_every_boundary(world, settings, years):
    settings.APPRAISAL_YEARS = years
    days = [None, *(date(year, 3, 1) - timedelta(back) for year in (2018, 2020, 2023) for back in range(3))]
    dams = Dam.objects.bulk_create(
        Dam(name="x", region=world.county, province=world.province, year_completed=y, reinforced_on=r, appraised_on=a)
        for y, r, a in product((None, -256, 2022, 2023, 9999), days, days)
    )
    todays = [date(year, 3, 1) - timedelta(back) for year in range(2024, 2029) for back in (0, 1, 2, 59, 60)]
    for today, state in product(todays, schedule.Due):
        expected = {dam.pk for dam in dams if schedule.state_of(dam.appraisal_due_on, today) == state}
        assert set(Dam.objects.filter(schedule.condition(state, today)).values_list("pk", flat=True)) == expected


def test_the_register_and_the_home_page_list_what_is_due(world, api, pages):
    today = timezone.localdate()
    world.dam("overdue", year_completed=1958)
    world.dam("within_year", year_completed=today.year - 5)
    unknown = world.dam("unknown")
    world.dam("retired", year_completed=1958, status="retired")
    world.dam("retired too", status="retired")
    world.dam("reinforced", year_completed=1958, reinforced_on=today)
    for state in schedule.Due.values:
        found = api(world.viewer).get("/api/v1/dams/", {"appraisal": state}).json()["results"]
        assert [dam["name"] for dam in found] == [state]
    assert "Unknown: record the year" in pages(world.viewer).get(unknown.get_absolute_url()).text
    assert "?appraisal=overdue" in pages(world.engineer).get("/").text
    assert "?appraisal=overdue" not in pages(world.outsider).get("/").text


def test_the_page_records_a_report_and_keeps_refused_typing(world, pages):
    dam, client = world.dam(), pages(world.engineer)

    def post(day):
        form = {"appraised_on": day, "body": "单位", "safety_class": 2, "findings": "<b>渗漏</b>"}
        return client.post(f"/dams/{dam.pk}/appraisals/add/", form | {"file": SimpleUploadedFile("报告.pdf", b"pdf")})

    refused = post("2999-01-01")
    assert "in the future" in refused.text
    assert "渗漏" in refused.text
    assert not Attachment.objects.exists()
    page = client.get(post("2020-05-01").url).text
    assert all(text in page for text in ("报告.pdf", "2030-05-01", "&lt;b&gt;渗漏"))

    appraisal = dam.appraisals.get()
    form = {
        "appraised_on": "2020-05-01",
        "body": "单位",
        "safety_class": 3,
        "report": appraisal.report_id,
        "version": 1,
    }
    url = f"/safety-appraisals/{appraisal.pk}/edit/"
    assert [client.post(url, form | {"safety_class": given}).status_code for given in (3, 1)] == [302, 409]
    assert stored(dam)[0] == 3


def test_the_api_records_and_corrects(world, api):
    dam, client = world.dam(), api(world.engineer)
    body = {"dam": dam.pk, "appraised_on": "2020-05-01", "body": "单位", "safety_class": 2}
    url = f"/api/v1/safety-appraisals/{client.post('/api/v1/safety-appraisals/', body, 'json').json()['id']}/"
    assert client.patch(url, {"version": 1, "dam": dam.pk}, "json").status_code == 400
    assert [client.patch(url, {"version": 1, "safety_class": 3}, "json").status_code for _ in range(2)] == [200, 409]
    shown = client.patch(f"/api/v1/dams/{dam.pk}/", {"version": 3, "reinforced_on": "2022-10-01"}, "json").json()
    assert (shown["safety_class"], shown["appraised_on"], shown["appraisal_due_on"]) == (3, "2020-05-01", "2027-10-01")


@pytest.mark.parametrize(("years", "accepted"), [("5", False), ("6", True), ("11", False), ("ten", False)])
def test_the_interval_is_from_six_to_ten_years(years, accepted):
    result = subprocess.run(
        [sys.executable, "-c", "import damplatform.settings"],
        env=os.environ | {"DAMPLATFORM_APPRAISAL_YEARS": years},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode == 0, "from 6 to 10" in result.stderr) == (accepted, not accepted)
