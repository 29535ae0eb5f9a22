import pytest
from django.core.exceptions import ValidationError

from apps.approvals import services as approvals
from apps.assessments.models import Assessment
from apps.assessments.selectors import batch_drafts
from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything
from apps.core import files
from apps.core.errors import ConflictError, StaleVersionError
from apps.core.navigation import HOME_TASKS
from apps.dams.models import Dam
from apps.fmeca.services.preparing import open_review
from apps.funding.dossier.verifying import verify
from apps.funding.services.dossiers import make_dossier
from apps.mending.services.voiding import restore_dam, void_dam
from tests.support import programme as programmes
from tests.support.analyses import analyse
from tests.support.budget import four_dams, ranked
from tests.support.evidence import adopted, screened_dam
from tests.support.signers import read


def void(actor, dam, reason="台账的合计行"):
    return void_dam(actor=actor, dam=dam, version=Dam.with_removed.get(pk=dam.pk).version, reason=reason)


@pytest.fixture
def local(world):
    return world.user("local", "engineer", region=world.county)


def test_a_voided_dam_leaves_the_register_on_the_record_and_frees_its_code(world, local):
    dam = world.dam("合计", code="X1")
    void(local, dam)
    assert not Dam.objects.exists()
    event = AuditEvent.objects.get(action="dams.voided")
    assert (event.dam_id, event.actor_id, event.reason) == (dam.pk, local.pk, "台账的合计行")
    assert world.dam("红旗水库", code="X1").code == "X1"
    assert verify_everything().fault == ""


def test_voiding_needs_a_reason_the_latest_version_and_a_dam_of_the_register(world):
    dam = world.dam()
    with pytest.raises(ValidationError, match="Give a reason"):
        void(world.engineer, dam, "  ")
    world.change(dam, height_m=12)
    with pytest.raises(StaleVersionError):
        void_dam(actor=world.engineer, dam=dam, version=1, reason="误录")
    void(world.engineer, dam)
    with pytest.raises(ConflictError, match="already left"):
        void(world.engineer, dam)


@pytest.mark.parametrize("who", ["engineer", "admin"])
def test_its_work_is_out_of_sight_until_it_is_restored(world, pages, api, who):
    user, dam = getattr(world, who), screened_dam(world, "合计", 1e-3, 100, "register")
    draft = adopted(world, dam, 5e-3)
    open_review(actor=user, dam=dam, title="合计评审")
    analyse(world, dam)

    def seen():
        lists = [read(pages(user), url) for url in ("/assessments/", "/measures/", "/reliability/", "/fmeca/")]
        routes = ("measures/", "reliability-analyses/", "assessments/?status=draft")
        tasks = sum(task.count for offer in HOME_TASKS.items() for task in offer(user) if "quality" not in task.url)
        return (
            ["合计" in page for page in lists],
            [len(api(user).get(f"/api/v1/{route}").json()["results"]) for route in routes],
            tasks,
            batch_drafts(world.province, "screened").count(),
            pages(user).get(draft.get_absolute_url()).status_code,
        )

    before = seen()
    assert before == ([True] * 4, [1, 1, 1], 2, 1, 200)
    void(user, dam)
    assert seen() == ([False] * 4, [0, 0, 0], 0, 0, 404)
    restore_dam(actor=user, dam=dam, reason="并非误录")
    assert seen() == before
    assert AuditEvent.objects.get(action="dams.restored").dam_id == dam.pk


def test_a_pending_or_signed_assessment_stands_in_the_way_with_a_link(world, pages):
    dam = world.dam()
    draft = world.assessment(dam)
    approval = approvals.submit(actor=world.engineer, subject=draft, version=draft.version, reason="报审")
    with pytest.raises(ConflictError, match="awaits signatures"):
        void(world.admin, dam)
    programmes.sign(world.reviewer, approval)
    programmes.sign(world.approver, approval)
    with pytest.raises(ConflictError, match="has been signed"):
        void(world.admin, dam)
    page = pages(world.admin).get(f"/dams/{dam.pk}/void/").text
    assert f'href="{draft.get_absolute_url()}"' in page
    assert 'name="reason"' not in page


