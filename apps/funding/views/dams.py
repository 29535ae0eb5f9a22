"""A dam's Funding tab, and why it was funded or not."""

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.core.roles import EDITORS
from apps.dams.models import Dam
from apps.funding import why
from apps.funding.application_results import Outcomes
from apps.funding.forms.decisions import YearForm
from apps.funding.models import Application, Programme, Project, Retention
from apps.portfolio.models import RankingEntry


def dam_funding(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    records = dam.record_ids()
    applied = list(Application.objects.filter(dam__in=records).select_related("measure"))
    outcome = Outcomes(applied)
    by_year = sorted(why.by_year(dam).items(), reverse=True)
    context = {
        "title": _("Funding"),
        "dam": dam,
        "may_edit": request.user.holds(EDITORS, dam.region),
        "applications": [(application, outcome(application)) for application in applied],
        "decisions": [verdict for _year, history in by_year for verdict in why.decisions(history)],
        "projects": Project.objects.filter(dam__in=records).select_related("line__programme"),
        "retentions": Retention.objects.filter(dam__in=records).select_related("assessment", "dam"),
    }
    return render(request, "funding/outcomes/dam.html", context)


def why_page(request: Request, dam_id: int) -> HttpResponse:
    user = request.user
    dam = Dam.objects.get_visible(user, dam_id)
    form, context = YearForm(request.GET), {"title": _("Why was it funded, or not?"), "dam": dam}
    if not form.is_valid():
        return render(request, "funding/outcomes/why.html", {**context, "form": form}, status=400)
    year = form.cleaned_data["year"] or max(why.by_year(dam), default=timezone.localdate().year)
    entries = RankingEntry.objects.visible_to(user).filter(dam__in=dam.record_ids())
    answer = why.explain(dam, year)
    outcome = Outcomes(answer.applications)
    context |= {
        "form": YearForm(initial={"year": year}),
        "answer": answer,
        "applications": [(application, outcome(application)) for application in answer.applications],
        # A programme's title, and what its authors and signers wrote, may name other counties' dams.
        "open_programmes": set(Programme.objects.visible_to(user).filter(year=year).values_list("pk", flat=True)),
        "open_entries": set(entries.values_list("pk", flat=True)),
    }
    return render(request, "funding/outcomes/why.html", context)
