"""The grounds for downgrading and for retiring a dam, after Chen 2019, section 1.1, items b and c."""

from collections.abc import Mapping
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.dams.models import Dam


class Ground(models.TextChoices):
    SILTED = "silted", _("The reservoir is heavily silted")
    REPLACED = "replaced", _("Other works now give the benefits it was designed for")
    FLOOD_STANDARD = "flood_standard", _("It cannot meet its flood standard")
    QUALITY = "quality", _("It has serious faults of quality")
    SHRUNK = "shrunk", _("Its size or its function has shrunk for another cause")
    DANGEROUS = "dangerous", _("It is seriously defective and dangerous")
    FUNCTION_LOST = "function_lost", _("It has all but lost its function")


class Obstacle(models.TextChoices):
    INFEASIBLE = "infeasible", _("It is not technically feasible")
    UNECONOMIC = "uneconomic", _("It is not economically reasonable")
    BOTH = "both", _("It is neither feasible nor economically reasonable")


#: The statuses for which a decision must give grounds, and the lost benefits. The others need only an explanation.
GROUNDS_FOR: dict[str, tuple[Ground, ...]] = {
    Dam.Status.DOWNGRADED: (Ground.SILTED, Ground.REPLACED, Ground.FLOOD_STANDARD, Ground.QUALITY, Ground.SHRUNK),
    Dam.Status.RETIRED: (Ground.DANGEROUS, Ground.FUNCTION_LOST),
}
CONSEQUENCES = ("lost_benefits", "replacement", "remaining_risk")


def faults(status: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Find, by field, what a decision for this status lacks, or holds and should not."""
    offered, chosen = GROUNDS_FOR.get(status), values["grounds"]
    needed = ("explanation", *CONSEQUENCES) if offered else ("explanation",)
    found: dict[str, Any] = {name: _("This field is required.") for name in needed if not values[name]}
    if not offered:
        idle = [name for name, value in values.items() if name not in needed and value not in (None, "", [])]
        return found | dict.fromkeys(idle, _("Only a downgrading or a retirement has this."))
    if not chosen or any(ground not in offered for ground in chosen):
        found["grounds"] = _("Choose one or more of: %(choices)s.") % {"choices": ", ".join(offered)}
    elif not values["obstacle"] and Ground.FUNCTION_LOST not in chosen:
        found["obstacle"] = _("These grounds hold only if the dam cannot reasonably be strengthened. Say why not.")
    return found
