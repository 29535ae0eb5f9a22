from functools import partial
from typing import Any

from django.db.models import F
from django.db.models.functions import Abs
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.assessments.selectors.policies import lead_in
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS, READERS
from apps.jobs.views import waiting_page
from apps.portfolio.filters import NEAR_THE_LINE, IntervalFilter
from apps.portfolio.forms.studies import StudyForm
from apps.portfolio.models import RankingRun, RankStudy, Scenario
from apps.portfolio.overview import lead_of
from apps.portfolio.services import studies as services
from apps.portfolio.studies import display
from apps.portfolio.tables.studies import interval_columns

TITLE = _("How sure is the order?")
_USUAL_TOP = 10
_NEAREST = 10


def _latest_scenario(run: RankingRun) -> Scenario | None:
    return Scenario.objects.filter(run=run).finished().first()


def _suggested(run: RankingRun) -> dict[str, Any]:
    if (scenario := _latest_scenario(run)) and (funded := display.funded_entries(scenario)):
        return {"top": len(funded), "quantity": scenario.objective}
    quantity = lead_of(run.entries.all(), lead_in(run.region)).quantity
    ranked = run.entries.with_rank(quantity).count()
    return {"top": min(_USUAL_TOP, ranked) or None, "quantity": quantity}


def study_start(request: Request, rankingrun_id: int) -> HttpResponse:
    run = RankingRun.objects.get_visible(request.user, rankingrun_id)
    request.user.require(EDITORS if request.method == "POST" else READERS, run.region)
    return form_page(
        request,
        partial(StudyForm, initial=_suggested(run)),
        lambda values: services.start_study(actor=request.user, run=run, **values),
        title=TITLE,
        template="portfolio/studies/start.html",
        run=run,
        refusal="" if run.basis == RankingRun.Basis.OFFICIAL else services.OFFICIAL_ONLY,
        may_start=request.user.holds(EDITORS, run.region),
        studies=run.studies.select_related("job", "created_by"),
    )


def study_detail(request: Request, rankstudy_id: int) -> HttpResponse:
    study = RankStudy.objects.get_visible(request.user, rankstudy_id)
    if not study.is_finished:
        return waiting_page(request, study, title=TITLE)
    scenario = _latest_scenario(study.run)
    funded = display.funded_entries(scenario) if scenario else None
    intervals = display.intervals_of(study)
    near = intervals.filter(NEAR_THE_LINE)
    nearest = sorted(near.order_by(Abs(F("top_chance") - 0.5), "pk")[:_NEAREST], key=lambda row: row.rank)
    listing = Listing(request, intervals, interval_columns(study, funded), IntervalFilter)
    return list_page(
        listing,
        title=TITLE,
        template="portfolio/studies/study.html",
        sheets=lambda: [listing.sheet(gettext("Ranking")), display.about_sheet(study, scenario)],
        actions=[(_("Studies of this ranking"), reverse("portfolio:study_start", args=[study.run_id]))],
        study=study,
        scenario=scenario,
        funded=funded,
        near_count=near.count(),
        nearest=nearest,
        factors=display.default_factors(study),
        assumptions=display.assumptions(study),
        warnings=display.warnings(study),
        plot=partial(display.interval_chart, study),
    )
