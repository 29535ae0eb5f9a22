from datetime import date

import pytest

from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.dams.services.appraisals import correct_appraisal, record_appraisal, void_appraisal
from tests.support.signers import read


def day(year):
    return date(year, 5, 1)


def record(world, dam, year, found):
    values = {"appraised_on": day(year), "safety_class": found, "body": f"鉴定单位{year}"}
    return record_appraisal(actor=world.engineer, dam=dam, values=values)


def void(world, appraisal):
    """Returns the year and the class that the dam is left with."""
    void_appraisal(actor=world.engineer, appraisal=appraisal, version=appraisal.current().version, reason="录错了坝")
    dam = appraisal.dam.current()
    return dam.appraised_on and dam.appraised_on.year, dam.safety_class


@pytest.mark.parametrize(
    ("held", "expected"),
    [
        ({}, (None, None)),
        ({"safety_class": 2}, (None, 2)),
        ({"safety_class": 2, "appraised_on": day(2012)}, (2012, 2)),
        ({"safety_class": 2, "appraised_on": day(2020)}, (2020, 2)),
        ({"safety_class": 3, "appraised_on": day(2020)}, (2020, 3)),
        ({"safety_class": 1, "appraised_on": day(2023)}, (2023, 1)),
    ],
)
def test_the_register_goes_back_to_what_it_held(world, held, expected):
    assert void(world, record(world, world.dam(**held), 2020, 3)) == expected
    assert verify_everything().fault == ""


@pytest.mark.parametrize(
    ("order", "expected"),
    [((2020, 2015), [(2015, 2), (2010, 1)]), ((2015, 2020), [(2020, 3), (2010, 1)])],
)
def test_two_appraisals_can_be_voided_in_either_order(world, order, expected):
    dam = world.dam(safety_class=1, appraised_on=day(2010))
    rows = {2015: record(world, dam, 2015, 2), 2020: record(world, dam, 2020, 3)}
    assert [void(world, rows[year]) for year in order] == expected


def test_a_ledgers_date_between_two_appraisals_comes_back(world):
    dam = world.dam()
    record(world, dam, 2010, 1)
    world.change(dam, safety_class=2, appraised_on=day(2016))
    assert void(world, record(world, dam, 2020, 3)) == (2016, 2)


def test_a_later_date_that_was_taken_back_does_not_return(world):
    dam = world.dam(safety_class=2, appraised_on=day(2012))
    appraisal = record(world, dam, 2020, 3)
    world.change(dam, safety_class=1, appraised_on=day(2023))
    world.change(dam, safety_class=3, appraised_on=day(2020))
    assert void(world, appraisal) == (2012, 2)


@pytest.mark.parametrize("year", [2021, 2011])
def test_values_from_before_a_correction_do_not_return(world, year):
    appraisal = record(world, world.dam(safety_class=1, appraised_on=day(2012)), 2020, 3)
    values = {"safety_class": 2, "appraised_on": day(year)}
    correct_appraisal(actor=world.engineer, appraisal=appraisal, version=1, values=values)
    assert void(world, appraisal) == (2012, 1)


def test_a_voided_appraisal_binds_nothing_and_cannot_change(world):
    dam = world.dam()
    appraisal = record(world, dam, 2020, 3)
    void(world, appraisal)
    assert world.change(dam, safety_class=1).safety_class == 1
    assert void(world, record(world, dam, 2020, 2)) == (None, 1)
    with pytest.raises(ConflictError, match="has been voided"):
        correct_appraisal(actor=world.engineer, appraisal=appraisal, version=2, values={"safety_class": 1})


def test_the_page_tells_the_class_beforehand_and_the_tab_keeps_the_record(world, pages):
    dam, client = world.dam(safety_class=2, appraised_on=day(2012)), pages(world.engineer)
    url = f"/safety-appraisals/{record(world, dam, 2020, 3).pk}/void/"
    assert "from Class 3 (2020-05-01) to Class 2 (2012-05-01)" in read(client, url)
    assert client.post(url, {"version": 1, "reason": "录错了坝"}).status_code == 302
    tab = read(client, f"/dams/{dam.pk}/appraisals/")
    assert "2020-05-01 Class 3 Voided engineer voided this" in tab
    assert "录错了坝" in tab
    assert "This record has been voided." in read(client, url)


def test_the_api_lists_voided_appraisals_only_when_asked(world, api):
    client, base = api(world.engineer), "/api/v1/safety-appraisals/"
    url = f"{base}{record(world, world.dam(), 2020, 3).pk}/"
    assert api(world.viewer).post(f"{url}void/", {"version": 1, "reason": "误录"}).status_code == 403
    assert client.post(f"{url}void/", {"version": 7, "reason": "误录"}).status_code == 409
    assert client.post(f"{url}void/", {"version": 1, "reason": "误录"}).status_code == 200
    assert client.get(url).json()["voided_because"] == "误录"
    assert [len(client.get(base + query).json()["results"]) for query in ("", "?voided=true")] == [0, 1]
    assert client.patch(url, {"version": 2, "safety_class": 1}).status_code == 409
