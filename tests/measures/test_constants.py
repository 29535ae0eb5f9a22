from apps.audit.models import AuditEvent
from apps.measures.models import ConstantSet
from apps.measures.selectors import ConstantsInForce
from apps.measures.services.constants import create_constants
from damrisk.appraisal import Constants

API = "/api/v1/constant-sets/"
TYPED = {
    "year": 2024,
    "gdp_per_capita_yuan": "9.5万元",
    "gdp_growth": "5%",
    "mortality_rate": "7.16",
    "utility_exponent": "0.2",
    "demographic_constant": "0.19",
    "discount_rate": "8",
    "value_of_life_yuan": "60",
}


def test_the_nearest_region_and_its_latest_year(world, django_assert_num_queries):
    for region, year in ((world.province, 2015), (world.province, 2023), (world.county, 2020), (world.county, 2030)):
        create_constants(actor=world.admin, region=region, values={"year": year, "gdp_per_capita_yuan": year})
    with django_assert_num_queries(1):
        stored = ConstantsInForce()
        found = [stored.at(world.county, year).gdp_per_capita_yuan for year in (2014, 2019, 2020, 2029, 2030)]
    assert found == [41_908, 2015, 2020, 2020, 2030]
    assert stored.at(world.other_county, 2029).gdp_per_capita_yuan == 2023


def test_the_pages_take_peoples_units(world, pages):
    client, typed = pages(world.admin), TYPED | {"region": world.city.pk}
    assert client.post("/constants/add/", typed).status_code == 302
    row = ConstantSet.objects.get()
    assert row.constants == Constants(gdp_per_capita_yuan=95_000, gdp_growth=0.05)
    assert "year" in client.post("/constants/add/", typed).context["form"].errors
    edit = f"/constants/{row.pk}/"
    assert 'value="7.16"' in client.get(edit).text
    assert client.post(edit, TYPED | {"version": 1, "discount_rate": "80"}).status_code == 400
    assert client.post(edit, TYPED | {"version": 1, "discount_rate": "6"}).status_code == 302
    assert client.post(edit, TYPED | {"version": 1}).status_code == 409
    assert client.post(f"{edit}delete/", {"version": 2}).status_code == 302
    events = AuditEvent.objects.filter(action__startswith="constants.").order_by("pk")
    assert [event.action for event in events] == ["constants.created", "constants.changed", "constants.deleted"]


def test_only_administrators_write_and_regions_below_read(world, api):
    body = {"region": world.city.pk, "year": 2024}
    assert api(world.engineer).post(API, body, format="json").status_code == 403
    assert "discount_rate" in api(world.admin).post(API, body | {"discount_rate": 8}, format="json").data
    url = f"{API}{api(world.admin).post(API, body, format='json').data['id']}/"
    below, change = api(world.user("below", "administrator", region=world.county)), {"version": 1, "gdp_growth": 0.04}
    assert below.get(url).data["mortality_rate"] == 0.00716
    assert below.patch(url, change, format="json").status_code == 403
    assert below.delete(url).status_code == 403
    assert api(world.admin).patch(url, change, format="json").data["version"] == 2
    assert api(world.admin).delete(url).status_code == 204
