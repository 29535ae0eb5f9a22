"""What undoing, restoring and changing regions lock, and what they do about changes of a moment ago."""

import pytest
from django.core.exceptions import ValidationError

from apps.accounts.models import Region
from apps.accounts.services import create_region, delete_region, grant_role, update_region
from apps.assessments.models import Assessment
from apps.assessments.services.screened_drafts import adopt
from apps.audit import log
from apps.audit.appending import append_now
from apps.audit.models import WaitingEvent
from apps.audit.verification import verify_everything
from apps.core.errors import BusyError, ConflictError
from apps.core.locks import NO_LOCK
from apps.core.turns import Writer, writing_as
from apps.dams.models import Dam
from apps.mending.merging.undoing import undoing_of
from apps.mending.services import regions, undoing
from apps.mending.services.merging import merge_dams, undo_merge
from apps.mending.services.voiding import restore_dam, void_dam
from apps.mending.voiding.imports import Undoing
from tests.imports.ledgers import imported
from tests.support.evidence import adoption
from tests.support.holding import held
from tests.support.interleaving import after_first, elsewhere, free_regions

LEDGER = ("编码,名称,市,县,坝高(m)", "A1,红旗水库,安阳市,滑县,11")


def in_threads(test):
    return pytest.mark.postgres(pytest.mark.django_db(transaction=True)(test))


@pytest.fixture(autouse=True)
def _sound_log(world):
    yield
    assert not verify_everything().fault


def undo(world, row):
    return undoing.undo_import(actor=world.engineer, ledger_import=row, reason="传错了")


def merged(world):
    """A record of the other county, merged into a dam of the first."""
    survivor, other = world.dam(code="A1"), world.dam(code="B2", region=world.other_county)
    merge_dams(actor=world.engineer, survivor=survivor, other=other, version=1, other_version=1, reason="重复")
    return survivor.current(), Dam.with_removed.get(pk=other.pk)


def free_during(world, monkeypatch, change):
    """Which regions others can write in once the change has begun to record its events."""
    places = {"county": world.county, "other_county": world.other_county}
    places["other_city"] = create_region(actor=world.admin, name="鹤壁市", parent=world.province)
    found = []
    after_first(monkeypatch, log, "record_many", lambda: found.extend(free_regions(monkeypatch, **places)))
    change()
    return set(found)


def test_an_undo_is_planned_once_if_others_work_elsewhere(world, monkeypatch):
    row = imported(world.engineer, *LEDGER)
    plans = after_first(monkeypatch, Undoing, "_describe", lambda: world.assessment(world.dam("青山水库")))
    assert (undo(world, row).status, plans) == ("undone", ["free"])


@pytest.mark.parametrize(
    ("work", "obstacle"),
    [
        (lambda world: world.change(Dam.objects.get(), river="洹河"), "Changed since the import"),
        (lambda world: world.assessment(Dam.objects.get()), "somebody's draft"),
        (lambda world: imported(world.engineer, *LEDGER), "The later import"),
    ],
    ids=["edit", "draft", "import"],
)
def test_work_done_after_the_plan_still_stands_in_the_way(world, monkeypatch, work, obstacle):
    row = imported(world.engineer, *LEDGER)
    after_first(monkeypatch, Undoing, "_describe", lambda: work(world))
    with pytest.raises(ConflictError, match=obstacle):
        undo(world, row)
    assert Dam.objects.count() == 1


def test_a_region_that_gets_a_dam_after_the_plan_stays(world, monkeypatch):
    row = imported(world.engineer, *LEDGER)
    county = Region.objects.get(name="滑县")
    after_first(monkeypatch, Undoing, "_describe", lambda: world.dam("青山水库", region=county))
    undo(world, row)
    assert Dam.objects.values_list("name", "region").get() == ("青山水库", county.pk)


@in_threads
def test_a_region_that_gets_a_role_under_the_undos_locks_stays(world, monkeypatch):
    row = imported(world.engineer, *LEDGER)
    county = Region.objects.get(name="滑县")

    def grant():
        elsewhere(lambda: grant_role(actor=world.admin, user=world.viewer, role="engineer", region=county))

    after_first(monkeypatch, undoing, "_remove", grant)
    assert (undo(world, row).status, Dam.objects.count(), county.memberships.count()) == ("undone", 0, 1)


