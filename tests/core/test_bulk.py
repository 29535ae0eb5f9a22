import pytest
from django.db import connection

from apps.core.bulk import create_rows
from apps.core.db import MANY_ROWS
from apps.core.writing import write_transaction
from apps.dams.models import Dam


def many_dams(world):
    awkward = {"name": "tab\tline\n\\N 水库", "height_m": 0.1 + 0.2, "extra": {"b": "\\", "a": '"'}}
    return [Dam(region=world.county, province=world.province, code=str(n), **awkward) for n in range(MANY_ROWS)]


def test_rows_created_in_bulk_read_back_as_they_were_under_their_ids(world):
    dams = many_dams(world)
    create_rows(dams)
    fields = [field.attname for field in Dam._meta.concrete_fields]
    assert list(Dam.objects.values_list(*fields)) == [tuple(getattr(dam, name) for name in fields) for dam in dams]
    assert world.dam().pk > dams[-1].pk


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_the_planner_knows_of_a_bulk_insert_once_it_is_committed(world):
    with write_transaction():
        create_rows(many_dams(world))
    with connection.cursor() as cursor:
        cursor.execute("SELECT reltuples FROM pg_class WHERE relname = 'dams_dam'")
        assert cursor.fetchone() == (MANY_ROWS,)


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_the_vacuum_after_a_bulk_insert_does_not_wait_for_another(world, caplog):
    with connection.Database.connect(**connection.get_connection_params()) as other, connection.cursor() as cursor:
        other.execute("LOCK dams_dam, accounts_region IN SHARE UPDATE EXCLUSIVE MODE")  # as a vacuum does
        cursor.execute("SET lock_timeout = '20s'")  # so that a wait would be logged as an error
        try:
            with write_transaction():
                create_rows(many_dams(world))
        finally:
            cursor.execute("RESET lock_timeout")
    assert Dam.objects.count() == MANY_ROWS
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
