import pytest

from apps.retirement.services.policies import create_policy


@pytest.fixture
def clerk(world):
    """The county's engineer."""
    return world.user("clerk", "engineer", region=world.county)


@pytest.fixture
def policy(world):
    return create_policy(actor=world.admin, region=world.county)
