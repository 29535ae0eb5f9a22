"""The audit log cannot be changed, and if its owner changes it anyway, that shows."""

import hashlib
import io
import json
from datetime import UTC
from functools import partial

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from apps.accounts.models import Region, User
from apps.accounts.services import create_first_account, create_region, delete_region, first_account_path
from apps.audit import chain, log, marks
from apps.audit.models import AuditEvent
from apps.core import guards
from apps.core.writing import write_transaction
from tests.support.threads import at_once
from tests.support.world import PASSWORD, World

TABLE = AuditEvent._meta.db_table


def sql(*statements):
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def verify(*arguments):
    output = io.StringIO()
    call_command("audit_verify", *arguments, stdout=output)
    return output.getvalue()


def fault(*arguments):
    with pytest.raises(CommandError) as caught:
        verify(*arguments)
    assert caught.value.returncode == 1
    return str(caught.value)


def independent_hash(event):
    """SHA-256 of the fields as a compact JSON array, written without the code under test."""

    def compact(value):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    at = event.at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f+00:00")
    who = [event.id, at, event.actor_id, event.actor_name, event.action]
    what = [event.object_type, event.object_id, event.object_label, event.region_id, event.dam_id]
    change = [compact(event.before), compact(event.after), event.reason, event.previous_hash]
    return hashlib.sha256(compact(who + what + change).encode()).hexdigest()


@pytest.fixture
def unguarded(world):
    """The test's rollback brings the triggers back."""
    world.dam(height_m=12.5)
    guards.remove()


@pytest.mark.parametrize(
    "statement",
    [
        f"UPDATE {TABLE} SET reason = 'x' WHERE id = 1",
        f"DELETE FROM {TABLE} WHERE id = 2",
        f"DELETE FROM {TABLE}",
        pytest.param(f"TRUNCATE {TABLE}", marks=pytest.mark.postgres),
    ],
)
def test_the_database_refuses_changes(world, statement):
    with pytest.raises(DatabaseError, match="is frozen"), transaction.atomic():
        sql(statement)
    assert "intact: 4 events" in verify()


def test_hashes_can_be_recomputed_independently(world):
    dam = world.dam('引号"\\水库', height_m=0.1, capacity_m3=1e15, extra={"乙": "行\n行", "甲": "\t😀"})
    log.record(actor=None, action="test.note", subject=dam, before={"b": 1e-7, "a": None}, reason="原因\\N")
    previous = "0" * 64
    for event in AuditEvent.objects.order_by("id"):
        assert (event.previous_hash, event.hash) == (previous, independent_hash(event))
        previous = event.hash
    assert f"6 events, head {previous}" in verify()


@pytest.mark.parametrize(
    "change",
    [
        "at = '2001-01-01 00:00:00'",
        *(f"{name} = 9999" for name in ("actor_id", "object_id", "region_id", "dam_id")),
        *(f"{name} = 'x'" for name in ("actor_name", "action", "object_type", "object_label", "reason", "hash")),
        """"before" = '{"name":"x"}'""",
        """"after" = 'not json'""",
    ],
)
def test_an_altered_event_is_caught(unguarded, change):
    sql(f"UPDATE {TABLE} SET {change} WHERE id = 3")
    assert fault() == "Event 3 has been altered."


def test_an_altered_event_with_a_new_hash_breaks_the_next_link(unguarded):
    event = AuditEvent.objects.get(id=3)
    event.reason = "x"
    sql(f"UPDATE {TABLE} SET reason = 'x', hash = '{independent_hash(event)}' WHERE id = 3")
    assert fault() == "Event 4 does not follow from the one before it."


@pytest.mark.parametrize("number", [1, 3])
def test_a_removed_event_is_caught(unguarded, number):
    sql(f"DELETE FROM {TABLE} WHERE id = {number}")
    assert fault() == f"Event {number} is missing."


def test_reordered_events_are_caught(unguarded):
    sql(*(f"UPDATE {TABLE} SET id = {new} WHERE id = {old}" for old, new in ((2, 99), (3, 2), (99, 3))))
    assert fault() == "Event 2 does not follow from the one before it."


@pytest.mark.parametrize("kept", [0, 3])
def test_a_cut_tail_is_caught_only_by_an_anchor(unguarded, kept):
    anchor = chain.head()[1]
    assert "intact" in verify("--anchor", anchor.upper())
    sql(f"DELETE FROM {TABLE} WHERE id > {kept}")
    assert "intact" in verify()
    assert "cut short" in fault("--anchor", anchor)


def test_an_anchor_stays_good_as_the_log_grows(world):
    anchor = chain.head()[1]
    world.dam()
    assert "intact: 5 events" in verify("--anchor", anchor)


def test_concurrent_writers_keep_one_chain(transactional_db):
    world, writers, each = World(), 6, 10

    def write(writer):
        for number in range(each):
            create_region(actor=world.admin, name=f"{writer}-{number}", parent=world.province)

    assert at_once(*(partial(write, writer) for writer in range(writers))) == [None] * writers
    assert f"intact: {4 + writers * each} events" in verify()


def test_events_outside_any_service_keep_one_chain(transactional_db):
    """Such as those of exports and downloads."""
    world, readers, each = World(), 6, 10

    def export():
        for _ in range(each):
            log.record(actor=world.viewer, action="audit.exported", subject=world.viewer)

    assert at_once(*[export] * readers) == [None] * readers
    assert f"intact: {4 + readers * each} events" in verify()


def test_a_service_that_fails_after_recording_leaves_no_event(db):
    key = first_account_path().split("/")[2]
    with pytest.raises(ValidationError, match="slash"):
        create_first_account(key=key, username="admin", password=PASSWORD, province="a/b")
    assert not User.objects.exists()
    assert not AuditEvent.objects.exists()


def test_a_change_whose_event_fails_is_not_stored(world, monkeypatch):
    monkeypatch.setattr("apps.audit.appending.insert_rows", lambda *args: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        create_region(actor=world.admin, name="湖南省")
    assert not Region.objects.filter(name="湖南省").exists()


def test_a_rollback_leaves_no_gap(world):
    with write_transaction():
        world.dam()
        transaction.set_rollback(True)
    world.dam()
    assert "intact: 5 events" in verify()


def test_each_reader_gets_the_count_of_their_own_list(world, monkeypatch):
    monkeypatch.setattr(marks, "STEP", 4)
    gone = create_region(actor=world.admin, name="湖南省")
    delete_region(actor=world.admin, region=gone)
    create_region(actor=world.admin, name="湖北省")
    for number in range(10):
        world.dam(f"坝{number}")
    local = world.user("local", "auditor", region=world.other_county)
    # Four regions and ten dams in the province, and three events elsewhere.
    assert [marks.count_visible(user) for user in (world.admin, world.auditor, local)] == [17, 14, 1]


def test_the_count_follows_the_list_when_a_region_is_deleted(world, monkeypatch):
    monkeypatch.setattr(marks, "STEP", 1)
    region = create_region(actor=world.admin, name="新乡市", parent=world.province)
    monkeypatch.setattr(marks, "last_mark", lambda mark=marks.last_mark(): mark)  # noqa: B008
    assert marks.count_visible(world.auditor) == 5
    delete_region(actor=world.admin, region=region)  # its own event goes, and the province gets one
    assert marks.count_visible(world.auditor) == AuditEvent.objects.visible_to(world.auditor).count() == 5
