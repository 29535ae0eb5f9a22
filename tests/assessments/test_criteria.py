import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, connection, transaction

import damrisk
from apps.approvals import services as approvals
from apps.approvals.models import Approval
from apps.assessments.criteria import built_in
from apps.assessments.models import CriteriaSet
from apps.assessments.selectors.criteria import CriteriaInForce, in_force, usable_sets
from apps.assessments.services.criteria import copy_set, update_set
from apps.audit.display import changes
from apps.audit.models import AuditEvent

API = "/api/v1/criteria-sets/"


def published(key="china"):
    return CriteriaSet.objects.get(key=key)


def draft(world, region=None, based_on=None, title="本地标准"):
    return copy_set(actor=world.admin, based_on=based_on or published(), region=region or world.city, title=title)


def boxes(client, row, **typed):
    """What a browser would send from the edit page."""
    form = client.get(f"/criteria/{row.pk}/edit/").context["form"]
    return {field.name: "" if field.value() is None else field.value() for field in form} | typed


def save(client, row, **typed):
    return client.post(f"/criteria/{row.pk}/edit/", boxes(client, row, **typed))


def test_every_published_set_is_a_row_with_a_page(world, pages):
    built_in.store()
    assert [row.criteria for row in usable_sets(world.viewer)] == list(damrisk.BUILT_IN.values())
    client = pages(world.viewer)
    text = {row.key: client.get(row.get_absolute_url()).text for row in CriteriaSet.objects.all()}
    assert "30,000 / x" in text["china"]
    assert "inferred" in text["china"]
    assert "has not been checked" in text["ancold-new"]
    assert "10⁻³ / x²" in text["netherlands"]
    assert not usable_sets(world.user("expert", "expert"))


def test_the_nearest_approved_set_is_in_force_and_supersedes_the_last(world):
    first = draft(world)
    assert in_force(world.county) == published()
    world.approve(first, world.admin)
    own = world.approve(draft(world, world.other_county), world.admin)
    second = world.approve(draft(world, based_on=first), world.admin)
    sets = CriteriaInForce()
    assert [sets.at(place) for place in (world.province, world.county, world.other_county)] == [
        published(),
        second,
        own,
    ]
    assert (first.current().status, second.number) == ("superseded", 2)


def test_readers_below_see_a_set_only_once_it_is_approved(world, pages):
    row, neighbours = draft(world), world.approve(draft(world, world.county, title="邻县标准"), world.admin)
    client = pages(world.outsider)
    assert client.get(row.get_absolute_url()).status_code == 404
    world.approve(row, world.admin)
    assert client.get(row.get_absolute_url()).status_code == 200
    assert client.get(neighbours.get_absolute_url()).status_code == 404
    assert list(client.get("/criteria/").context["in_force"]) == [row]
    with pytest.raises(ValidationError, match="only for that region"):
        draft(world, world.other_county, based_on=neighbours)


@pytest.mark.parametrize("key", damrisk.BUILT_IN)
def test_saving_an_untouched_form_changes_nothing(world, pages, key):
    row = draft(world, based_on=published(key))
    assert save(pages(world.admin), row).status_code == 302
    assert (row.current().version, row.current().data) == (1, row.data)


def test_an_edited_copy_says_what_differs_and_does_not_cite_the_paper(world, pages):
    client = pages(world.admin)
    copy = f"/criteria/{published().pk}/copy/"
    assert "title" in client.post(copy, {"region": world.city.pk, "title": "china"}).context["form"].errors
    client.post(copy, {"region": world.city.pk, "title": "<b>严</b>"})
    row = CriteriaSet.objects.get(region=world.city)
    save(client, row, societal_limit_constant="4e-3", economic_high_risk_constant="", environmental_unit_yuan="500")
    expected = [
        ("Societal life risk · Limit line", "0.01 / x", "4×10⁻³ / x"),
        ("Economic risk · High-risk line", "300,000 / x", "—"),
        ("Unit of ecosystem loss (10,000 yuan)", "400", "500"),
    ]
    row = row.current()
    assert sorted(each[:3] for each in row.differences()) == sorted(expected)
    assert expected == changes(AuditEvent.objects.get(action="criteria.changed"))
    assert row.criteria.environmental_unit_yuan == 5e6
    assert "Peng" not in row.criteria.source
    client.post(f"/criteria/{row.pk}/submit/", {"version": row.version, "reason": "请审"})
    for url in (row.get_absolute_url(), Approval.objects.of(row).get().get_absolute_url()):
        text = client.get(url).text
        assert "4×10⁻³ / x" in text
        assert "<b>严" not in text


@pytest.mark.parametrize(
    ("typed", "faulty"),
    [
        ({"societal_target_constant": "0.05"}, {"societal_target_constant", "societal_limit_constant"}),
        ({"economic_high_risk_exponent": "2"}, {"economic_limit_exponent", "economic_high_risk_exponent"}),
        ({"societal_limit_constant": "-1"}, {"societal_limit_constant"}),
        ({"societal_limit_constant": "nan"}, {"societal_limit_constant"}),
        ({"environmental_high_risk_constant": "1"}, {"environmental_high_risk_exponent"}),
        ({"societal_negligible_probability": "2"}, {"societal_negligible_probability"}),
        ({"weight_life": "0.5", "b": "7"}, {"weight_life", "weight_economy", "weight_society", "b"}),
        ({"band_low": "20"}, {"band_low", "band_high"}),
        ({"exponent_from": "derived", "ecosystem_value": "9"}, {"gdp_per_capita_yuan"}),
        ({"environmental_exponent": "2"}, {"environmental_exponent"}),
    ],
)
def test_errors_stand_at_their_boxes_and_keep_the_typing(world, pages, typed, faulty):
    row = draft(world)
    form = save(pages(world.admin), row, **typed).context["form"]
    assert set(form.errors) == faulty
    assert {name: form[name].value() for name in typed} == typed
    assert row.current().version == 1


