"""A department's year on an empty installation, by links, buttons and labels alone."""

from contextlib import closing

import pytest

from tests.browser.year import assessing, funding
from tests.browser.year.tour import Tour
from tests.deployment.installation import Embedded
from tests.support import chromium


@pytest.mark.slow
@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_a_year_from_the_first_account_to_the_auditors_question(tmp_path, language):
    with chromium.launched() as browser, closing(Embedded(tmp_path)) as installation:
        del installation.env["DAMPLATFORM_LEASE_SECONDS"]
        installation.start()
        tour = Tour(browser, installation.url, language)
        assessing.run(tour, installation.printed_link())
        funding.run(tour, installation)
        assert not tour.problems, "\n".join(tour.problems)
        installation.assert_chain_verifies()
