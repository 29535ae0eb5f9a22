"""A partial reinforcement's capital cost is that of its elements and its other costs."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from apps.measures import partial_reinforcement, services
from apps.measures.models import Measure
from apps.measures.services.imports import plan_import
from tests.measures.test_defining import FLOOD, approve, assessment, review  # noqa: F401 - fixtures
from tests.support.page_forms import forms_of

WAN = 10**6  # in fen


@pytest.fixture
def codes(review):  # noqa: F811
    return [element["code"] for element in partial_reinforcement.elements_of(review)[:3]]


@pytest.fixture
def measure(world, review, codes):  # noqa: F811
    elements = [{"code": codes[0], "cost_fen": 60 * WAN}, {"code": codes[1], "cost_fen": 40 * WAN}]
    values = {"name": "Part", "kind": "partial", "capital_cost_fen": 110 * WAN, "effects": [{"factor": 0.5}, {}]}
    return services.create_measure(
        actor=world.engineer, dam=review.dam, values=values | {"review": review, "elements": elements}
    )


def enter(client, page, without=(), **typed):
    """Presses the form's first button."""
    [form] = forms_of(page)
    values = {name: value for name, value in form.values().items() if name not in without}
    return client.post(form.action, values | form.buttons[0] | typed)


def edit_page(client, measure):
    return client.get(reverse("measures:edit", args=[measure.pk]))


def costs(measure):
    stored = measure.current()
    return stored.capital_cost_fen / WAN, {each["code"]: each["cost_fen"] / WAN for each in stored.elements}


def test_enter_saves_the_ticks(world, pages, measure, codes):
    client = pages(world.engineer)
    page = client.get(reverse("measures:partial", args=[measure.dam_id]))
    assert enter(client, page, name="Mine", money_fen="100", **{f"take_{codes[1]}": "on"}).status_code == 302
    assert costs(Measure.objects.get(name="Mine")) == (40, {codes[1]: 40})


def test_the_elements_are_edited_and_the_cost_follows(world, pages, measure, codes):
    client = pages(world.engineer)
    assert "Other costs" in client.get(measure.get_absolute_url()).text
    page = edit_page(client, measure)
    assert (enter(client, page).status_code, measure.current().version) == (302, 1)
    enter(client, page, without=[f"take_{codes[0]}"], **{f"take_{codes[2]}": "on", f"cost_{codes[2]}": "7"})
    assert costs(measure) == (57, {codes[1]: 40, codes[2]: 7})
    assert measure.current().effects == [{"factor": 0.5}, {}]
    stale = enter(client, page, name="Mine")
    assert stale.status_code == 409
    assert {row[1:] for row in [*stale.context["conflicts"], *stale.context["more_conflicts"]]} == {
        ("Part", "Mine"),
        ("57", "110"),
        ("7", "—"),
        ("—", "60"),
    }
    assert enter(client, stale).status_code == 302
    assert costs(measure) == (110, {codes[0]: 60, codes[1]: 40})


def test_a_proposal_leaves_room_for_the_other_costs(world, pages, measure, codes):
    client = pages(world.engineer)
    proposed = enter(client, edit_page(client, measure), step="propose", money_fen="65")
    enter(client, proposed)
    assert costs(measure) == (50, {codes[1]: 40})


def test_the_api_keeps_cost_and_elements_together(world, api, measure, codes):
    def patch(**values):
        return api(world.engineer).patch(f"/api/v1/measures/{measure.pk}/", {"version": 1, **values}, "json")

    assert "less than the 100 × 10,000 yuan" in patch(capital_cost_fen=99 * WAN).json()["capital_cost_fen"][0]
    patch(elements=[{"code": codes[0], "cost_fen": 200 * WAN}])
    assert costs(measure) == (210, {codes[0]: 200})


def test_a_new_or_carried_over_measure_must_cover_its_elements(world, measure):
    low = {"name": "Low", "kind": "partial", "capital_cost_fen": WAN, "effects": [{}, {}]}
    source = {"review": measure.review, "elements": measure.elements}
    with pytest.raises(ValidationError, match="less than"):
        services.create_measure(actor=world.engineer, dam=measure.dam, values=low | source)
    approve(world, measure.dam, FLOOD)
    with pytest.raises(ValidationError, match="less than"):
        services.carry_over(actor=world.engineer, measure=measure, version=1, values=low | {"effects": [{}]})


def test_an_import_must_cover_the_elements(world, measure):
    def plan(cost):
        return plan_import(actor=world.engineer, data=f"水库,措施,投资(万元)\n{measure.dam.name},Part,{cost}".encode())

    assert "less than the 100" in plan(99).errors[0].message
    assert "30 × 10,000 yuan more" in plan(130).warnings[0].message
    assert not plan(110).warnings


def test_a_contradiction_stored_earlier_is_flagged_and_can_be_mended(world, pages, measure):
    Measure.objects.update(capital_cost_fen=5 * WAN)
    client = pages(world.engineer)
    services.update_measure(actor=world.engineer, measure=measure, version=1, values={"name": "Renamed"})
    assert "less than the 100" in client.get(measure.get_absolute_url()).text
    page = edit_page(client, measure)
    assert "Saving replaces it" in page.text
    enter(client, page)
    assert costs(measure)[0] == 100


def test_the_elements_of_a_superseded_review_can_still_be_edited(world, pages, measure, codes):
    type(measure.review).objects.filter(pk=measure.review_id).update(status="superseded")
    client = pages(world.engineer)
    enter(client, edit_page(client, measure), **{f"cost_{codes[0]}": "61"})
    assert costs(measure)[0] == 111
