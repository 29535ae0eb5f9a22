import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.accounts.models import Membership, Region
from apps.assessments.models import Assessment
from apps.audit import chain
from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError, StaleVersionError
from apps.core.tables import ReadOptions
from apps.dams.models import Dam
from apps.dams.services import update_dam
from apps.imports import services
from apps.imports.models import LedgerImport
from apps.jobs import services as jobs
from tests.imports.ledgers import PLACED, as_file, imported, messages, outcome, previewed, settled
from tests.support.world import run_jobs

RISKY = ("名称,市,县,库容(万m³),溃坝概率,生命损失", "团结,安阳,林州,105.7,0.001,3", "大峪,洛阳市,嵩县,157,,")


def confirmed(actor, row):
    return settled(services.confirm_import(actor=actor, ledger_import=row))


def test_a_preview_stores_nothing_and_confirming_stores_what_it_showed(world):
    row = previewed(world.engineer, *RISKY)
    assert (row.status, outcome(row), row.counts["drafts"]) == ("ready", (2, 0, 0), 1)
    assert [entry["name"] for entry in row.preview["regions"]] == ["河南省 / 洛阳市", "河南省 / 洛阳市 / 嵩县"]
    assert (Dam.objects.count(), Region.objects.count()) == (0, 4)

    assert confirmed(world.engineer, row).status == "imported"
    dam = Dam.objects.get(name="团结")
    assert (dam.region, dam.capacity_m3, dam.size_class) == (world.county, 1_057_000, "small_1")
    assert Assessment.objects.get().content["modes"] == [{"probability": 0.001, "life_loss": 3}]
    assert not chain.verify().fault


def test_the_same_file_again_changes_nothing(world):
    imported(world.engineer, *RISKY)
    events = AuditEvent.objects.exclude(action__startswith="imports.")
    before = events.count()
    row = imported(world.engineer, *RISKY)
    assert (outcome(row), row.counts["drafts"], row.counts["regions"]) == ((0, 0, 2), 0, 0)
    assert events.count() == before


def test_a_double_confirm_imports_once(world):
    row = previewed(world.engineer, *RISKY)
    services.confirm_import(actor=world.engineer, ledger_import=row)
    for _ in range(2):
        with pytest.raises(ConflictError):
            services.confirm_import(actor=world.engineer, ledger_import=row)
        run_jobs()
    assert Dam.objects.count() == 2


def test_a_plan_that_has_changed_is_refused_until_previewed_again(world, pages):
    dam = world.dam("团结", code="A", height_m=10)
    row = previewed(world.engineer, PLACED, "A,团结,,,,11", "B,大峪,,,,12")
    update_dam(actor=world.engineer, dam=dam, version=1, values={"height_m": 15})
    row = confirmed(world.engineer, row)
    assert (row.status, row.job.status, Dam.objects.get().height_m) == ("outdated", "failed", 15)
    assert f'href="{row.get_absolute_url()}"' in pages(world.engineer).get(row.job.get_absolute_url()).text

    row = settled(services.change_options(actor=world.engineer, ledger_import=row, options=row.read_options))
    assert row.preview["changed"][0]["changes"] == [["height_m", 15, 11]]
    assert confirmed(world.engineer, row).status == "imported"
    assert (dam.current().height_m, dam.current().version) == (11, 3)


def test_a_failure_half_way_stores_nothing(world, monkeypatch):
    def refuse(**_):
        raise ConflictError("no")

    monkeypatch.setattr("apps.imports.services.register.store_drafts", refuse)
    row = confirmed(world.engineer, previewed(world.engineer, *RISKY))
    assert (row.job.status, Dam.objects.count(), Region.objects.count()) == ("failed", 0, 4)


def test_a_right_lost_after_confirming_stops_the_import(world):
    row = services.confirm_import(actor=world.engineer, ledger_import=previewed(world.engineer, *RISKY))
    Membership.objects.filter(user=world.engineer).delete()
    assert (settled(row).job.status, Dam.objects.count()) == ("failed", 0)


