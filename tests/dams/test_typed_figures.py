"""Spellings, questions and conflicts on a dam's form."""

import pytest

from apps.dams import services
from apps.dams.models import Dam
from tests.support.page_forms import forms_of


@pytest.fixture
def client(world, pages):
    return pages(world.engineer)


def send(client, page, *, tick=False, **typed):
    (form,) = forms_of(page)
    ticks = {each["name"]: each["value"] for each in form.controls if tick and each["type"] == "checkbox"}
    return client.post(form.action, form.values() | ticks | typed)


def add(client, world, **typed):
    return send(client, client.get("/dams/add/"), name="团结水库", region=world.county.pk, **typed)


def asked(page):
    return [name.removesuffix("-confirmed") for name in forms_of(page)[0].named("checkbox")]


def test_figures_are_read_as_in_a_ledger(client, world):
    typed = {
        "height_m": ("19.6米", 19.6),
        "capacity_m3": ("105.7万", 1_057_000),
        "population_at_risk": ("1.2万", 12_000),
        "year_completed": ("1958年10月", 1958),
        "latitude": ("36°30′", 36.5),
        "design_flood_years": ("五十年一遇", 50),
        "check_flood_years": ("1/1000", 1000),
        "warning_hours": ("0.5小时", 0.5),
        "farmland_ha": ("300亩", 20),
    }
    assert add(client, world, **{name: text for name, (text, _value) in typed.items()}).status_code == 302
    assert Dam.objects.values(*typed).get() == {name: value for name, (_text, value) in typed.items()}


@pytest.mark.parametrize(
    ("name", "value", "others"),
    [
        ("height_m", 503, {}),
        ("height_m", 0, {}),
        ("year_completed", 196, {}),
        ("year_completed", 2958, {}),
        ("design_flood_years", 2, {}),
        ("population_at_risk", 3, {"capacity_m3": 5000}),
        ("crest_elevation_m", 105.2, {"normal_level_m": 1103}),
        ("latitude", 0, {"longitude": 0}),
        ("latitude", 3.6, {"longitude": 11.4}),
    ],
)
def test_an_unlikely_figure_is_asked_about_and_saved_once_confirmed(client, world, name, value, others):
    page = add(client, world, **{name: value}, **others)
    assert (page.status_code, asked(page), Dam.objects.count()) == (400, [name], 0)
    assert "errorlist" not in page.text
    assert send(client, page).status_code == 400
    assert send(client, page, tick=True).status_code == 302
    assert getattr(Dam.objects.get(), name) == value


def test_a_tick_confirms_only_the_value_that_was_asked_about(client, world):
    page = send(client, add(client, world, height_m=503), tick=True, height_m=530)
    assert (page.status_code, asked(page)) == (400, ["height_m"])
    assert send(client, page, tick=True, height_m=50.3).status_code == 302


def test_all_questions_come_at_once_and_their_ticks_survive_an_error(client, world):
    page = add(client, world, height_m=503, capacity_m3=100, dead_storage_m3=5000)
    assert asked(page) == ["height_m", "dead_storage_m3"]
    page = send(client, page, tick=True, name="")
    assert page.status_code == 400
    assert send(client, page, name="团结水库").status_code == 302


def test_a_stored_figure_is_asked_about_only_when_what_it_rests_on_changes(client, world):
    dam = world.dam(height_m=503, year_completed=196, capacity_m3=1e6, dead_storage_m3=2e6)
    url = f"/dams/{dam.pk}/edit/"
    assert send(client, client.get(url), river="洹河").status_code == 302
    assert asked(send(client, client.get(url), capacity_m3=10)) == ["dead_storage_m3"]


@pytest.mark.parametrize("typed", [{"height_m": "-5"}, {"height_m": "2万"}, {"year_completed": "19580"}])
def test_an_impossible_figure_is_refused_with_no_question(client, world, typed):
    page = add(client, world, **typed)
    assert (page.status_code, asked(page), list(page.context["form"].errors)) == (400, [], list(typed))


def test_the_api_still_takes_an_unlikely_figure(world, api):
    dam = {"name": "团结水库", "region": world.county.pk, "height_m": 503, "year_completed": 196}
    assert api(world.engineer).post("/api/v1/dams/", dam, format="json").status_code == 201


def after_a_colleague(client, world, extra):
    dam = world.dam(extra={"备注": "旧", "联系人": "张三"})
    page = client.get(f"/dams/{dam.pk}/edit/")
    services.update_dam(actor=world.engineer, dam=dam, version=1, values={"extra": extra})
    return send(client, page, river="洹河")


def test_a_conflict_shows_a_colleagues_change_to_another_column(client, world):
    page = after_a_colleague(client, world, {"备注": "新", "联系人": "张三"})
    assert page.context["conflicts"] == [("River", "—", "洹河"), ("备注", "新", "旧")]


def test_typing_stays_under_its_heading_when_columns_come_and_go(client, world):
    page = after_a_colleague(client, world, {"电话": "120", "联系人": "张三"})
    assert page.context["conflicts"] == [("River", "—", "洹河"), ("备注", "—", "旧")]
    assert send(client, page).status_code == 302
    assert Dam.objects.get().extra == {"备注": "旧", "联系人": "张三", "电话": "120"}


@pytest.mark.parametrize("typed", ["3千", "3 百", "3 thousand", "3*1000"])
def test_thousands_without_a_unit_are_refused_in_a_box_that_counts_in_wan(client, world, typed):
    page = add(client, world, capacity_m3=typed)
    assert (page.status_code, list(page.context["form"].errors)) == (400, ["capacity_m3"])


@pytest.mark.parametrize(("typed", "stored"), [("3千万", 3e7), ("3千方", 3000), ("3×10³", 3e7)])
def test_thousands_with_one_reading_are_taken(client, world, typed, stored):
    add(client, world, capacity_m3=typed, population_at_risk="3千")
    assert Dam.objects.values_list("capacity_m3", "population_at_risk").get() == (stored, 3000)


def test_a_dam_beside_the_equator_can_be_saved_as_it_is(client, world):
    dam = world.dam(latitude=-0.0005, longitude=33.2)
    assert send(client, client.get(f"/dams/{dam.pk}/edit/")).status_code == 302
    assert dam.current().latitude == -0.0005
