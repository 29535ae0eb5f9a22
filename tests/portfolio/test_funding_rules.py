from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse
from lxml import html

from apps.audit.display import changes
from apps.audit.models import AuditEvent
from apps.dams.models import Dam
from apps.portfolio.funding_rules import Facts, Rules, facts_of, rules_in_force
from apps.portfolio.models import FundingRules
from apps.portfolio.rule_conflicts import cleaned, warnings_of
from apps.portfolio.services.funding_rules import create_rules, remove_rules
from tests.support.budget import official_run

ALL = ["central", "provincial", "city", "county"]
NO_PAYER = {source: {"never": True} for source in ALL}
ENGLISH = {"HTTP_ACCEPT_LANGUAGE": "en"}
BARE = Facts(3, "small_1", False, False)


def stated(world, content, region=None):
    return create_rules(actor=world.admin, region=region or world.city, values={"content": content})


def test_no_rules_allow_everything_and_require_nothing():
    rules, unknown = Rules({}), Facts(None, "", False, False)
    assert (rules.allows(unknown, "", "rebuild"), rules.is_ready(unknown, "", "rebuild")) == (True, True)
    assert (rules.requires(BARE, ""), rules.sources(unknown, "", "rebuild"), rules.sentences()) == (False, ALL, [])


@pytest.mark.parametrize(
    ("rule", "facts", "grade", "expected"),
    [
        ({"classes": [2, 3]}, BARE, "register", True),
        ({"classes": [2, 3]}, BARE._replace(safety_class=None), "", False),
        ({"classes": [3, 0]}, BARE._replace(safety_class=None), "", True),
        ({"sizes": ["small_1", "small_2"]}, BARE._replace(size_class=""), "", False),
        ({"sizes": ["unknown"]}, BARE._replace(size_class=""), "", True),
        ({"classes": [3], "sizes": ["medium"]}, BARE, "", False),
        ({"evidence": "assessed"}, BARE, "surveyed", False),
        ({"evidence": "assessed"}, BARE, "", True),
        ({"evidence": "studied"}, BARE, "", False),
    ],
)
def test_every_term_must_hold(rule, facts, grade, expected):
    assert Rules({"may": rule}).allows(facts, grade, "reinforce") is expected
    assert Rules({"must": rule}).requires(facts, grade) is expected
    assert ("city" in Rules({"city": rule}).sources(facts, grade, "reinforce")) is expected


def test_a_required_dam_is_allowed_if_a_source_may_pay():
    content = {"may": {"classes": [2]}, "must": {"classes": [3]}, **NO_PAYER, "city": {"kinds": ["reinforce"]}}
    assert [Rules(content).allows(BARE, "", kind) for kind in ("reinforce", "warning")] == [True, False]


def test_readiness_is_that_of_the_easiest_source_and_cheap_measures_need_no_design():
    rules = Rules({**NO_PAYER, "central": {"ready": ["verified", "designed"]}, "city": {"ready": ["designed"]}})
    designed = BARE._replace(is_designed=True)
    assert (rules.allows(BARE, "", "reinforce"), rules.is_ready(BARE, "", "reinforce")) == (True, False)
    assert (rules.is_ready(designed, "", "reinforce"), rules.sources(designed, "", "reinforce")) == (True, ["city"])
    assert rules.sources(BARE, "", "warning") == rules.sources(BARE, "", "lower_level") == ["city"]


@pytest.mark.parametrize(
    ("step", "others", "counts", "safety_class"),
    [
        (date(2021, 3, 4), {"appraised_on": date(2020, 5, 6)}, True, 3),
        (date(2021, 3, 4), {}, True, 3),
        (date(2020, 1, 1), {"appraised_on": date(2020, 5, 6)}, True, 3),  # only the year is known
        (date(2020, 5, 5), {"appraised_on": date(2020, 5, 6)}, False, 3),
        (date(2021, 3, 4), {"appraised_on": date(2020, 5, 6), "reinforced_on": date(2022, 7, 8)}, False, None),
        (date(2021, 3, 4), {"reinforced_on": date(2021, 1, 1)}, False, 3),
        (date(2021, 3, 4), {"appraised_on": date(2020, 5, 6), "reinforced_on": date(2009, 7, 8)}, True, 3),
        (date(1972, 3, 4), {"year_completed": 1975}, False, 3),
    ],
)
def test_a_later_appraisal_or_finished_works_end_readiness(world, pages, step, others, counts, safety_class):
    dam = world.dam(safety_class=3, capacity_m3=2e6, appraisal_verified_on=step, design_approved_on=step, **others)
    assert facts_of(Dam.objects.all()) == {dam.pk: Facts(safety_class, "small_1", counts, counts)}
    page = pages(world.viewer).get(dam.get_absolute_url(), **ENGLISH).text
    cause = "belongs to the building of the dam" if "year_completed" in others else "It no longer counts"
    assert (cause in page) is not counts


