"""The content's fields, in the reader's words."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

Content = dict[str, Any]

MAX_MODES = 50
MAX_NAME = 200
MAX_TEXT = 10_000

# In the units in which the figures are stored.
MODE_FIGURES = {
    "probability": _("Failure probability (per year)"),
    "life_loss": _("Life loss (people)"),
    "economic_loss_yuan": _("Economic loss (yuan)"),
    "social_env_index": _("Social and environmental index"),
    "environmental_loss_yuan": _("Ecosystem service loss (yuan)"),
}
# In the units in which pages show them.
SHOWN_FIGURES = MODE_FIGURES | {
    "economic_loss_yuan": _("Economic loss (10,000 yuan)"),
    "environmental_loss_yuan": _("Ecosystem service loss (10,000 yuan)"),
}
ESTIMATES = {"low": _("Low estimate"), "high": _("High estimate")}
DAM_FIGURES = {
    "consequence_score": _("Consequence score L"),
    "death_probability": _("Probability of death given failure"),
}
LABELS = {
    "modes": _("Failure modes"),
    "exclusive": _("The modes are mutually exclusive"),
    "summary": _("Summary"),
    "name": _("Name"),
    "load": _("Load"),
    "evidence": _("Evidence"),
    "method": _("Method"),
}


def is_money(figure: str) -> bool:
    return figure.endswith("_yuan")


def mode_title(mode: Mapping[str, Any], index: int) -> str:
    if name := mode.get("name"):
        return gettext("Mode %(number)s “%(name)s”") % {"number": index + 1, "name": name}
    return gettext("Mode %(number)s") % {"number": index + 1}
