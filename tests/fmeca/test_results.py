from pathlib import Path

import pytest
from django.core.exceptions import ValidationError

from apps.approvals import services as approvals
from apps.assessments.models import Assessment
from apps.assessments.services import update_assessment
from apps.assessments.services.screened_drafts import Adoption, adopt
from apps.core.errors import ConflictError
from apps.fmeca.results import Results
from apps.fmeca.services import preparing, rounds, scoring
from apps.fmeca.services.assessment_drafts import start_assessment
from apps.fmeca.worksheet import read_worksheet

JIANGSU = (Path(__file__).parents[2] / "examples" / "jiangsu-fmeca.csv").read_bytes()


@pytest.fixture
def expert(world):
    return world.user("expert", "expert", region=world.other_county)


def opened(world, dam, data=JIANGSU):
    review = preparing.open_review(actor=world.engineer, dam=dam, worksheet=read_worksheet(data))
    rounds.invite(actor=world.engineer, review=review, username="expert")
    return review.current()


def signed(world, expert, review):
    approval = approvals.submit(actor=world.engineer, subject=review, version=review.version, reason="r")
    approvals.sign(actor=expert, approval=approval, version=approval.version, reason="r")
    return review.current()


def test_the_jiangsu_review_ranks_as_in_the_paper(world, expert, api):
    review = opened(world, world.dam())
    shown = api(expert).get(f"/api/v1/fmeca-sessions/{review.pk}/results/").json()
    # Sheng 2008, table 7, with 01020201 corrected to 13
    assert (shown["total"], [mode["criticality"] for mode in shown["modes"][:3]]) == (171, [19, 17, 16])
    assert [mode["rank"] for mode in shown["modes"][3:7]] == [4, 4, 4, 7]
    assert shown["modes"][0]["share_of_parent"] == pytest.approx(19 / 69)
    assert (shown["elements"][0]["name"], shown["elements"][0]["share"]) == ("均质坝体填土", pytest.approx(69 / 171))
    results = Results(review)
    assert results.pareto()["data"][1]["y"][:2] == pytest.approx([69 / 171, 97 / 171])
    assert [[mode.criticality for mode in cell] for cell in results.matrix()[0]["cells"]] == [
        [],
        [16],
        [17, 14],
        [19],
        [],
    ]


def test_the_exported_worksheet_opens_an_equal_review(world, expert, pages):
    first = opened(world, world.dam())
    second = opened(world, first.dam, pages(world.viewer).get(f"/fmeca/{first.pk}/worksheet/").content)
    fields = ("code", "element__name", "name", "direct_effect", "likelihood", "consequence_likelihood", "severity")
    assert list(second.modes.values_list(*fields)) == list(first.modes.values_list(*fields))


def test_a_review_is_compared_with_the_last_signed_one(world, expert, pages):
    first = signed(world, expert, opened(world, world.dam()))
    changed = JIANGSU.decode().replace("可能,可能,灾难性,19", "极不可能,可能,灾难性,15").replace("导管堵塞", "导管破裂")
    second = opened(world, first.dam, changed.encode())
    changes = pages(world.viewer).get(f"/fmeca/{second.pk}/results/").context["changes"]
    assert {(row["name"], row["before"], row["after"]) for row in changes} == {
        ("动物洞穴引起破坏", 19, 15),
        ("导管堵塞", 7, None),
        ("导管破裂", None, 7),
    }


def test_chosen_modes_of_a_signed_review_start_an_assessment(world, expert, pages):
    review = opened(world, world.dam())
    chosen = list(review.modes.filter(code__in=["01020304", "01020305"]))
    with pytest.raises(ConflictError):
        start_assessment(actor=world.engineer, review=review, modes=chosen)
    signed(world, expert, review)
    assert pages(expert).post(f"/fmeca/{review.pk}/results/", {"modes": chosen[0].pk}).status_code == 403
    for modes in (chosen[:1], chosen):
        pages(world.engineer).post(f"/fmeca/{review.pk}/results/", {"modes": [mode.pk for mode in modes]})
    modes = Assessment.objects.get().content["modes"]
    assert [mode["name"] for mode in modes] == ["均质坝体填土: 管涌", "均质坝体填土: 动物洞穴引起破坏"]
    assert "01020304" in modes[0]["evidence"]
    assert "probability" not in modes[0]


def test_modes_are_not_added_to_an_adopted_screening_which_already_stands_for_the_dam(world, expert):
    review = opened(world, world.dam())
    signed(world, expert, review)
    adopt(actor=world.engineer, drafts=[Adoption(review.dam, {"modes": [{"probability": 1e-4}]}, "register")])
    update_assessment(actor=world.engineer, assessment=Assessment.objects.get(), version=1, evidence_source="台账")
    with pytest.raises(ConflictError, match="adopted screening"):
        start_assessment(actor=world.engineer, review=review, modes=list(review.modes.all()[:1]))


def test_the_facilitator_sees_progress_and_the_expert_their_task(world, expert, api, pages):
    review = opened(world, world.dam())
    address = f"/api/v1/fmeca-sessions/{review.pk}"
    assert api(expert).post(f"{address}/open-round/").status_code == 403
    assert api(world.engineer).post(f"{address}/open-round/").json()["stage"] == "scoring"
    assert Results(review).undecided == 15
    assert [task.count for task in pages(expert).get("/").context["tasks"]] == [15]

    client = pages(world.engineer)
    poll = f"{review.get_absolute_url()}?state={client.get(review.get_absolute_url()).context['state']}"
    assert client.get(poll).status_code == 204
    scoring.save_score(
        actor=expert, review=review, round_number=1, mode=review.modes.first(), values={"abstained": True}
    )
    assert "1 / 15" in client.get(poll).text
    assert api(world.engineer).post(f"{address}/close-round/", {"number": 2}).status_code == 409
    assert api(world.engineer).post(f"{address}/close-round/", {"number": 1}).json()["stage"] == "agreeing"


@pytest.mark.parametrize("username", ["nobody", "viewer", "outsider", "engineer", "expert"])
def test_who_cannot_be_invited(world, expert, username):
    review = opened(world, world.dam())
    with pytest.raises(ValidationError):
        rounds.invite(actor=world.engineer, review=review, username=username)
