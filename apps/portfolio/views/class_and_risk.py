from collections import Counter

from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.lists import Listing, list_page
from apps.portfolio.class_and_risk import Mismatch
from apps.portfolio.forms.class_and_risk import DisagreementFilter
from apps.portfolio.models import RankingRun
from apps.portfolio.tables.class_and_risk import COLUMNS


def class_and_risk(request: Request, rankingrun_id: int) -> HttpResponse:
    run = RankingRun.objects.get_visible(request.user, rankingrun_id)
    if not run.is_finished:
        return redirect(run)
    form = DisagreementFilter(request.GET, run, request.user)
    counts = Counter(row.kind for row in form.found)
    return list_page(
        Listing(request, form.found, COLUMNS, form),
        title=_("Dams whose class and risk disagree"),
        template="portfolio/class_and_risk.html",
        run=run,
        tiles=[(kind, counts[kind]) for kind in Mismatch if kind != Mismatch.UNDECIDED and form.is_valid()],
        undecided=counts[Mismatch.UNDECIDED],
        empty=_("No dam's class disagrees with its risk. A dam without a class cannot be compared."),
    )
