from functools import partial
from typing import Any

from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.among import among
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS
from apps.core.text import labelled
from apps.portfolio.forms.funding_rules import RemovalForm, RulesForm
from apps.portfolio.funding_rules import row_in_force
from apps.portfolio.models import FundingRules
from apps.portfolio.rule_conflicts import warnings_of
from apps.portfolio.rule_reach import Reach
from apps.portfolio.services import funding_rules as services
from apps.portfolio.tables.funding_rules import RULES_COLUMNS, dam_columns

TITLE = _("Funding rules")
_INTRO = _(
    "A region's rules say which dams its scenarios, plans and programmes may and must fund, and what each source of "
    "money may pay for. A region without rules of its own follows the nearest above it. Its own replace those entirely."
)


def rules_list(request: Request) -> HttpResponse:
    rows = FundingRules.objects.visible_to(request.user).select_related("region")
    add = [(_("Add a region's rules"), reverse("portfolio:funding_rules_add"))]
    return list_page(
        Listing(request, rows, RULES_COLUMNS),
        title=TITLE,
        intro=_INTRO,
        empty=_("No rules have been stated, so any dam may be funded from any source. An administrator can add them."),
        actions=add if request.user.holds(ADMINISTRATORS) else [],
    )


def rules_detail(request: Request, fundingrules_id: int) -> HttpResponse:
    row = FundingRules.objects.get_visible(request.user, fundingrules_id)
    reach = Reach(row, request.user)
    shown = next((catch for catch in reach.catches if catch.rule == request.GET.get("rule")), None)
    waiting = shown.waiting if shown and request.GET.get("waiting") else None
    ids = (shown.dams if waiting is None else waiting) if shown else reach.facts
    dams = reach.dams.filter(among("pk", ids)).select_related("region")
    actions = [
        (_("Edit"), reverse("portfolio:funding_rules_edit", args=[row.pk])),
        (_("Remove"), reverse("portfolio:funding_rules_remove", args=[row.pk])),
    ]
    return list_page(
        Listing(request, dams, dam_columns(reach.facts)),
        title=labelled(TITLE, row),
        template="portfolio/funding_rules/detail.html",
        actions=actions if request.user.holds(ADMINISTRATORS, row.region) else [],
        row=row,
        reach=reach,
        shown=shown,
        is_waiting=waiting is not None,
        warnings=list(warnings_of(reach.rules)),
        above=_above(row),
        empty=_("There are no such dams."),
    )


def _above(row: FundingRules) -> FundingRules | None:
    return row_in_force(row.region.parent) if row.region.parent else None


def rules_form(request: Request, fundingrules_id: int | None = None) -> HttpResponse:
    user = request.user
    row = None if fundingrules_id is None else FundingRules.objects.get_visible(user, fundingrules_id)
    user.require(ADMINISTRATORS, row.region if row else None)

    def save(values: dict[str, Any]) -> FundingRules:
        if row:
            return services.update_rules(actor=user, row=row, version=values.pop("version"), values=values)
        return services.create_rules(actor=user, region=values.pop("region"), values=values)

    return form_page(
        request,
        partial(RulesForm, user=user, row=row),
        save,
        title=labelled(TITLE, row) if row else TITLE,
        template="portfolio/funding_rules/form.html",
        intro=_INTRO,
        done=_("Saved. They hold at once for programmes that are not yet approved, and for new scenarios and plans."),
        back=row.get_absolute_url() if row else reverse("portfolio:funding_rules"),
    )


def rules_remove(request: Request, fundingrules_id: int) -> HttpResponse:
    row = FundingRules.objects.get_editable(request.user, fundingrules_id, ADMINISTRATORS)

    def remove(values: dict[str, Any]) -> str:
        services.remove_rules(actor=request.user, row=row, **values)
        return reverse("portfolio:funding_rules")

    then = str(_("Any dam may then be funded from any source."))
    if above := _above(row):
        then = _("The rules of %(region)s will then apply.") % {"region": above}
    return form_page(
        request,
        partial(RemovalForm, initial={"version": row.version}),
        remove,
        title=labelled(_("Remove the funding rules"), row),
        intro=f"{then} {_('Scenarios and plans keep the rules that they were worked out with.')}",
        submit=_("Remove"),
        done=_("Funding rules removed"),
        back=row.get_absolute_url(),
    )
