"""The stored form of funding rules, and their words. Plans sign this form, so it may only be added to.

    {"may": RULE, "must": RULE, "central": RULE, "provincial": RULE, "city": RULE, "county": RULE}

A rule that is left out limits or requires nothing. A rule is an object, and all of its terms must hold:

    "classes": [2, 3, 0]              safety classes; 0 is unknown
    "sizes": ["medium", "unknown"]    size classes
    "evidence": "surveyed"            the lowest grade
    "ready": ["verified", "designed"] not in "must"
    "kinds": ["reinforce"]            kinds of measure; only for a source
    "never": true                     only for a source, and alone
"""

from collections.abc import Mapping
from typing import Any

from django.db import models
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from apps.assessments.labels import grade_label, listed
from apps.dams.models import Dam, SizeClass
from apps.measures.models import Measure


class Source(models.TextChoices):
    CENTRAL = "central", _("Central")
    PROVINCIAL = "provincial", _("Provincial")
    CITY = "city", _("City")
    COUNTY = "county", _("County")


class Step(models.TextChoices):
    VERIFIED = "verified", _("Safety appraisal verified")
    DESIGNED = "designed", _("Preliminary design approved")


MAY, MUST = "may", "must"
UNKNOWN_CLASS, UNKNOWN_SIZE = 0, "unknown"
CHOICES: dict[str, dict[Any, Any]] = {
    "classes": {**dict(Dam.SafetyClass.choices), UNKNOWN_CLASS: _("Class not known")},
    "sizes": {**dict(SizeClass.choices), UNKNOWN_SIZE: _("Size not known")},
    "ready": dict(Step.choices),
    "kinds": dict(Measure.Kind.choices),
}
_OF_DAMS = ("classes", "sizes", "evidence")
#: The terms that each rule can have.
TERMS = {
    MAY: (*_OF_DAMS, "ready"),
    MUST: _OF_DAMS,
    **dict.fromkeys(Source.values, ("never", *_OF_DAMS, "ready", "kinds")),
}
MONEY = {
    "central": _("Central money"),
    "provincial": _("Provincial money"),
    "city": _("City money"),
    "county": _("County money"),
}
TITLES = {MAY: _("Dams that may be funded"), MUST: _("Dams that must be funded"), **MONEY}


def sentences_of(content: Mapping[str, Any]) -> list[str]:
    return [sentence_of(name, content[name]) for name in TERMS if content.get(name)]


def sentence_of(name: str, rule: Mapping[str, Any]) -> str:
    if rule.get("never"):
        return gettext("%(money)s pays for nothing.") % {"money": MONEY[name]}
    message = {
        MAY: gettext("Works may be funded only where all of this holds: %(terms)s."),
        MUST: gettext("A dam must be funded where all of this holds: %(terms)s."),
    }.get(name) or gettext("%(money)s may pay only where all of this holds: %(terms)s.")
    terms = [_clause(term, rule[term]) for term in TERMS[name] if rule.get(term)]
    return message % {"money": MONEY.get(name), "terms": pgettext("between clauses", "; ").join(terms)}


def _clause(term: str, value: Any) -> str:
    if term == "evidence":
        return gettext("the evidence is “%(grade)s” or better") % {"grade": grade_label(value)}
    if term == "ready":
        steps = {
            "verified": gettext("the safety appraisal has been verified"),
            "designed": gettext("the preliminary design has been approved, if there is anything to build"),
        }
        return pgettext("between clauses", "; ").join(steps[step] for step in value)
    one, several = {
        "classes": (gettext("the safety class is “%(names)s”"), gettext("the safety class is one of “%(names)s”")),
        "sizes": (gettext("the size is “%(names)s”"), gettext("the size is one of “%(names)s”")),
        "kinds": (gettext("the measure is “%(names)s”"), gettext("the measure is one of “%(names)s”")),
    }[term]
    return (several if len(value) > 1 else one) % {"names": listed(CHOICES[term][each] for each in value)}
