import pytest
from django.core.exceptions import FieldError

from apps.dams.models import Dam


@pytest.mark.parametrize("lookup", ["river", "river__name", "0", "has_key", "has_any_keys", "contains", "icontains"])
def test_a_query_cannot_look_inside_a_document(lookup):
    with pytest.raises(FieldError, match="stored as text"):
        Dam.objects.filter(**{f"extra__{lookup}": "river"})


def test_nor_select_or_sort_by_a_part_of_it():
    for use in (Dam.objects.values, Dam.objects.order_by):
        with pytest.raises(FieldError):
            str(use("extra__river").query)


def test_a_query_can_compare_a_whole_document(world):
    extras = {"full": {"river": "洹河"}, "empty": {}}
    Dam.objects.bulk_create(
        Dam(region=world.county, province=world.province, code=code, name=code, extra=extras[code]) for code in extras
    )
    dams = Dam.objects.filter(code__in=extras)
    assert dams.exclude(extra={}).get().code == dams.get(extra={"river": "洹河"}).code == "full"
