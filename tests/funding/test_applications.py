import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.core.errors import ConflictError
from apps.funding.application_results import Outcomes
from apps.funding.models import Application
from apps.funding.services.applications import apply_for_funding, withdraw_application
from apps.measures.services import create_measure
from tests.support.budget import WAN
from tests.support.programme import approved, drafted

YEAR = timezone.localdate().year + 1


def apply(world, dam, wan=200, **changes):
    values = {"actor": world.engineer, "year": YEAR, "measure": dam.measures.first(), "grounds": "渗漏"}
    return apply_for_funding(dam=dam, amount_fen=wan * WAN, **values | changes)


def results():
    rows = Application.objects.all()
    outcome = Outcomes(rows)
    return {row.dam.name: (outcome(row).result, outcome(row).granted_fen) for row in rows}


def test_what_an_application_needs(world, dams):
    dam = dams["fair"]
    for actor in (world.viewer, world.outsider):
        with pytest.raises(PermissionDenied):
            apply(world, dam, actor=actor)
    with pytest.raises(ValidationError) as refusal:
        apply(world, dam, 0, year=YEAR - 2, measure=dams["dear"].measures.get(), grounds=" ")
    assert refusal.value.message_dict.keys() == {"year", "measure", "amount_fen", "grounds"}
    first = apply(world, dam)
    with pytest.raises(ConflictError):
        apply(world, dam)
    withdraw_application(actor=world.engineer, application=first, version=1)
    assert results() == {"fair": ("withdrawn", None)}
    assert apply(world, dam).pk != first.pk


def test_outcomes_follow_the_approved_programme(world, dams):
    for name, wan in (("extreme", 350), ("cheap", 200), ("dear", 500)):
        apply(world, dams[name], wan)
    programme = drafted(world, first_year=YEAR)
    assert set(results().values()) == {("pending", None)}
    approved(world, programme)
    apply(world, dams["fair"])  # too late to have been refused
    assert results() == {
        "extreme": ("funded_in_part", 300 * WAN),
        "cheap": ("funded", 200 * WAN),
        "dear": ("refused", 0),
        "fair": ("pending", None),
    }


def test_another_measure_than_the_one_applied_for(world, dams):
    values = {"name": "小修", "kind": "reinforce", "capital_cost_fen": 900 * WAN, "effects": [{"factor": 0.9}]}
    apply(world, dams["cheap"], measure=create_measure(actor=world.engineer, dam=dams["cheap"], values=values))
    approved(world, drafted(world, first_year=YEAR))
    assert results() == {"cheap": ("other_measure", 200 * WAN)}


@pytest.mark.parametrize("address", ["/applications/", "/applications/?export=csv", "/api/v1/applications/"])
def test_the_list_takes_a_fixed_number_of_queries(world, dams, pages, address):
    approved(world, drafted(world, first_year=YEAR))
    client, counts = pages(world.viewer), []
    client.get(address)
    for names in (["cheap"], ["extreme", "dear", "fair"]):
        for name in names:
            apply(world, dams[name])
        with CaptureQueriesContext(connection) as queries:
            assert b"best use of the budget" in client.get(address).getvalue()
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_county_applies_and_withdraws(world, dams, pages, api):
    dam, client = dams["cheap"], api(world.outsider)
    values = {"year": YEAR, "measure": dam.measures.get().pk, "grounds": "渗漏"}
    page = pages(world.outsider).post(f"/dams/{dam.pk}/funding/apply/", values | {"amount_fen": "12.5"}, follow=True)
    assert "Awaiting a decision" in page.text
    [row] = client.get("/api/v1/applications/").json()["results"]
    assert row["amount_fen"] == 12_500_000
    body = values | {"dam": dam.pk, "amount_fen": 1}
    assert client.post("/api/v1/applications/", body, format="json").status_code == 409
    answer = client.post(f"/api/v1/applications/{row['id']}/withdraw/", {"version": 1}, format="json")
    assert answer.json()["outcome"]["result"] == "withdrawn"
    assert client.post("/api/v1/applications/", body, format="json").status_code == 201
