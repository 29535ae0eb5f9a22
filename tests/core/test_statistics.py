"""A large insert leaves the query planner its statistics, on either database."""

import pytest
from django.db import connection

from apps.backups.schema import applied_migrations, foreign_tables, models_at
from apps.core.bulk import create_rows
from apps.core.db import MANY_ROWS
from apps.core.writing import write_transaction
from apps.dams.models import Dam


@pytest.mark.django_db(transaction=True)
def test_the_planner_knows_how_many_rows_were_inserted(world):
    place = {"region": world.county, "province": world.province}
    with write_transaction():
        create_rows([Dam(name=f"水库{number}", **place) for number in range(MANY_ROWS)])
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT reltuples::int FROM pg_class WHERE oid = 'dams_dam'::regclass")
        else:
            cursor.execute("SELECT max(CAST(stat AS integer)) FROM sqlite_stat1 WHERE tbl = 'dams_dam'")
        known = cursor.fetchone()
        foreign = foreign_tables(models_at(applied_migrations()))
    connection.close()
    assert (known, foreign) == ((MANY_ROWS,), [])
