"""Stating a grade of evidence, adopting screenings, and showing screened figures."""

from datetime import date, timedelta
from math import exp, hypot, log

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse
from django.utils import timezone

from apps.approvals import services as approvals
from apps.assessments import selectors, services
from apps.assessments.evidence import Statement
from apps.assessments.models import Assessment
from apps.assessments.services import ledger_drafts
from apps.assessments.services.screened_drafts import adopt, plan_adoption
from apps.audit.verification import verify_everything
from apps.dams.models import Dam
from tests.assessments.test_editor import Editor
from tests.support.evidence import adopted, adoption, screened_content

API = "/api/v1/assessments/"


def change(world, draft, **values):
    return services.update_assessment(actor=world.engineer, assessment=draft, version=draft.current().version, **values)


def test_only_stated_evidence_is_signed(world):
    draft = world.assessment(world.dam())
    assert list(draft.signed_content()) == ["dam", "number", "content", "attachments", "as_submitted"]
    draft = change(world, draft, grade="studied", evidence_source="报告", evidence_date=date(2020, 5, 1))
    assert draft.signed_content()["evidence"] == {"grade": "studied", "source": "报告", "date": "2020-05-01"}
    world.approve(draft)
    assert not verify_everything().fault
    again = services.create_assessment(actor=world.engineer, dam=draft.dam, from_last=True)
    assert again.evidence == Statement("studied", "报告", date(2020, 5, 1))


def test_the_page_starts_as_an_engineers_and_the_api_as_not_stated(world, pages, api):
    by_page, client = world.dam("a"), api(world.engineer)
    pages(world.engineer).post(reverse("assessments:start", args=[by_page.pk]), {"blank": ""})
    assert by_page.assessments.get().grade == "assessed"
    made = client.post(API, {"dam": world.dam("b").pk}).json()
    assert (made["grade"], made["evidence_source"], made["evidence_date"]) == ("", "", None)
    address = f"{API}{made['id']}/"
    assert client.patch(address, {"version": 1, "grade": "studied"}).status_code == 200
    assert client.patch(address, {"version": 2, "content": screened_content(0.01)}).json()["grade"] == "studied"
    tomorrow = str(timezone.localdate() + timedelta(days=1))
    for fault in ({"grade": ""}, {"grade": "good"}, {"evidence_date": tomorrow}, {"evidence_source": "x" * 201}):
        assert client.patch(address, {"version": 3, **fault}).json().keys() == fault.keys()


def test_adoption_overwrites_nobodys_work(world):
    names = ("none", "stale", "same", "regraded", "edited", "written", "pending", "signed", "signed same")
    dams = {name: world.dam(name) for name in names}
    drafts = {name: adopted(world, dams[name]) for name in names[1:] if name != "written"}
    change(world, drafts["edited"], content=drafts["edited"].content | {"summary": "看过"})
    world.assessment(dams["written"])
    approvals.submit(actor=world.engineer, subject=drafts["pending"], version=1, reason="r")
    for name in ("signed", "signed same"):
        world.approve(drafts[name])
    again = [adoption(dam) if "same" in name else adoption(dam, 2e-3) for name, dam in dams.items()]
    again[3] = adoption(dams["regraded"], grade="surveyed")
    expected = {"new": 2, "refreshed": 2, "unchanged": 2, "kept": 3}
    assert plan_adoption(actor=world.engineer, drafts=again) == expected
    assert Assessment.objects.count() == 8
    assert adopt(actor=world.engineer, drafts=again) == expected
    moved = [row.dam.name for row in Assessment.objects.working() if row.content == screened_content(2e-3)]
    assert sorted(moved) == ["none", "signed", "stale"]
    assert drafts["regraded"].current().grade == "surveyed"
    assert adopt(actor=world.engineer, drafts=again) == {"unchanged": 6, "kept": 3}
    assert not verify_everything().fault


def test_adoption_refuses_strangers_and_higher_grades(world):
    dam = world.dam()
    with pytest.raises(PermissionDenied):
        adopt(actor=world.outsider, drafts=[adoption(dam)])
    for drafts in ([adoption(dam, grade="assessed")], [adoption(dam), adoption(dam)]):
        with pytest.raises(ValidationError):
            adopt(actor=world.engineer, drafts=drafts)
    assert not Assessment.objects.exists()


def test_a_screenings_own_figures_cannot_be_given_a_higher_grade(world):
    draft = adopted(world, world.dam())
    renamed = {"modes": [draft.content["modes"][0] | {"name": "漫顶"}, {"name": "空"}], "summary": "看过"}
    assert change(world, draft, content=renamed).grade == "register"
    with pytest.raises(ValidationError, match="still those of the screening"):
        change(world, draft, grade="surveyed")
    world.approve(change(world, draft, content=draft.content))
    with pytest.raises(ValidationError, match="still those of the screening"):
        services.create_assessment(actor=world.engineer, dam=draft.dam, from_last=True, grade="assessed")
    copy = services.create_assessment(actor=world.engineer, dam=draft.dam, content=draft.content)
    assert copy.grade == "register"
    assert change(world, copy, content=screened_content(5e-3)).grade == "register"
    assert change(world, copy, grade="assessed").grade == "assessed"
    with pytest.raises(ValidationError, match="still those of the screening"):
        change(world, copy, content=draft.content)