def test_what_rests_on_a_merged_record_rests_on_its_survivor(world):
    survivor, other = world.dam(), world.dam("团结")
    world.approve(world.assessment(other))
    Dam.objects.filter(pk=other.pk).update(removal="merged", merged_into=survivor)
    with pytest.raises(ConflictError, match="has been signed"):
        void(world.admin, survivor)


def test_an_approved_screening_leaves_the_voiding_to_the_region_above(world, local, pages):
    dam = world.dam("合计", capacity_m3=2e6)
    signed = world.approve(adopted(world, dam))
    with pytest.raises(ConflictError, match="only the region above"):
        void(local, dam)
    void(world.user("city", "engineer", region=world.city), dam)
    assert Assessment.objects.get().status == "approved"
    assert pages(world.auditor).get(signed.get_absolute_url()).status_code == 200
    assert verify_everything().fault == ""


def test_a_programme_blocks_only_the_dams_that_it_funds_and_its_dossier_still_verifies(world, local):
    four_dams(world)
    stray, funded = world.dam("合计"), screened_dam(world, "初筛库", 0.05, 50, "surveyed")
    named = screened_dam(world, "小计", 0.05, 10, "surveyed")
    programme = programmes.drafted(world)
    assert programme.scenario.run.entries.filter(dam=stray).exists()
    programmes.drop(world, programme, named, reason="不是水库", interim_control="other", interim_note="无")
    for line in programme.lines.unfunded_mandatory():
        programmes.drop(world, programme, line.dam, reason="缺钱", interim_control="lower_level", interim_note="空库")
    programme = programmes.approved(world, programme)
    with pytest.raises(ConflictError, match="programme of 安阳市 for 2027 funds the dam"):
        void(world.admin, funded)
    with pytest.raises(ConflictError, match=r"only the region above.*gives it no money"):
        void(local, named)
    void(world.engineer, named)
    void(local, stray)
    dossier = make_dossier(actor=world.auditor, subject=programme)
    assert verify(files.path_of(dossier.sha256), dossier.fingerprint)
    assert verify_everything().fault == ""
    assert not ranked(world).entries.filter(dam=stray).exists()


def test_restoring_is_refused_while_another_dam_has_the_code(world, local):
    dam = void(local, world.dam(code="X1"))
    holder = world.dam("别县水库", code="X1", region=world.other_county)
    with pytest.raises(ConflictError, match="“别县水库” now has the code X1"):
        restore_dam(actor=world.engineer, dam=dam, reason="误废")
    with pytest.raises(ConflictError, match="A dam outside your regions now has the code X1"):
        restore_dam(actor=local, dam=dam, reason="误废")
    world.change(holder, code="X2")
    assert restore_dam(actor=local, dam=dam, reason="误废") in Dam.objects.all()


def test_the_pages_void_and_restore(world, pages):
    dam, client = world.dam(), pages(world.engineer)
    world.assessment(dam)
    url = f"/dams/{dam.pk}/void/"
    assert url in client.get(dam.get_absolute_url()).text
    assert "Hidden with the dam: Draft assessments (1)" in read(client, url)
    assert [pages(user).get(url).status_code for user in (world.viewer, world.outsider)] == [403, 404]
    assert client.post(url, {"version": 1, "reason": ""}).status_code == 400
    assert client.post(url, {"version": 1, "reason": "误录"}).status_code == 302
    assert not Dam.objects.exists()
    assert client.post(f"/dams/{dam.pk}/restore/", {"version": 2, "reason": "误废"}).status_code == 302
    assert Dam.objects.get() == dam


def test_the_api_tells_first_and_then_acts(world, api):
    dam, client = world.dam(), api(world.engineer)
    url = f"/api/v1/dams/{dam.pk}/"
    assert client.get(f"{url}void/").json()["obstacles"] == []
    assert client.post(f"{url}void/", {"version": 1}).status_code == 400
    assert api(world.viewer).post(f"{url}void/", {"version": 1, "reason": "误录"}).status_code == 403
    answer = client.post(f"{url}void/", {"version": 1, "reason": "误录"})
    assert answer.json() == {"id": dam.pk, "removal": "voided", "version": 2}
    assert client.post(f"{url}void/", {"version": 2, "reason": "误录"}).status_code == 409
    assert client.post(f"{url}restore/", {"reason": "误废"}).json()["removal"] == ""
