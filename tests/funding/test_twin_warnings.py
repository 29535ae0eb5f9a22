"""A programme warns before it funds probable twins. The dams are those of `budget.py`."""

import pytest
from django.urls import reverse

from apps.approvals import services as approvals
from apps.approvals.briefing import Briefing
from apps.core.errors import ConflictError
from apps.dams.services.distinct import declare_distinct
from apps.funding import twins
from apps.funding.services.programmes import amend_programme, create_programme
from apps.mending.services.merging import merge_dams
from apps.reports.services import order_document
from tests.support.budget import assess, official_run, ranked, solved
from tests.support.programme import accepted, approved, drafted, drop, submitted
from tests.support.walk import text_of
from tests.support.world import PASSWORD, run_jobs

BOTH = "青石水库 (extreme, 林州市) and 青石 (cheap, 汤阴县) are probably one dam. Both would be funded."


def make_twins(world, one, other):
    world.change(one, name="青石水库", height_m=21.5)
    world.change(other, name="青石", height_m=21.5)


def cases(programme):
    return [(each.dam.code, each.twin.code, each.case) for each in twins.of_programme(programme)]


def test_two_lines_are_warned_of_at_every_step_and_can_still_be_signed(world, dams, pages, api):
    make_twins(world, dams["extreme"], dams["cheap"])
    programme, client = drafted(world), pages(world.engineer)
    merge = reverse("mending:merge", args=[dams["extreme"].pk, dams["cheap"].pk])
    url = programme.get_absolute_url()
    for address in (programme.scenario.get_absolute_url(), url, f"{url}submit/"):
        page = client.get(address).text
        assert (BOTH in page, merge in page, "They are two dams" in page) == (True, True, True), address
    assert merge not in pages(world.viewer).get(url).text
    document = order_document(actor=world.engineer, kind="programme", subject_id=programme.pk, language="en")
    run_jobs()
    assert BOTH in text_of(client.get(reverse("reports:document_content", args=[document.pk])))
    [pair] = api(world.viewer).get(f"/api/v1/programmes/{programme.pk}/review/").json()["twins"]
    assert (pair["dam"], pair["twin"]) == (dams["extreme"].pk, dams["cheap"].pk)
    approval = submitted(world, programme)
    for signer in (world.reviewer, world.approver):
        assert BOTH in pages(signer).get(approval.get_absolute_url()).text
        assert BOTH in api(signer).get(f"/api/v1/approvals/{approval.pk}/briefing/").json()["cautions"][0]["text"]
        approval = approvals.sign(
            actor=signer, approval=approval, version=approval.version, reason="同意", password=PASSWORD
        )
    assert programme.current().status == "approved"
    assert cases(programme.current()) == []


def test_a_twin_without_money_is_no_warning(world, dams):
    make_twins(world, dams["extreme"], dams["dear"])
    assert cases(drafted(world)) == []


@pytest.mark.parametrize("fix", ["declare", "drop", "correct"])
def test_the_warning_goes_with_its_cause(world, dams, fix):
    make_twins(world, dams["extreme"], dams["cheap"])
    programme = drafted(world)
    assert cases(programme) == [("extreme", "cheap", "both")]
    if fix == "declare":
        declare_distinct(actor=world.engineer, one=dams["extreme"], other=dams["cheap"])
    elif fix == "drop":
        drop(world, programme, dams["cheap"], reason="重复")
    else:
        world.change(dams["cheap"], name="白沙水库", height_m=12)
    assert cases(programme) == []


@pytest.mark.parametrize("stage", ["pending", "under_way", "accepted"])
def test_a_twin_in_an_earlier_years_programme(world, dams, stage):
    (submitted if stage == "pending" else approved)(world, drafted(world))
    if stage == "accepted":
        accepted(world, dams["extreme"])
    make_twins(world, dams["extreme"], dams["dear"])
    scenario = solved(world, official_run(world), 600, first_year=2028)
    programme = create_programme(actor=world.engineer, scenario=scenario)
    assert cases(programme) == [("dear", "extreme", stage)]
    assert "the programme of 安阳市 for 2027" in twins.of_scenario(scenario)[0].text


def test_an_amendment_that_drops_one_twin_is_not_warned_of_it(world, dams):
    make_twins(world, dams["extreme"], dams["cheap"])
    amendment = amend_programme(actor=world.engineer, programme=approved(world, drafted(world)), reason="重复")
    assert cases(amendment) == [("extreme", "cheap", "both")]
    drop(world, amendment, dams["cheap"], reason="重复")
    assert cases(amendment) == []


def test_a_twin_in_another_county_is_not_named(world, dams, pages, api):
    def county_programme(county):
        return create_programme(actor=world.engineer, scenario=solved(world, ranked(world, county, "official"), 300))

    approved(world, county_programme(world.county))
    make_twins(world, dams["extreme"], dams["cheap"])
    programme = county_programme(world.other_county)
    review = api(world.outsider).get(f"/api/v1/programmes/{programme.pk}/review/")
    assert [pair["twin"] for pair in review.json()["twins"]] == [None]
    link = f'"{dams["extreme"].get_absolute_url()}"'
    for text in (pages(world.outsider).get(programme.get_absolute_url()).text, review.text):
        assert "probably also registered in another region" in text
        assert not any(secret in text for secret in ("青石水库", "林州", link))
    assert link in pages(world.engineer).get(programme.get_absolute_url()).text


def test_a_twin_that_appears_after_the_signer_opened_the_page_must_be_read(world, dams):
    programme = drafted(world)
    approval, seen = submitted(world, programme), Briefing.of([programme.current()]).seen
    make_twins(world, dams["extreme"], dams["cheap"])
    with pytest.raises(ConflictError):
        approvals.sign(
            actor=world.reviewer,
            approval=approval,
            version=approval.version,
            reason="同意",
            password=PASSWORD,
            seen=seen,
        )


def test_works_under_a_merged_record_count_for_its_survivor(world, dams):
    approved(world, drafted(world))
    survivor = assess(world, world.dam("白沙水库", capacity_m3=2e6), (2e-2, 10, 1e6))
    funded = dams["extreme"].current()
    merge_dams(
        actor=world.engineer, survivor=survivor, other=funded, version=1, other_version=funded.version, reason="重复"
    )
    make_twins(world, survivor, dams["dear"])
    programme = create_programme(
        actor=world.engineer, scenario=solved(world, official_run(world), 600, first_year=2028)
    )
    assert [(each.dam, each.twin, each.case) for each in twins.of_programme(programme)] == [
        (dams["dear"], survivor, "under_way")
    ]
