"""What is checked and fixed when assessments are submitted."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

import damrisk
from apps.assessments.content import Content, gaps
from apps.assessments.labels import SCREENED
from apps.assessments.models import Assessment
from apps.assessments.screened_ranges import Screened, spreads
from apps.assessments.selectors import risk_of
from apps.assessments.selectors.criteria import CriteriaInForce
from apps.core.bulk import update_rows
from apps.core.text import labelled

_FIGURES = ("failure_probability", "consequence_score", "risk_index", "life_risk", "economic_risk")
_GAPS_NAMED = 10


def lacks(content: Content) -> str:
    """Why the content cannot be submitted, if it cannot.

    A consequence may be unknown, and then shows as such. A method that was chosen must have all its inputs.
    """
    modes = content["modes"]
    if not modes:
        return _("An assessment needs at least one failure mode.")
    missing = [
        _("Failure mode %(mode)s has no probability.") % {"mode": mode.get("name") or position}
        for position, mode in enumerate(modes, start=1)
        if mode.get("probability") is None and "probability_basis" not in mode
    ]
    found = gaps(content)
    for place, together in groupby(found[:_GAPS_NAMED], key=lambda gap: gap.place):
        missing.append(labelled(place, " ".join(gap.fault for gap in together)))
    if unnamed := found[_GAPS_NAMED:]:
        missing.append(_("Further inputs that are missing: %(count)d.") % {"count": len(unnamed)})
    return " ".join(missing)


def require_complete(assessment: Assessment) -> None:
    if fault := lacks(assessment.content):
        refusal = _("%(subject)s cannot be submitted yet. %(fault)s")  # in a batch, it must say which one
        raise ValidationError(refusal % {"subject": assessment, "fault": fault})


def prepare(assessments: Sequence[Assessment]) -> None:
    """Record the result as the signers see it, since the register and the criteria can change later."""
    note_results(assessments)
    update_rows(assessments, ["as_submitted"])


def note_results(assessments: Sequence[Assessment]) -> None:
    """Set `as_submitted`, without saving it."""
    in_force = CriteriaInForce()
    screened = defaultdict(list)
    for assessment in assessments:
        risk, criteria_set = risk_of(assessment.dam, assessment.content), in_force.at(assessment.dam.region)
        result = damrisk.evaluate(risk, criteria_set.criteria)
        assessment.as_submitted = {
            "criteria_set": criteria_set.pk,
            "province": risk.province,
            "capacity_m3": risk.capacity_m3,
            **{name: getattr(result, name) for name in _FIGURES},
            "method_version": damrisk.METHOD_VERSION,
            "at_least": list(result.at_least),
            "zone": result.zone and str(result.zone),
        }
        if assessment.is_screened:
            screened[criteria_set].append((assessment, result))
    for criteria_set, rows in screened.items():
        found = spreads(
            [Screened(row.content, row.grade, row.dam.capacity_m3, result) for row, result in rows],
            criteria_set.criteria,
        )
        for (row, _result), spread in zip(rows, found, strict=True):
            row.as_submitted |= {"zone": SCREENED, "spread": spread}
