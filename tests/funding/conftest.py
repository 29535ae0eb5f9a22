import pytest

from tests.support.budget import four_dams


@pytest.fixture
def dams(world):
    return four_dams(world)
