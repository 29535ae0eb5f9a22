import pytest

from apps.screening.services.screenings import start_screening
from tests.support.world import run_jobs


@pytest.fixture
def dams(world):
    """In order of life risk. The last cannot be screened."""
    earth = {"dam_type": "均质土坝", "height_m": 18}
    return [
        world.dam("病险水库", capacity_m3=1e6, safety_class=3, seepage="bad", population_at_risk=900, **earth),
        world.dam("大水库", capacity_m3=1e7, region=world.other_county, **earth),
        world.dam("小水库", capacity_m3=1e5, **earth),
        world.dam("无库容水库"),
    ]


@pytest.fixture
def screened(world):
    """screened() screens the province now."""

    def run(actor=None, region=world.province):
        screening = start_screening(actor=actor or world.engineer, region=region)
        run_jobs()
        screening.refresh_from_db()
        assert screening.finished_at, screening.job.error
        return screening

    return run
