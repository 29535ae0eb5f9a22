"""A department's year on an empty installation, by links, buttons and labels alone."""

import pytest

from tests.browser.year import assessing, funding
from tests.browser.year.stages import Stages
from tests.browser.year.tour import touring

# In order, each with the stages that it needs. A stage starts from the menu, unless it needs the one just before it.
YEAR = {
    assessing.create_the_first_account: [],
    assessing.add_a_city: [assessing.create_the_first_account],
    assessing.invite_colleagues: [assessing.create_the_first_account],
    assessing.import_the_ledger: [assessing.invite_colleagues],
    assessing.convene_the_panel: [assessing.import_the_ledger],
    assessing.score_the_modes: [assessing.convene_the_panel],
    assessing.agree_on_the_scores: [assessing.score_the_modes],
    assessing.sign_the_review: [assessing.agree_on_the_scores],
    assessing.read_the_reviews_results: [assessing.sign_the_review],
    assessing.analyse_sliding: [assessing.import_the_ledger],
    assessing.assess_the_dam: [assessing.sign_the_review, assessing.analyse_sliding],
    assessing.approve_the_assessment: [assessing.assess_the_dam],
    assessing.approve_the_ledgers_figures: [assessing.import_the_ledger],
    assessing.find_every_dam_approved: [assessing.approve_the_assessment, assessing.approve_the_ledgers_figures],
    funding.rank_the_dams: [assessing.approve_the_assessment, assessing.approve_the_ledgers_figures],
    funding.state_measures: [assessing.approve_the_assessment, assessing.approve_the_ledgers_figures],
    funding.compare_the_measures: [funding.state_measures],
    funding.apply_for_funding: [funding.state_measures],
    funding.allocate_the_budget: [funding.rank_the_dams, funding.state_measures],
    funding.draft_the_programme: [funding.allocate_the_budget],
    funding.approve_the_programme: [funding.draft_the_programme],
    funding.pay_for_the_works_and_accept_them: [funding.approve_the_programme],
    funding.assess_the_works: [funding.pay_for_the_works_and_accept_them],
    funding.record_the_outcome: [funding.assess_the_works],
    funding.keep_the_residual_risk: [funding.record_the_outcome],
    funding.rank_again: [funding.assess_the_works],
    funding.read_the_dashboard_and_trends: [funding.rank_again],
    funding.find_the_application_not_granted: [funding.apply_for_funding, funding.approve_the_programme],
    funding.ask_why_a_dam_was_not_funded: [funding.approve_the_programme],
    funding.verify_the_dossier: [funding.ask_why_a_dam_was_not_funded],
    funding.read_the_audit_log: [funding.verify_the_dossier],
    funding.verify_the_audit_chain: [],
}
# A language's stages share one installation, so they must go to one worker.
LANGUAGES = [pytest.param(code, marks=pytest.mark.xdist_group(f"year-{code}")) for code in ("zh-hans", "en")]


@pytest.fixture(scope="module", params=LANGUAGES)
def year(request, tmp_path_factory):
    with touring(tmp_path_factory.mktemp("year"), request.param) as tour:
        yield Stages(tour, YEAR)


@pytest.mark.slow
@pytest.mark.parametrize("stage", YEAR)
def test_the_year(year, stage):
    year.check(stage)
