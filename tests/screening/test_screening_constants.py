import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.screening.models import ScreeningSet
from apps.screening.services.batches import start_adoption
from apps.screening.services.constants import start_set, update_set
from damrisk.screening import Constants


def as_shown(client, row):
    """What the edit page would send if nothing were touched."""
    form = client.get(f"{row.get_absolute_url()}edit/").context["form"]
    return {field.name: value for field in form if (value := field.value()) not in (None, False)}


def test_constants_apply_only_once_signed_and_old_screenings_keep_theirs(world, dams, screened, pages):
    def people(screening):
        return screening.entries.get(dam=dams[2]).population_at_risk

    draft = start_set(actor=world.admin, region=world.province)
    draft = update_set(actor=world.admin, row=draft, version=1, values={"values": {"people_per_wan_m3": 2}})
    before = screened()
    assert draft.differences() == [("People at risk per 10,000 m³, where they are not counted", "8", "2")]
    first = world.approve(draft, world.admin)
    assert [people(screening) for screening in (before, screened(), screened(region=world.county))] == [80, 20, 20]
    assert 'id="outdated"' in pages(world.viewer).get(before.get_absolute_url()).text
    with pytest.raises(ConflictError):
        start_adoption(actor=world.engineer, screening=before)

    second = start_set(actor=world.admin, region=world.province)
    assert (second.replaces, second.differences()) == (first, [])
    assert list(ScreeningSet.objects.visible_to(world.outsider)) == [first]
    world.approve(second, world.admin)
    assert first.current().status == "superseded"
    assert not verify_everything().fault


def test_only_a_provinces_administrator_drafts_them_and_one_at_a_time(world):
    with pytest.raises(PermissionDenied):
        start_set(actor=world.engineer, region=world.province)
    with pytest.raises(ValidationError, match="Only a province"):
        start_set(actor=world.admin, region=world.county)
    start_set(actor=world.admin, region=world.province)
    with pytest.raises(ConflictError):
        start_set(actor=world.admin, region=world.province)


def test_the_form_saves_what_is_shown(world, pages):
    row, client = start_set(actor=world.admin, region=world.province), pages(world.admin)
    url, typed = f"{row.get_absolute_url()}edit/", as_shown(client, row)
    assert client.post(url, typed).status_code == 302
    assert (row.current().version, row.current().constants) == (1, Constants())

    new_work = {"own-1:name": "坝基灌浆", "own-1:mends": ["seepage"]} | {f"own-1:cost{at}": "20" for at in range(5)}
    assert (
        client.post(url, typed | new_work | {"termites:name": "", "full:cost0": "160", "class.3": "5"}).status_code
        == 302
    )
    constants = row.current().constants
    works = {work.key: work for work in constants.works}
    assert (constants["class.3"], works["full"].costs_yuan[0], works["own-1"].costs_yuan[0]) == (5, 1.6e6, 2e5)
    assert "termites" not in works

    stale = client.post(url, typed | {"class.3": "6"}, headers={"Accept-Language": "en"})
    assert stale.status_code == 409
    assert ("Factor for safety class 3", "5", "6") in stale.context["conflicts"]


def test_a_work_cannot_cost_less_than_a_part_of_it(world, pages):
    row, client = start_set(actor=world.admin, region=world.province), pages(world.admin)
    typed = as_shown(client, row) | {"full:cost0": "180"}
    page = client.post(f"{row.get_absolute_url()}edit/", typed, headers={"Accept-Language": "zh-hans"})
    assert page.status_code == 400
    assert "“全面除险加固并建预警设施”包含“全面除险加固”" in page.text


@pytest.mark.parametrize(
    ("typing", "field"),
    [
        ({"share.seepage": "0.4"}, "share.flood"),
        ({"answer.cracks.bad": "2"}, "answer.cracks.good"),
        ({"base_rate": "often"}, "base_rate"),
        ({"full:cost3": ""}, "full:cost3"),
        ({"own-1:cost0": "5"}, "own-1:name"),
    ],
)
def test_a_wrong_value_is_marked_and_the_typing_kept(world, pages, typing, field):
    row, client = start_set(actor=world.admin, region=world.province), pages(world.admin)
    response = client.post(f"{row.get_absolute_url()}edit/", as_shown(client, row) | typing | {"note": "我的依据"})
    assert (response.status_code, list(response.context["form"].errors)) == (400, [field])
    assert "我的依据" in response.text
    assert row.current().version == 1


def test_thirty_counted_dams_offer_the_province_its_own_rate(world, screened, pages):
    for number in range(30):
        world.dam(f"水库{number}", capacity_m3=1e6, population_at_risk=(100, 900)[number % 2])
    client = pages(world.admin)
    page = client.get(screened().get_absolute_url(), headers={"Accept-Language": "en"}).text
    assert "30 counted dams have about 3 people at risk" in page
    row = start_set(actor=world.admin, region=world.province)
    client.post(f"{row.get_absolute_url()}edit/", as_shown(client, row) | {"use_fitted": "on"})
    assert row.current().constants["people_per_wan_m3"] == 3


def test_the_api_changes_single_values(world, api):
    client = api(world.admin)
    created = client.post("/api/v1/screening-constants/", {"region": world.province.pk}).json()
    url = f"/api/v1/screening-constants/{created['id']}/"
    assert list(client.patch(url, {"version": 1, "values": {"class.9": 1}}, format="json").json()) == ["values"]
    assert list(client.patch(url, {"version": 1, "works": [{"key": "x"}]}, format="json").json()) == ["works"]
    values = client.patch(url, {"version": 1, "values": {"class.3": 5}}, format="json").json()["data"]["values"]
    assert (values["class.3"], values["class.1"]) == (5, 0.3)
