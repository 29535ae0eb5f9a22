"""The home page remembers its count of outdated measures, which must still follow every change."""

import pytest

from apps.measures import ui
from apps.measures.models import measure as models
from apps.measures.services import withdraw_measure
from tests.support.budget import assess, dam_with_measure
from tests.support.merging import merge


def counted(user):
    return next(ui._outdated(user)).count


@pytest.mark.parametrize("few_past", [0, 5000])
def test_the_count_follows_assessments_withdrawals_moves_and_merges(world, monkeypatch, few_past):
    monkeypatch.setattr(models, "_FEW_PAST", few_past)
    first, second, third = (dam_with_measure(world, name, 1e-3, 10, region=world.other_county) for name in "甲乙丙")
    steps = [
        (lambda: None, 0, 0),
        (lambda: assess(world, first, (2e-3, 10)), 1, 1),
        (lambda: assess(world, second, (2e-3, 10)), 2, 2),
        (lambda: withdraw_measure(actor=world.engineer, measure=first.measures.get(), version=1), 1, 1),
        (lambda: world.change(second, region=world.county), 1, 0),
        (lambda: merge(world, first.current(), third.current()), 2, 1),
    ]
    for step, *expected in steps:
        step()
        assert [counted(world.engineer), counted(world.outsider)] == expected
