"""The dams and projects behind those figures of the trends that no other list shows."""

from functools import partial
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.core.lists import Listing, list_page
from apps.core.roles import READERS
from apps.portfolio.models import Quantity, RankingRun
from apps.portfolio.overview import Overview
from apps.reports import dashboard, tables
from apps.reports.filters import LossFilter
from apps.reports.forms import OutcomeFilter
from apps.reports.trends import money
from apps.reports.trends.totals import restated


def losses(request: Request, rankingrun_id: int) -> HttpResponse:
    run = RankingRun.objects.get_visible(request.user, rankingrun_id)
    run.require_finished()
    seen = Overview.asked_for(run, request)[0]
    changed = restated(seen)
    filters: Any = partial(LossFilter, changed=changed)
    entries = seen.entries.ranked_by(Quantity.LIFE_RISK).defer("inputs", "evaluation", "evidence")
    return list_page(
        Listing(request, entries, tables.loss_columns(changed, has_earlier_method=run.has_earlier_method), filters),
        title=_("Expected losses: %(run)s") % {"run": run},
        intro=_("Each dam's expected loss as the trends sum it: by today's method, and as far as it is known."),
    )


def outcomes(request: Request) -> HttpResponse:
    request.user.require(READERS)
    if (region := dashboard.chosen_region(request)[0]) is None:
        raise Http404
    rows = money.outcomes_in(region)
    listing = Listing(request, rows, tables.outcome_columns(money.names_and_payments(rows)), OutcomeFilter(request.GET))
    return list_page(
        listing,
        title=_("Projects with an outcome: %(region)s") % {"region": region.name},
        intro=_("A fall in expected loss is shown only where both the promised and the achieved one are known."),
        empty=tables.NO_OUTCOME,
        unfiltered_url=dashboard.address("reports:outcomes", region),
    )
