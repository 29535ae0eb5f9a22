"""The data-quality pages: the counts by county, the three lists, and the decisions that are made from them."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme, urlencode
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.forms import form_page
from apps.core.lists import PAGE_SIZE, Listing, list_page
from apps.core.roles import EDITORS
from apps.core.text import exact, in_wan
from apps.dams.models import Dam
from apps.dams.services import distinct
from apps.imports.export import register_sheet
from apps.mending.filters import DistinctionFilter
from apps.mending.forms.quality import (
    DoubtFilter,
    FindingFilter,
    GapFilter,
    PairQuery,
    ReasonForm,
    TallyFilter,
    ValuesForm,
)
from apps.mending.quality import gaps
from apps.mending.quality.doubts import Kind
from apps.mending.quality.findings import Findings
from apps.mending.quality.pairs import distinctions
from apps.mending.services import quality as services
from apps.mending.tables import quality as tables

_TABS = (
    (_("By county"), "mending:quality"),
    (tables.DUPLICATES, "mending:duplicates"),
    (tables.DOUBTS, "mending:doubts"),
    (_("Missing facts"), "mending:gaps"),
)
_COMPARED = (
    *("code", "former_names", "region", "township", "river", "dam_type", "height_m", "capacity_m3"),
    *("latitude", "longitude", "year_completed", "operator"),
)


def _page(listing: Listing, title: Any, template: str = "list", **context: Any) -> HttpResponse:
    tabs = [(label, reverse(route)) for label, route in _TABS]
    return list_page(listing, title=title, template=f"mending/quality/{template}.html", tabs=tabs, **context)


def _query(request: Request, *names: str) -> str:
    return urlencode({name: value for name in names if (value := request.GET.get(name))})


def overview(request: Request) -> HttpResponse:
    findings, form = Findings(request.user), TallyFilter(request.GET, request.user)
    listing = Listing(request, findings.by_region(), tables.TALLY_COLUMNS, form)
    # The totals follow the chosen region, and their links carry it. A search narrows only the table.
    area = FindingFilter(QueryDict(_query(request, "region")), request.user)
    is_valid = area.is_valid()
    pairs, doubts = (area.narrow(rows) if is_valid else [] for rows in (findings.pairs, findings.doubts()))
    regions = (area.regions or None) if is_valid else ()
    kinds = Counter(doubt.kind for doubt in doubts)
    return _page(
        listing,
        _("Data quality"),
        "overview",
        area=_query(request, "region"),
        pairs=len(pairs),
        doubts=len(doubts),
        incomplete=findings.lacking("", regions),
        kinds=[(kind, kinds[kind]) for kind in Kind if kinds[kind]],
        facts=[(fact, count) for fact in gaps.FACTS if (count := findings.lacking(fact.field, regions))],
        empty=_("There are no dams yet. An engineer can import a ledger or add a dam."),
    )


def duplicates(request: Request) -> HttpResponse:
    user = request.user
    return _page(
        Listing(request, Findings(user).pairs, tables.pair_columns(user), FindingFilter(request.GET, user)),
        tables.DUPLICATES,
        intro=_("Each pair may be one dam that was entered twice, and so could be ranked and funded twice."),
        actions=[(_("Pairs declared to be two dams"), reverse("mending:distinctions"))],
        empty=_("No two dams look like one."),
    )


def distinction_list(request: Request) -> HttpResponse:
    return _page(
        Listing(request, distinctions(request.user), tables.distinction_columns(request.user), DistinctionFilter),
        _("Pairs declared to be two dams"),
        intro=_("These are not listed as duplicates, and no programme warns of them. Each dam's log says who decided."),
    )


def declare_distinct(request: Request) -> HttpResponse:
    """Takes ?first= and ?second=, and in ?next= the page to return to."""
    query, back = PairQuery(request.GET), request.GET.get("next", "")
    if not (back.startswith("/") and url_has_allowed_host_and_scheme(back, None)):
        back = reverse("mending:duplicates")
    if not query.is_valid():
        return redirect(back)
    one, other = (Dam.objects.get_editable(request.user, query.cleaned_data[name]) for name in ("first", "second"))

    def declare(values: dict[str, Any]) -> str:
        distinct.declare_distinct(actor=request.user, one=one, other=other, **values)
        return back

    return form_page(
        request,
        ReasonForm,
        declare,
        title=_("Are these two dams?"),
        template="mending/quality/pair.html",
        submit=_("They are two dams"),
        done=_("Recorded."),
        back=back,
        dams=(one, other),
        facts=[_compared(name, one, other) for name in _COMPARED],
    )


def _compared(name: str, *dams: Dam) -> tuple[Any, list[Any]]:
    values = [getattr(dam, name) for dam in dams]
    if name == "capacity_m3":
        return _("Total capacity (10,000 m³)"), [in_wan(value) for value in values]
    return getattr(Dam, name).field.verbose_name, [exact(v) if isinstance(v, float) else v for v in values]


def withdraw_distinction(request: Request, distinctpair_id: int) -> HttpResponse:
    if not (pair := distinctions(request.user).filter(pk=distinctpair_id).first()):
        raise Http404
    for dam in (pair.first, pair.second):
        request.user.require(EDITORS, dam.region)
    back = reverse("mending:distinctions")

    def withdraw(values: dict[str, Any]) -> str:
        distinct.withdraw_distinction(actor=request.user, pair=pair, **values)
        return back

    return form_page(
        request,
        ReasonForm,
        withdraw,
        title=_("Take back: %(pair)s") % {"pair": pair},
        intro=_("If they still look alike, they will be listed as probable duplicates again."),
        submit=_("Take back"),
        done=_("Recorded."),
        back=back,
    )


def doubts(request: Request) -> HttpResponse:
    user, findings, form = request.user, Findings(request.user), DoubtFilter(request.GET, request.user)
    confirmed = form.wants_confirmed
    columns = tables.doubt_columns(user, findings.checked, confirmed=confirmed)
    listing = Listing(request, findings.doubts(confirmed=confirmed), columns, form)
    query, offers = _query(request, "search", "region", "directly", "kind"), []
    if confirmed:
        offers.append((_("Take all these back"), "mending:reopen_values"))
    else:
        if any(doubt.kind == Kind.LIST_NUMBER for doubt in listing.rows):
            offers.append((_("Clear the list numbers"), "mending:clear_codes"))
        if request.GET.get("kind"):  # nobody checks all kinds at one stroke
            offers.append((_("All these are right"), "mending:confirm_values"))
    actions = [(label, f"{reverse(route)}?{query}") for label, route in offers]
    return _page(
        listing,
        tables.DOUBTS,
        intro=_("The rules are judgement. Correct a value, or confirm it: it is then not listed until it changes."),
        actions=actions if listing.rows and user.holds(EDITORS) else [],
        empty=_("No value looks wrong."),
    )


def _decide(request: Request, service: Callable[..., int], **page: Any) -> HttpResponse:
    """Shows the values that the address picks and the user may edit, and sends just those to the service."""
    user, form = request.user, DoubtFilter(request.GET, request.user)
    user.require(EDITORS)
    is_reopening = service is services.reopen_values
    edited = set(user.regions_with(EDITORS).values_list("pk", flat=True))
    rows = form.narrow(Findings(user).doubts(confirmed=is_reopening)) if form.is_valid() else []
    rows = [row for row in rows if row.region in edited]
    if service is services.clear_codes:
        rows = [row for row in rows if row.kind == Kind.LIST_NUMBER]
    chosen = rows[: services.MOST_AT_ONCE]
    query = _query(request, "search", "region", "directly", "kind") + "&confirmed=on" * is_reopening
    back = f"{reverse('mending:doubts')}?{query}"

    def decide(values: dict[str, Any]) -> str:
        service(actor=user, **values)
        return back

    return form_page(
        request,
        ValuesForm,
        decide,
        form_options={"initial": {"keys": " ".join(row.key for row in chosen)}},
        template="mending/quality/values.html",
        done=_("Recorded."),
        back=back,
        count=len(chosen),
        left=len(rows) - len(chosen),
        shown=chosen[:PAGE_SIZE],
        **page,
    )


def confirm_values(request: Request) -> HttpResponse:
    intro = _("Confirm only what you have checked. It is not listed again until it changes.")
    return _decide(request, services.confirm_values, title=_("Confirm values"), intro=intro, submit=_("It is right"))


def reopen_values(request: Request) -> HttpResponse:
    title, intro = _("Take back confirmations"), _("These values will be listed as doubtful again.")
    return _decide(request, services.reopen_values, title=title, intro=intro, submit=_("Take back"))


def clear_codes(request: Request) -> HttpResponse:
    intro = _("These dams will have no code, and ledgers will find them by name. Each dam's log keeps its old code.")
    return _decide(
        request, services.clear_codes, title=_("Clear the list numbers"), intro=intro, submit=_("Clear the code")
    )


def missing_facts(request: Request) -> HttpResponse:
    user, wanted = request.user, request.GET.get("fact", "")
    dams, form = gaps.with_gaps(Findings(user).dams).select_related("region"), GapFilter(request.GET, user)
    listing = Listing(request, dams, tables.gap_columns(user, wanted), form)
    return _page(
        listing,
        _("Missing facts"),
        sheets=lambda: [register_sheet(listing.rows if form.is_valid() else dams.none())],
        note=gaps.BY_FIELD[wanted].use if wanted in gaps.BY_FIELD else "",
        intro=_("The export of this list is a ledger of these dams. Fill in its blanks, and import it."),
        actions=[(_("Import a ledger"), reverse("imports:upload"))] if user.holds(EDITORS) else [],
        empty=_("No dam lacks a key fact."),
    )