def test_the_nearest_rules_hold_and_each_change_is_logged(world):
    top = stated(world, {"must": {"classes": [3]}}, world.province)
    own = stated(world, {}, world.county)
    assert (rules_in_force(world.county), rules_in_force(world.other_county)) == ({}, top.content)
    with pytest.raises(PermissionDenied):
        remove_rules(actor=world.engineer, row=own)
    with pytest.raises(ValidationError, match="already"):
        stated(world, {}, world.county)
    remove_rules(actor=world.admin, row=own)
    assert rules_in_force(world.county) == top.content
    remove_rules(actor=world.admin, row=top)
    sentence = "A dam must be funded where all of this holds: the safety class is “Class 3”."
    assert changes(AuditEvent.objects.filter(action="funding_rules.removed").latest("pk")) == [("Rules", sentence, "")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ([], "as an object"),
        ({"mey": {}}, "cannot hold “mey”"),
        ({"may": [3]}, "may must be an object"),
        ({"must": {"ready": ["verified"]}}, "must cannot hold “ready”"),
        ({"may": {"classes": 3}}, "must be a list"),
        *(({"may": {"classes": [bad]}}, "may.classes cannot hold") for bad in (4, "3", True, [3], 3.0, None)),
        ({"may": {"evidence": {}}}, "may.evidence cannot hold"),
        ({"city": {"never": "no"}}, "true or false"),
        ({"city": {"never": True, "classes": [3]}}, "has conditions too"),
        ({"must": {"evidence": "assessed"}}, "alone is not enough"),
        (NO_PAYER, "Let at least one source pay"),
        ({**NO_PAYER, "must": {"classes": [3]}, "city": {"classes": [2]}}, "Class 3 · Large I"),
    ],
)
def test_malformed_and_contradictory_rules_are_refused(content, cause):
    with pytest.raises(ValidationError, match=cause):
        cleaned(content)


def test_rules_that_may_not_be_meant_are_warned_of():
    content = {"may": {"classes": [2], "sizes": ["medium"]}, "must": {"classes": [3], "sizes": ["medium"]}}
    content |= {**NO_PAYER, "central": {"classes": [3]}, "city": {"classes": [1]}}
    beyond, unpaid, idle = warnings_of(Rules(cleaned(content)))
    assert (beyond[-17:], unpaid[-17:], idle[:10]) == ("Class 3 · Medium.", "Class 2 · Medium.", "City money")
    assert not list(warnings_of(Rules({"may": {"classes": [2, 3]}, "must": {"classes": [3]}})))


def test_the_form_stores_what_is_ticked_and_each_count_opens_its_dams(world, pages):
    ready = world.dam("甲", safety_class=3, appraisal_verified_on=date(2024, 3, 4))
    waiting, second = world.dam("乙", safety_class=3), world.dam("丙", safety_class=2, region=world.other_county)
    world.dam("丁", safety_class=1)
    client = pages(world.admin)
    typed = {"region": world.city.pk, "may_classes": [3, 2], "may_ready": ["verified"], "must_classes": [3]}
    url = client.post(reverse("portfolio:funding_rules_add"), typed | {"county_never": "on"}).url
    row = FundingRules.objects.get()
    may = {"classes": [2, 3], "ready": ["verified"]}
    assert row.content == {"may": may, "must": {"classes": [3]}, "county": {"never": True}}

    def listed(query, reader=client):
        return set(reader.get(f"{url}?{query}").context["listing"].rows)

    assert (listed("rule=may"), listed("rule=may&waiting=1")) == ({ready, waiting, second}, {waiting, second})
    assert (listed("rule=must"), listed("rule=county")) == ({ready, waiting}, set())
    assert listed("rule=may", pages(world.outsider)) == {second}
    edit = reverse("portfolio:funding_rules_edit", args=[row.pk])
    assert pages(world.engineer).get(edit).status_code == 403
    assert client.post(edit, {"version": 1, "must_classes": [2]}).status_code == 302
    assert client.post(edit, {"version": 1, "must_classes": [1]}).status_code == 409
    assert row.current().content == {"must": {"classes": [2]}}
    client.post(reverse("portfolio:funding_rules_remove", args=[row.pk]), {"version": 2})
    assert not FundingRules.objects.exists()


def test_the_form_chooses_no_region_for_an_administrator_of_several(world, pages):
    def offered(user):
        page = html.fromstring(pages(user).get(reverse("portfolio:funding_rules_add")).text)
        return page.xpath("//select[@name='region']/option/@value")

    assert offered(world.admin)[0] == ""
    assert offered(world.user("local", "administrator", region=world.county)) == [str(world.county.pk)]


def test_the_page_says_that_the_rules_do_not_bind_the_regions_above(world, pages):
    def page(region):
        row = create_rules(actor=world.admin, region=region, values={"content": {"county": {"never": True}}})
        return pages(world.engineer).get(row.get_absolute_url(), **ENGLISH).text

    assert "do not bind" in page(world.city)
    assert "do not bind" not in page(world.province)


def test_the_api_counts_by_the_ranked_evidence(world, api):
    assessed, _bare = world.dam("甲", safety_class=3), world.dam("乙", safety_class=3)
    world.approve(world.assessment(assessed, life_loss=1))
    official_run(world)
    client, content = api(world.admin), {"must": {"classes": [3], "evidence": "assessed"}}
    made = client.post("/api/v1/funding-rules/", {"region": world.city.pk, "content": content}, "json").json()
    url = f"/api/v1/funding-rules/{made['id']}/"
    assert [row["dams"] for row in client.get(f"{url}reach/").json()["results"]] == [[assessed.pk]]
    assert "content" in client.patch(url, {"version": 1, "content": NO_PAYER}, "json").json()
    assert client.patch(url, {"version": 1, "content": {}}, "json").json()["sentences"] == []
    assert (api(world.outsider).delete(url).status_code, client.delete(url).status_code) == (403, 204)
