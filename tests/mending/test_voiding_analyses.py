import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from apps.approvals import services as approvals
from apps.assessments.services import create_assessment
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.measures.services import update_measure, withdraw_measure
from apps.mending.services.voiding import void_analysis
from apps.reliability.models import Analysis
from apps.reliability.services import create_sweep, start_rerun
from tests.support import programme as programmes
from tests.support.analyses import analyse
from tests.support.budget import add_measure, assess
from tests.support.signers import read
from tests.support.world import run_jobs


@pytest.fixture
def analysis(world):
    row = analyse(world, world.dam(capacity_m3=2e6))
    run_jobs()
    return row


def using(analysis):
    return {"probability_basis": {"method": "reliability", "result": analysis.latest.pk, "load_probability": 0.01}}


def draft_using(world, analysis):
    content = {"modes": [{"name": "滑动", "life_loss": 5, **using(analysis)}]}
    return create_assessment(actor=world.engineer, dam=analysis.dam, content=content)


def void(world, analysis):
    return void_analysis(actor=world.engineer, analysis=analysis, reason="断面用错")


def test_a_voided_analysis_stays_on_its_dams_tab_only(world, analysis, pages, api):
    client, url = pages(world.engineer), f"{analysis.get_absolute_url()}void/"
    assert client.post(url, {"reason": "断面用错"}).status_code == 302
    assert "It no longer counts. 断面用错" in read(client, analysis)
    assert "Voided" in read(client, f"/dams/{analysis.dam_id}/reliability/")
    assert "滑动" not in read(client, "/reliability/")
    assert api(world.engineer).get("/api/v1/reliability-analyses/").json()["results"] == []
    assert (
        api(world.engineer).post(f"/api/v1/reliability-analyses/{analysis.pk}/void/", {"reason": "再"}).status_code
        == 409
    )
    assert verify_everything().fault == ""


def test_nothing_new_can_rest_on_it(world, analysis):
    void(world, analysis)
    with pytest.raises(ValidationError, match="no reliability analyses"):
        start_rerun(actor=world.engineer, region=world.county)
    with pytest.raises(ConflictError, match="has been voided"):
        create_sweep(actor=world.engineer, analysis=analysis, plan={"parameter": "R.mean", "start": 9, "stop": 11})
    with pytest.raises(ValidationError, match="This analysis has been voided"):
        add_measure(world, assess(world, analysis.dam, (1e-2, 5)), "加固", 10, using(analysis))
    with pytest.raises(IntegrityError), transaction.atomic():
        Analysis.objects.update(voided_at=None)


def test_a_draft_is_named_and_loses_the_figure(world, analysis, pages):
    draft = draft_using(world, analysis)
    assert f"“{draft}” loses the probability" in read(pages(world.engineer), f"{analysis.get_absolute_url()}void/")
    void(world, analysis)
    [mode] = draft.current().content["modes"]
    assert "probability" not in mode
    assert (mode["life_loss"], mode["probability_basis"]["load_probability"]) == (5, 0.01)
    assert pages(world.engineer).get(draft.get_absolute_url()).status_code == 200
    with pytest.raises(ValidationError, match="cannot be submitted yet"):
        world.approve(draft)


def test_a_pending_assessment_blocks_and_a_rejected_one_can_be_started_from(world, analysis):
    approval = approvals.submit(actor=world.engineer, subject=draft_using(world, analysis), version=1, reason="报审")
    with pytest.raises(ConflictError, match=r"awaits signatures.*It uses this analysis"):
        void(world, analysis)
    approvals.reject(actor=world.reviewer, approval=approval, version=approval.version, reason="断面不对")
    void(world, analysis)
    again = create_assessment(actor=world.engineer, dam=analysis.dam, from_last=True)
    assert "probability" not in again.content["modes"][0]


def test_a_signed_assessment_blocks_only_the_analysis_that_it_uses(world, analysis):
    world.approve(draft_using(world, analysis))
    with pytest.raises(ConflictError, match="has been signed"):
        void(world, analysis)
    assert void(world, analyse(world, analysis.dam)).voided_at


def test_a_measure_blocks_until_it_is_withdrawn(world, analysis):
    measure = add_measure(world, assess(world, analysis.dam, (1e-2, 5)), "加固", 10, using(analysis))
    with pytest.raises(ConflictError, match="The measure “加固” uses"):
        void(world, analysis)
    withdraw_measure(actor=world.engineer, measure=measure)
    assert void(world, analysis).voided_at


def test_a_funded_measure_blocks_even_after_an_edit(world, analysis):
    measure = add_measure(world, assess(world, analysis.dam, (1e-2, 5, 1e6)), "加固", 10, using(analysis))
    programmes.approved(world, programmes.drafted(world))
    update_measure(actor=world.engineer, measure=measure, version=1, values={"effects": [{"factor": 0.1}]})
    with pytest.raises(ConflictError, match=r"funds the dam\. Its measure used this analysis"):
        void(world, analysis)
