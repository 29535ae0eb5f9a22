"""The rules under which a plan is the best one."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Rule(models.TextChoices):
    """In the order in which they are tried as the cause of a dam's outcome."""

    MAXIMUMS = "maximums", _("Regional maximums")
    MINIMUMS = "minimums", _("Regional minimums")
    PINS = "pins", _("Pinned dams must be in")
    RESERVE = "reserve", _("Money is kept back while a mandatory dam stays in its zone")
    MANDATORY = "mandatory", _("Mandatory dams come first, and as early as the money allows")
    EXCLUSIONS = "exclusions", _("Excluded dams must be out")
    HARM = "harm", _("No measure may add deaths or worsen a zone")
    ZONES = "zones", _("An acceptable risk gets no money, and a tolerable one only in proportion")
    ALL = "all", _("All these rules together")


# The other values of `Candidate.cause`.
NO_GAIN, OWN_MAXIMUM, OWN_MINIMUM, TIE = "no_gain", "own_maximum", "own_minimum", "tie"
