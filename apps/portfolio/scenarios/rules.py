"""The rules under which a plan is the best one."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.portfolio.models import Candidate


class Rule(models.TextChoices):
    """In the order in which they are tried as the cause of a dam's outcome."""

    MAXIMUMS = "maximums", _("Regional maximums")
    MINIMUMS = "minimums", _("Regional minimums")
    PINS = "pins", _("Pinned dams must be in")
    RESERVE = "reserve", _("Money is kept back while a mandatory dam stays in its zone")
    MANDATORY = "mandatory", _("Mandatory dams come first, and as early as the money allows")
    DEADLINES = "deadlines", _("Dams that have a deadline, or must be funded, come before the others")
    FUNDING = "funding", _("Only what the region's funding rules allow is funded")
    EXCLUSIONS = "exclusions", _("Excluded dams must be out")
    HARM = "harm", _("No measure may add deaths or worsen a zone")
    ZONES = "zones", _("An acceptable risk gets no money, and a tolerable one only in proportion")
    ALL = "all", _("All these rules together")


# The other values of `Candidate.cause`.
NO_GAIN, OWN_MAXIMUM, OWN_MINIMUM, TIE = "no_gain", "own_maximum", "own_minimum", "tie"
IS_DUE, RUNNING_COSTS = "due", "running_costs"

_Bar = Candidate.Bar
ZONE_BARS: set[str] = {_Bar.ACCEPTABLE, _Bar.NOT_WORTHWHILE, _Bar.SCREENED_LOW, _Bar.NO_ZONE}
HARM_BARS: set[str] = {_Bar.RAISES_RISK, _Bar.WORSENS_ZONE}
