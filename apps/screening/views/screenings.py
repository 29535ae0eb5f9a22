"""The list of screenings, one screening, and one dam in it or as it stands today."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.caching import remembered
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS, EDITORS, READERS
from apps.dams.models import Dam
from apps.jobs.views import waiting_page
from apps.screening import overview, selectors, tables
from apps.screening.explanation import Explanation, explain_today
from apps.screening.filters import EntryFilter, ScreeningFilter
from apps.screening.forms.steps import PlanForm, ScreeningForm
from apps.screening.funded import facts_of
from apps.screening.models import Screening, ScreeningEntry, ScreeningSet
from apps.screening.planning import catalogue_of
from apps.screening.services.screenings import start_screening
from damrisk.screening import Facts


def screening_list(request: Request) -> HttpResponse:
    rows = Screening.objects.visible_to(request.user).select_related("created_by", "job").defer("basis")
    start = [(_("Screen a region"), reverse("screening:start"))] if request.user.holds(EDITORS) else []
    return list_page(
        Listing(request, rows, tables.SCREENING_COLUMNS, ScreeningFilter),
        title=_("Screenings"),
        intro=_("A screening estimates every dam's risk from the facts in the register, to say where to look first."),
        actions=[*start, (_("Screening constants"), reverse("screening:sets"))],
        empty=_("There are no screenings yet. Once the register has dams, an engineer can start one."),
    )


def screening_start(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return form_page(
        request,
        partial(ScreeningForm, user=request.user, initial={"region": request.GET.get("region")}),
        lambda values: start_screening(actor=request.user, **values),
        title=_("Screen a region"),
        intro=_("Every dam that has not retired is screened from the facts in the register. The result never changes."),
        submit=_("Start"),
        back=reverse("screening:list"),
    )


def screening_detail(request: Request, screening_id: int) -> HttpResponse:
    user = request.user
    screening = Screening.objects.select_related("region").get_visible(user, screening_id)
    if not screening.is_finished:
        return waiting_page(request, screening)
    entries = ScreeningEntry.objects.visible_to(user).filter(screening=screening)
    listing = Listing(request, tables.with_assessments(entries.defer("facts")), tables.entry_columns(), EntryFilter)
    is_whole, may_plan = screening.is_wholly_in(user, READERS), screening.is_wholly_in(user, EDITORS)
    key = ["screening", screening.pk, screening.fingerprint]
    signed = [basis["set"] for basis in screening.basis.values()]
    return list_page(
        listing,
        title=str(screening),
        template="screening/detail.html",
        sheets=lambda: [listing.sheet(gettext("Screening")), tables.about_sheet(screening)],
        screening=screening,
        is_partial=not is_whole,
        may_plan=may_plan,
        may_adopt=user.holds(EDITORS),
        plans=screening.plans.all()[:5] if is_whole else (),
        sets=ScreeningSet.objects.visible_to(user).filter(pk__in=filter(None, signed)).select_related("region"),
        uses_defaults=None in signed,
        # Callables, so that an export does not compute them.
        form=lambda: PlanForm(works=catalogue_of(screening).values()),
        summary=partial(remembered, key, lambda: (overview.totals(entries), overview.range_chart(entries)), scope=user),
        outdated=partial(selectors.why_outdated, screening),
        fitted=partial(_fitted_rate, request, screening),
    )


def _fitted_rate(request: Request, screening: Screening) -> dict[str, Any] | None:
    """For a province's administrator, its own rate of people at risk, where that is not the one that was used."""
    province = screening.region
    if province is None or province.parent_id or not request.user.holds(ADMINISTRATORS, province):
        return None
    used = selectors.SetsInForce().constants(province.pk)["people_per_wan_m3"]
    fitted = selectors.fitted_rate(province)
    return {"rate": fitted[0], "dams": fitted[1], "used": used} if fitted and abs(fitted[0] / used - 1) > 0.1 else None


def entry_detail(request: Request, screeningentry_id: int) -> HttpResponse:
    entry = ScreeningEntry.objects.get_visible(request.user, screeningentry_id)
    screening, facts = entry.screening, Facts.from_dict(entry.facts)
    explanation = Explanation(
        facts, screening.constants_of(entry.province_id), screening.criteria_of(entry.province_id)
    )
    context = {
        "title": entry,
        "entry": entry,
        "dam": entry.dam,
        "explanation": explanation,
        "offers": explanation.offers(timezone.localdate(screening.finished_at)),
        "has_changed": facts_of(entry.dam).to_dict() != entry.facts,
    }
    return render(request, "screening/entry.html", context | _about(request, entry.dam))


def dam_screening(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    explanation = explain_today(dam)
    context = {
        "title": _("Screening"),
        "dam": dam,
        "explanation": explanation,
        "offers": explanation.offers(timezone.localdate()),
    }
    return render(request, "screening/dam.html", context | _about(request, dam))


def _about(request: Request, dam: Dam) -> dict[str, Any]:
    """The dam as it is today, if it is still within the reader's regions."""
    if not request.user.holds(READERS, dam.region):
        return {"dam": None, "has_changed": False}
    return {"may_edit": request.user.holds(EDITORS, dam.region), "assessment": selectors.better_evidence(dam)}
