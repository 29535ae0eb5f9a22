"""Target reliability indices by a reservoir's size."""

from django.utils.translation import gettext_lazy as _

from apps.dams.models import Dam

TARGETS = {4.2: _("Large I"), 3.7: _("Large II and medium"), 3.2: _("Small")}
_BY_SIZE = {"large_1": 4.2, "large_2": 3.7, "medium": 3.7}


def target_beta(dam: Dam) -> float | None:
    """None if the capacity is unknown."""
    return _BY_SIZE.get(dam.size_class, 3.2) if dam.capacity_m3 else None