def test_the_exponent_is_derived_until_another_is_fixed(world, pages, api):
    row = draft(world)
    save(pages(world.admin), row, exponent_from="derived", gdp_per_capita_yuan="90000", ecosystem_value="25")
    assert row.current().criteria.environmental_exponent == 2  # high and high (Li 2023)
    body = {"version": 2, "data": {"environmental_exponent": 1.2}}
    answer = api(world.admin).patch(f"{API}{row.pk}/", body, format="json").json()
    assert (answer["data"]["environmental_exponent"], answer["exponent_basis"]) == (1.2, {})


def test_a_second_tab_sees_what_it_would_overwrite(world, pages):
    row, client = draft(world), pages(world.admin)
    second = boxes(client, row, b="0.3")
    save(client, row, b="0.2")
    response = client.post(f"/criteria/{row.pk}/edit/", second)
    assert (response.status_code, row.current().criteria.b) == (409, 0.2)
    assert response.context["conflicts"] == [("Exponent b of the economic severity", "0.2", "0.3")]


@pytest.mark.parametrize(
    "data", [{"source": "Peng"}, {"b": "x"}, {"bb": 1}, {"lines": []}, {"lines": {"societal": {"limit": 3}}}]
)
def test_the_api_refuses_bad_data(world, api, data):
    response = api(world.admin).patch(f"{API}{draft(world).pk}/", {"version": 1, "data": data}, format="json")
    assert (response.status_code, list(response.json())) == (400, ["data"])


def test_only_an_administrator_of_the_region_copies_and_edits(world, api):
    body = {"based_on": published().pk, "region": world.city.pk, "title": "本地标准"}
    assert api(world.engineer).post(API, body, format="json").status_code == 403
    url = f"{API}{api(world.admin).post(API, body, format='json').json()['id']}/"
    assert api(world.engineer).patch(url, {"version": 1, "title": "改"}, format="json").status_code == 403
    assert api(world.admin).post(f"{url}discard/", {"version": 1, "reason": "不用"}).json()["status"] == "discarded"


@pytest.mark.parametrize("kind", ["built-in", "approved"])
def test_a_signed_set_cannot_change_by_page_api_or_sql(world, pages, api, kind):
    client, copy = pages(world.admin), draft(world)
    typed = boxes(client, copy, b="0.5")
    row = published() if kind == "built-in" else world.approve(copy, world.admin)
    stored, step = CriteriaSet.objects.values().get(pk=row.pk), {"version": row.version, "reason": "改"}
    answers = [client.post(f"/criteria/{row.pk}/{name}/", typed | step) for name in ("edit", "submit", "discard")]
    answers += [api(world.admin).post(f"{API}{row.pk}/{name}/", step) for name in ("submit", "discard")]
    answers.append(api(world.admin).patch(f"{API}{row.pk}/", {"version": row.version, "title": "改"}, format="json"))
    assert {answer.status_code for answer in answers} == {409}
    statements = ["UPDATE {} SET data = '[]'", "UPDATE {} SET status = 'draft'", "DELETE FROM {}"]
    for sql in statements + (["UPDATE {} SET status = 'superseded'"] if row.is_built_in else []):
        with pytest.raises(IntegrityError), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(sql.format(CriteriaSet._meta.db_table) + " WHERE id = %s", [row.pk])
    assert CriteriaSet.objects.values().get(pk=row.pk) == stored


def test_the_administrator_who_edited_it_cannot_sign_it(world):
    editor = world.user("editor", "administrator", "reviewer")
    row = update_set(actor=editor, criteria_set=draft(world), version=1, values={"data": {"b": 0.2}})
    approval = approvals.submit(actor=world.admin, subject=row, version=row.version, reason="请审")
    with pytest.raises(PermissionDenied, match="somebody else must sign"):
        approvals.sign(actor=editor, approval=approval, version=approval.version, reason="同意")


def test_the_impact_counts_only_the_dams_that_the_set_would_reach(world, pages, api):
    # F·N is 5e-3 and 5e-4: both within the published limit of 1e-2, and the first above the west's 1e-3.
    moved = world.dam("甲库")
    world.assessment(moved, 1e-4, life_loss=50)
    world.assessment(world.dam("乙库"), 1e-4, life_loss=5)
    world.dam("丙库")
    world.assessment(world.dam("丁库", region=world.other_county), 1e-4, life_loss=50)
    world.approve(draft(world, world.other_county), world.admin)
    row = draft(world, based_on=published("china-west"))
    impact = api(world.viewer).get(f"{API}{row.pk}/impact/").json()
    assert [impact[name] for name in ("assessed", "changed", "unassessed", "under_own_set")] == [2, 1, 1, 1]
    assert {tuple(cell.values()) for cell in impact["table"]} == {
        ("tolerable", "unacceptable", 1),
        ("tolerable", "tolerable", 1),
    }
    assert [move["dam"] for move in impact["dams"]] == [moved.pk]
    for query in ("", "?export=csv"):
        text = pages(world.viewer).get(f"/criteria/{row.pk}/impact/{query}").getvalue().decode()
        assert "甲库" in text
        assert "乙库" not in text
