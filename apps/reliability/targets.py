"""Target reliability indices by a reservoir's size."""

import math

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.dams.models import Dam

TARGETS = {4.2: _("Large I"), 3.7: _("Large II and medium"), 3.2: _("Small")}
_BY_SIZE = {"large_1": 4.2, "large_2": 3.7, "medium": 3.7}


def target_beta(dam: Dam) -> float | None:
    """None if the capacity is unknown."""
    return _BY_SIZE.get(dam.size_class, 3.2) if dam.capacity_m3 else None


def verdict(pf: float | None, cov: float | None, target: float | None) -> tuple[str, str] | None:
    """A label and its tone. Within two standard errors of the target, a simulation decides nothing."""
    if target is None or pf is None:
        return None
    allowed = math.erfc(target / math.sqrt(2)) / 2
    if abs(pf - allowed) < 2 * (cov or 0) * pf:
        return gettext("Too close to the target to tell"), "warn"
    return (gettext("Meets the target"), "good") if pf <= allowed else (gettext("Below the target"), "bad")
