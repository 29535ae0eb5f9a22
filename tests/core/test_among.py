"""Filtering by more ids than a query takes as parameters."""

import pytest

from apps.accounts.models import Region
from apps.core.among import among


def test_any_number_of_ids_matches_exactly_those_rows(world):
    def names(condition):
        return set(Region.objects.filter(condition).values_list("name", flat=True))

    beyond = range(10**9, 10**9 + 70_000)
    assert names(among("pk", [None, world.city.pk, *beyond])) == {"安阳市"}
    assert names(among("pk", [])) == names(among("parent", [None])) == set()
    assert names(among("pk", []) | among("parent", [world.city.pk])) == {"林州市", "汤阴县"}
    with pytest.raises(ValueError, match="invalid literal"):
        among("pk", ["1 OR 1"])