def test_a_discarded_import_cannot_be_revived_by_retrying_its_job(world):
    row = services.confirm_import(actor=world.engineer, ledger_import=previewed(world.engineer, *RISKY))
    services.discard(actor=world.engineer, ledger_import=row)
    jobs.retry(actor=world.engineer, job=row.job)
    assert (settled(row).status, Dam.objects.count()) == ("discarded", 0)


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("溃坝概率", "1.5", "from 0 to 1"),
        ("经济损失(万元)", "-3", "at least 0"),
        ("坝高", "很高", "A number is expected"),
        ("坝高", "20000", "10000"),
    ],
)
def test_a_bad_cell_is_named_and_blocks_every_row(world, column, value, expected):
    lines = (f"名称,市,{column}", "甲,安阳,", f"乙,安阳,{value}")
    row = previewed(world.engineer, *lines)
    (problem,) = row.preview["errors"]
    assert (row.status, problem["row"], problem["column"], problem["value"]) == ("blocked", 3, column, value)
    assert expected in problem["message"]
    with pytest.raises(ConflictError):
        services.confirm_import(actor=world.engineer, ledger_import=row)
    with pytest.raises(services.FaultyLedger):
        imported(world.engineer, *lines)
    assert (Dam.objects.count(), LedgerImport.objects.count()) == (0, 1)


@pytest.mark.parametrize("data", [b"%PDF-1.4\n\x00\x01\x02", "名称\n".encode() + b"a\n" * 200_200], ids=["pdf", "long"])
def test_a_file_that_cannot_be_read_is_blocked(world, data):
    row = settled(services.upload_ledger(actor=world.engineer, file=SimpleUploadedFile("a.csv", data)))
    assert (row.status, row.counts["errors"]) == ("blocked", 1)


def test_a_unit_that_cannot_be_told_is_asked_for(world):
    first = previewed(world.engineer, "名称,库容", "甲,125")
    assert "unit cannot be told" in messages(first, "errors")
    options = ReadOptions(units={"capacity_m3": "万m3"})
    row = settled(services.change_options(actor=world.engineer, ledger_import=first, options=options))
    with pytest.raises(StaleVersionError):
        services.confirm_import(actor=world.engineer, ledger_import=row, version=first.version)
    confirmed(world.engineer, row)
    assert Dam.objects.get().capacity_m3 == 1_250_000


def test_a_written_assessment_is_kept_with_a_warning(world):
    written = world.assessment(world.dam("团结"), 0.5)
    row = imported(world.engineer, *RISKY)
    assert "does not overwrite" in messages(row, "warnings")
    assert Assessment.objects.get().content == written.content


def test_an_import_is_seen_by_readers_of_a_region_that_holds_every_row(world):
    def sees(user, row):
        return LedgerImport.objects.visible_to(user).filter(pk=row.pk).exists()

    inside, across = "A,甲,河南,安阳,汤阴,9", "B,乙,河南,安阳,林州,9"
    assert sees(world.outsider, previewed(world.engineer, PLACED, inside))
    assert not sees(world.outsider, previewed(world.engineer, PLACED, inside, across + "x"))
    row = previewed(world.engineer, PLACED, inside, across)
    assert sees(world.viewer, row)
    assert not sees(world.outsider, row)


def test_only_editors_upload_and_only_the_uploader_confirms(world):
    for actor, region in ((world.viewer, None), (world.outsider, world.county)):
        with pytest.raises(PermissionDenied):
            services.upload_ledger(actor=actor, file=as_file(*RISKY), region=region)
    with pytest.raises(PermissionDenied):
        services.confirm_import(actor=world.admin, ledger_import=previewed(world.engineer, *RISKY))


def test_queries_do_not_grow_with_the_rows(world):
    def queries(prefix, rows, height):
        lines = [f"{prefix}{n},{prefix}{n},河南,安阳,林州,{height},0.001" for n in range(rows)]
        with CaptureQueriesContext(connection) as captured:
            imported(world.engineer, PLACED + ",溃坝概率", *lines)
        return len(captured)

    queries("w", 1, 9)
    assert queries("a", 2, 9) == queries("b", 30, 9)
    assert queries("a", 2, 10) == queries("b", 30, 10)
