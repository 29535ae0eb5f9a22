from datetime import date

import pytest

from apps.demo import clock
from tests.support.budget import four_dams
from tests.support.programme import approved, drafted


@pytest.fixture
def dams(world):
    return four_dams(world)


@pytest.fixture
def works(world, dams):
    """The project of `extreme`. With that of `cheap` it is funded for 2024, and approved on 1 February."""
    draft = drafted(world, first_year=2024)
    with clock.on(date(2024, 2, 1)):
        approved(world, draft)
    return dams["extreme"].projects.get()
