from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Case, Q, When
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.accounts.models import User
from apps.core.lists import Column, Listing
from apps.core.navigation import Slot
from apps.core.text import WAN, number, rescale
from apps.dams.filters import DamFilter
from apps.dams.models import Dam
from apps.dams.schedule import due_order

#: Higher apps add buttons to the register's page here: each gives the labels and addresses for an editor.
REGISTER_ACTIONS: Slot[Callable[[User], Iterable[tuple[Any, str]]]] = Slot()

COLUMNS = [
    Column(_("code"), "code"),
    Column(_("name"), "name", cell=str, link=Dam.get_absolute_url),
    Column(_("region"), "region.full_name"),
    Column(_("dam type"), "dam_type"),
    Column(_("height (m)"), "height_m", show=lambda metres: number(metres, 5), numeric=True),
    Column(
        _("Total capacity (10,000 m³)"),
        lambda dam: rescale(dam.capacity_m3, divisor=WAN),
        show=lambda capacity: number(capacity, 5),
        sort="capacity_m3",
        numeric=True,
    ),
    Column(_("size class"), "size_class", sort="capacity_m3"),
    Column(_("year completed"), "year_completed", numeric=True),
    Column(_("population at risk"), "population_at_risk", show=number, numeric=True),
    Column(_("safety class"), "safety_class"),
    Column(_("last safety appraisal"), "appraised_on"),
    Column(_("reinforcement completed"), "reinforced_on"),
    Column(_("Next appraisal due"), lambda dam: dam.appraisal_due_on, sort="due"),
    Column(_("status"), "status"),
]


def dam_listing(request: Request) -> Listing:
    due = Case(When(~Q(status=Dam.Status.RETIRED), then=due_order()))
    dams = Dam.objects.visible_to(request.user).select_related("region").alias(due=due)
    return Listing(request, dams, COLUMNS, DamFilter)
