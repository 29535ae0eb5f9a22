from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column
from apps.core.text import WAN, rescale
from apps.dams.models import Dam


def candidate_columns(dam: Dam) -> list[Column]:
    """The dams that `dam` could be merged with. Each leads to the two side by side."""
    return [
        Column(_("name"), str, sort="name", link=lambda other: reverse("mending:merge", args=[dam.pk, other.pk])),
        Column(_("code"), "code"),
        Column(_("region"), "region.full_name"),
        Column(_("height (m)"), "height_m", numeric=True),
        Column(
            _("Total capacity (10,000 m³)"),
            lambda other: rescale(other.capacity_m3, divisor=WAN),
            sort="capacity_m3",
            numeric=True,
        ),
    ]