@pytest.mark.parametrize(("changed", "added"), [({"environmental_loss_yuan": 0}, []), ({}, [{"probability": 0}])])
def test_a_figure_that_leaves_the_deaths_as_screened_raises_no_grade(world, changed, added):
    draft = adopted(world, world.dam())
    with pytest.raises(ValidationError, match="still those of the screening"):
        change(world, draft, content={"modes": [draft.content["modes"][0] | changed, *added]}, grade="studied")


def test_the_editor_states_the_evidence_and_previews_no_grade_that_it_would_refuse(world, pages):
    draft = adopted(world, world.dam())
    editor = Editor(pages(world.engineer), draft)
    assert editor.save().status == 302
    assert draft.current().source == "screened"
    assert "screened, not assessed" in editor.type({"grade": "assessed"}).preview()
    assert editor.save().status == 400
    assert "still those of the screening" in editor.html
    editor.type(
        {"m-1-life_loss-value": "9", "m-1-life_loss-low": "", "evidence_source": "报告", "evidence_date": "2020-05-01"}
    )
    assert "screened, not assessed" not in editor.preview()
    assert editor.save().status == 302
    assert draft.current().evidence == Statement("assessed", "报告", date(2020, 5, 1))


def test_a_ledger_states_its_evidence_and_replaces_an_untouched_adoption(world):
    draft = adopted(world, world.dam())

    def load(evidence=Statement()):  # noqa: B008
        latest = ledger_drafts.latest_assessments(Dam.objects.all())[draft.dam_id]
        plan = ledger_drafts.plan_draft(latest, {"failure_probability": 0.01}, evidence=evidence)
        ledger_drafts.store_drafts(actor=world.engineer, plans=[(draft.dam, plan)])
        return plan.outcome

    assert (load(), draft.current().source, draft.current().evidence) == ("changed", "imported", Statement())
    assert [load(Statement("studied", "报告")), load(), load(Statement("studied"))] == ["changed", *["unchanged"] * 2]
    assert draft.current().evidence == Statement("studied", "报告")
    with pytest.raises(ValidationError):
        load(Statement("good"))


def test_adoptions_are_signed_as_a_batch_that_shows_its_grades(world, pages, api):
    for name, grade in (("a", "register"), ("b", "register"), ("c", "surveyed")):
        adopted(world, world.dam(name, safety_class=3), grade=grade)
    body = {"region": world.province.pk, "reason": "r"}
    assert api(world.engineer).post(f"{API}submit-imported/", body).status_code == 400
    tasks = {str(task.label): task.count for task in pages(world.engineer).get("/").context["tasks"]}
    assert tasks["Adopted screenings to submit"] == 3
    page = pages(world.reviewer).get(pages(world.engineer).post(reverse("assessments:batch_screened"), body).url)
    facts = [(label.split(">")[1].split("<")[0], count) for label, count in page.context["batch_facts"]]
    assert facts == [("Register only", "2"), ("Surveyed", "1")]
    assert "1.23" not in page.text
    assert "1.2×10⁻²" in page.text
    assert "tone-unacceptable" not in page.text
    approval = page.context["approval"]
    for signer in (world.reviewer, world.approver):
        approval = approvals.sign(actor=signer, approval=approval, version=approval.version, reason="r")
    assert selectors.needing_assessment(Dam.objects.all()).count() == 3


def test_screened_figures_show_roughly_with_a_range_and_no_zone(world, pages, api):
    draft = adopted(world, world.dam())
    result = api(world.viewer).get(f"{API}{draft.pk}/evaluation/").json()
    assert result["ranges"]["life_risk"] == pytest.approx([1.2345e-3, 1.2345e-1])
    assert (result["zone"], result["verdicts"], result["index_band"]) == (None, {}, None)
    assert result["zone_high"] == "extreme" != result["zone_low"]
    for address in (draft.get_absolute_url(), reverse("assessments:list"), draft.dam.get_absolute_url()):
        text = pages(world.viewer).get(address).text
        assert "1.2×10⁻³ – 0.12" in text
        assert "Register only" in text
        assert " to extreme" in text
        assert "1.23" not in text
        assert "tone-unacceptable" not in text


def test_a_screened_figure_without_a_range_gets_its_grades(world):
    draft = change(world, world.assessment(world.dam(), 1e-4, life_loss=100), grade="register")
    factor = exp(hypot(log(10), log(9), log(5)))
    ranges = selectors.explain(draft).summary.ranges
    assert ranges.keys() == {"failure_probability", "life_risk"}
    assert ranges["failure_probability"] == pytest.approx([1e-5, 1e-3])
    assert ranges["life_risk"] == pytest.approx([1e-2 / factor, 1e-2 * factor])


@pytest.mark.parametrize("content", [{"modes": []}, {"modes": [{"life_loss": 3}]}, {"modes": [{"probability": 0}]}])
def test_a_screened_draft_may_be_incomplete(world, pages, content):
    draft = services.create_assessment(actor=world.engineer, dam=world.dam(), content=content, grade="surveyed")
    assert selectors.explain(draft).summary.ranges == {}
    assert "screened, not assessed" in pages(world.viewer).get(draft.get_absolute_url()).text
