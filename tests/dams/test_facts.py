"""A dam's further facts on its page, in its form and in the API."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from apps.dams.condition import ANSWERS, QUESTIONS
from apps.dams.facts import GROUPED_FIELDS
from apps.dams.models import Dam
from apps.dams.services import update_dam
from tests.dams.test_appraisals import appraise, stored

FACTS = {
    "township": "五龙镇",
    "appraised_on": date(2019, 6, 30),
    "reinforced_on": date(2012, 1, 1),
    "surveyed_on": date(2024, 5, 10),
    "appraisal_verified_on": date(2020, 3, 18),
    "design_approved_on": date(2021, 9, 6),
    "population_at_risk": 800,
    "farmland_ha": 100 / 3,
    "warning_hours": 0.25,
    "crest_length_m": 180.0,
    "crest_elevation_m": 312.5,
    "check_level_m": 311.25,
    "design_level_m": 310.0,
    "flood_high_level_m": 309.0,
    "normal_level_m": 308.0,
    "flood_limit_level_m": 307.0,
    "dead_level_m": -2.5,
    "normal_storage_m3": 850_000.0,
    "flood_storage_m3": 300_700.0,
    "active_storage_m3": 700_000.0,
    "dead_storage_m3": 0.0,
    "catchment_km2": 12.6,
    "design_flood_years": 5.0,
    "check_flood_years": 300.0,
    "spillway_type": "开敞式",
    "spillway_width_m": 12.0,
    "spillway_discharge_m3s": 96.0,
    **dict(zip(QUESTIONS, ANSWERS * 3, strict=True)),
}


def filled_form(client, dam):
    form = client.get(f"/dams/{dam.pk}/edit/").context["form"]
    assert {field.name for _title, fields in form.groups() for field in fields} == form.fields.keys() - {
        "version",
        "headings",
    }
    return {field.name: "" if field.value() is None else field.value() for field in form}


def test_the_api_reads_and_writes_every_fact(world, api):
    assert FACTS.keys() >= set(GROUPED_FIELDS)
    client = api(world.engineer)
    made = client.post("/api/v1/dams/", {"name": "甲", "region": world.county.pk, **FACTS}, "json").json()
    assert {name: made[name] for name in FACTS} == {k: str(v) if isinstance(v, date) else v for k, v in FACTS.items()}
    assert Dam.objects.values(*FACTS).get(pk=made["id"]) == FACTS
    for name, value in {"seepage": "wet", "design_flood_years": 0.02, "surveyed_on": "2999-01-01"}.items():
        refused = client.patch(f"/api/v1/dams/{made['id']}/", {"version": 1, name: value}, "json")
        assert (refused.status_code, list(refused.json())) == (400, [name])


def test_the_form_changes_only_what_was_typed(world, pages):
    dam, client = world.dam(**FACTS), pages(world.engineer)
    typed = {"dead_storage_m3": "4.5", "farmland_ha": "300亩", "warning_hours": "30 min", "seepage": ""}
    assert client.post(f"/dams/{dam.pk}/edit/", filled_form(client, dam) | typed).status_code == 302
    changed = {"dead_storage_m3": 45_000, "farmland_ha": 20, "warning_hours": 0.5, "seepage": ""}
    assert Dam.objects.values(*FACTS).get() == FACTS | changed
    log = client.get(f"/dams/{dam.pk}/log/").text
    assert all(text in log for text in ("Farmland at risk (ha)", "Seepage", "Wet patches, or rising"))


def test_the_form_asks_about_a_readiness_that_would_not_count(world, pages):
    dam, client = world.dam(**FACTS), pages(world.engineer)
    typed = filled_form(client, dam) | {"design_approved_on": "2018-04-05"}
    assert "will not count it" in client.post(f"/dams/{dam.pk}/edit/", typed).text
    client.post(f"/dams/{dam.pk}/edit/", typed | {"design_approved_on-confirmed": "2018-04-05"})
    assert dam.current().design_approved_on == date(2018, 4, 5)


def test_the_page_shows_the_groups_of_which_something_is_known(world, pages):
    page = pages(world.viewer).get(world.dam(cracks="bad", dead_storage_m3=45_000).get_absolute_url()).text
    assert "<dt>Cracks</dt><dd>Deep or transverse cracks</dd>" in page
    assert "<dt>Seepage</dt><dd>Not known</dd>" in page
    assert "<dt>Dead storage (10,000 m³)</dt><dd>4.5</dd>" in page
    assert "Floods and spillway" not in page


def test_a_date_from_a_ledger_can_be_corrected_but_not_to_before_a_recorded_appraisal(world, pages):
    dam, client = world.dam(appraised_on=date(2023, 1, 1), safety_class=1), pages(world.engineer)
    appraise(world, dam, date(2015, 5, 1), 3)
    client.post(f"/dams/{dam.pk}/edit/", filled_form(client, dam) | {"appraised_on": "2021-04-01", "safety_class": 2})
    assert stored(dam) == (2, date(2021, 4, 1))
    assert "2021-04-01 comes from a ledger" in client.get(f"/dams/{dam.pk}/appraisals/").text
    for day in (date(2014, 1, 1), None):
        with pytest.raises(ValidationError, match="2015-05-01 found: Class 3"):
            update_dam(actor=world.engineer, dam=dam, version=2, values={"appraised_on": day})
