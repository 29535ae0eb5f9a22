"""A plan's settings in words, so that two plans or two submissions can be compared."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.models import Region
from apps.assessments.labels import Quantity, Zone
from apps.audit.display import Change, money, shown
from apps.core.text import UNKNOWN, labelled, named
from apps.dams.models import Dam
from apps.portfolio.models import Concern
from apps.portfolio.phasing import SIZE_GROUPS
from apps.portfolio.rule_terms import sentences_of

Settings = Mapping[str, Any]
#: The parts of `ledger.Opening`. The last two are taken off.
OPENING = {
    "earlier_fen": gettext_lazy("Given by earlier plans for the years before this one"),
    "brought_fen": gettext_lazy("From earlier budgets, for works that ran on"),
    "added_fen": gettext_lazy("Other money in hand"),
    "paid_fen": gettext_lazy("Less what had been paid"),
    "lapsed_fen": gettext_lazy("Less what was taken back"),
}


def percents(phasing: list[int]) -> str:
    return " / ".join(f"{part}%" for part in phasing)


def settings_in_words(settings: Settings) -> dict[str, str]:
    """By label, the value of each setting that a person chose. `settings` are as in a plan's signed content."""
    terms, regions = settings["terms"], Region.with_merged.in_bulk([limit["region"] for limit in settings["limits"]])
    words = {_("Reduce most"): str(Quantity(settings["objective"]).label)}
    for year, fen in enumerate(settings["budgets_fen"], settings["first_year"]):
        words[labelled(_("Budget"), year)] = money(fen)
    words[_("Reserve for emergencies")] = f"{terms['reserve_percent']}%"
    for concern in Concern:
        if concern in terms["deadlines"]:
            words[labelled(_("Deadline"), concern.label)] = str(terms["deadlines"][concern])
    for size, label in SIZE_GROUPS.items():
        words[labelled(_("Cost in each year of the works"), label)] = percents(terms["phasing"][size])
    words[_("Zones whose dams come first")] = shown([str(Zone(zone).label) for zone in settings["mandatory_zones"]])
    words[_("Keep the rest of the money while a mandatory dam stays in its zone")] = shown(settings["reserves_money"])
    words[_("Compare measures by whole-life cost")] = shown(settings["whole_life"])
    for limit in settings["limits"]:
        for end, word in (("min_fen", _("Minimum")), ("max_fen", _("Maximum"))):
            words[labelled(word, regions[limit["region"]].name)] = money(limit.get(end))
    pinned = [pin["dam"] for pin in settings["pinned"]]
    for word, dams in ((_("Dams that must be in"), pinned), (_("Dams that must be out"), settings["excluded"])):
        words[word] = named(list(Dam.with_removed.filter(pk__in=dams))) if dams else UNKNOWN
    words[_("Funding rules")] = "\n".join(sentences_of(settings["rules"])) if settings["rules"] else UNKNOWN
    return {label: value for label, value in words.items() if value != UNKNOWN}


def changed_settings(before: Settings, after: Settings) -> list[Change]:
    """A budget year that the later plan has left behind is no change."""
    passed = {labelled(_("Budget"), year) for year in range(before["first_year"], after["first_year"])}
    was, now = settings_in_words(before), settings_in_words(after)
    rows = ((label, was.get(label, UNKNOWN), now.get(label, UNKNOWN)) for label in now | was if label not in passed)
    return [row for row in rows if row[1] != row[2]]