@in_threads
def test_an_edit_whose_event_still_waits_for_the_chain_is_seen(world):
    row = imported(world.engineer, *LEDGER)
    plan = Undoing(world.engineer, row)
    with held(NO_LOCK, doing=append_now):
        world.change(Dam.objects.get(), river="洹河")
        assert (WaitingEvent.objects.count(), plan.is_outdated()) == (1, True)


@in_threads
def test_a_merge_whose_event_still_waits_can_be_undone(world, monkeypatch):
    with monkeypatch.context() as nobody_appends:
        nobody_appends.setattr("apps.audit.appending.settle_if_free", lambda: None)
        with held(NO_LOCK, doing=append_now):
            _survivor, other = merged(world)
    assert WaitingEvent.objects.exists()
    assert undoing_of(other).region == world.other_county


@in_threads
def test_a_merge_whose_event_cannot_join_the_log_yet_is_not_denied(world):
    with held(NO_LOCK, doing=append_now):
        _survivor, other = merged(world)
        with writing_as(Writer(waits=False)), pytest.raises(BusyError):
            undoing_of(other)
    assert undoing_of(other).region == world.other_county


@in_threads
def test_undoing_an_import_holds_up_only_its_own_regions(world, monkeypatch):
    row = imported(world.engineer, *LEDGER, "B2,东风水库,安阳市,林州市,30")
    assert free_during(world, monkeypatch, lambda: undo(world, row)) == {"other_county", "other_city"}
    assert not Region.objects.filter(name="滑县").exists()


@in_threads
def test_undoing_a_merge_holds_up_the_regions_of_both_records(world, monkeypatch):
    survivor, other = merged(world)
    step = {"actor": world.engineer, "dam": other, "version": survivor.version, "reason": "是两座"}
    assert free_during(world, monkeypatch, lambda: undo_merge(**step)) == {"other_city"}


@in_threads
def test_restoring_a_dam_with_a_merged_code_holds_up_its_province(world, monkeypatch):
    survivor, _other = merged(world)
    void_dam(actor=world.engineer, dam=survivor, version=survivor.version, reason="误录")
    assert (
        free_during(world, monkeypatch, lambda: restore_dam(actor=world.engineer, dam=survivor, reason="要")) == set()
    )
    assert not survivor.current().removal


@in_threads
@pytest.mark.parametrize(
    "change",
    [lambda **step: update_region(**step, version=1, values={"name": "林虑县"}), delete_region],
    ids=["rename", "delete"],
)
def test_changing_a_county_holds_up_only_that_county(world, monkeypatch, change):
    free = free_during(world, monkeypatch, lambda: change(actor=world.admin, region=world.county))
    assert free == {"other_county", "other_city"}


def test_a_save_that_waited_for_a_merge_of_regions_puts_no_dam_into_the_one_that_ended(world):
    dam, step = world.dam(), {"actor": world.admin, "region": world.other_county, "target": world.county}
    regions.merge_region(**step, fingerprint=regions.preview_merge(**step).fingerprint, reason="撤县")
    for save in (lambda: world.dam(region=world.other_county), lambda: world.change(dam, region=world.other_county)):
        with pytest.raises(ValidationError, match="just been merged"):
            save()


def test_a_save_that_waited_for_a_move_files_its_dam_under_the_new_province(world):
    abroad = create_region(actor=world.admin, name="河北省")
    world.engineer = world.admin
    step = {"actor": world.admin, "region": world.county, "target": abroad}
    regions.move_region(**step, fingerprint=regions.preview_move(**step).fingerprint, reason="划转")
    assert world.dam(region=world.county).province == abroad


def test_a_screening_is_not_adopted_for_a_dam_that_has_left_the_locked_region(world):
    dam = world.dam()
    world.change(dam, region=world.other_county)
    with pytest.raises(ConflictError, match="just been moved"):
        adopt(actor=world.engineer, drafts=[adoption(dam)])
    assert not Assessment.objects.exists()
