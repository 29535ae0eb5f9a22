"""A set as its page shows it."""

from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.assessments import charts, labels
from apps.assessments.criteria import wording
from apps.assessments.models import CriteriaSet
from damrisk import Kind
from damrisk.lines import rule_for


def describe(row: CriteriaSet) -> dict[str, Any]:
    criteria = row.criteria
    place = damrisk.DamRisk(modes=(), province=row.region.names[0] if row.region else None)
    basis = {str(wording.BASIS[name]): wording.exact(value) for name, value in row.exponent_basis.items()}
    return {
        "source": _(criteria.source),
        "caveats": _caveats(criteria),
        "comparisons": _comparisons(row),
        "kinds": [_kind(kind, rule) for kind, rule in criteria.lines.items()],
        "not_judged": labels.kinds(kind for kind in Kind if kind not in criteria.lines),
        "constants": wording.constant_rows(criteria) | basis | wording.province_rows(criteria),
        "charts": [
            (
                title,
                charts.frequency_chart(kind, criteria, [], place, height=300, showlegend=True),
                _caption(kind, criteria, place),
            )
            for kind, title in charts.TITLES.items()
            if kind in criteria.lines
        ],
    }


def _caveats(criteria: damrisk.Criteria) -> list[str]:
    caveats = [_(text) for text in criteria.caveats]
    if Kind.ENVIRONMENTAL in criteria.lines:
        caveats.append(
            _(
                "The ecosystem lines' unit of 4,000,000 yuan, n = 1.5 for provinces that Li et al. (2023) do not name, "
                "and the rule that derives n from GDP and ecosystem value are inferred from that paper's text."
            )
        )
    return caveats


def _comparisons(row: CriteriaSet) -> list[tuple[CriteriaSet, list[wording.Change]]]:
    """With the set that it was copied from and, for a copy of a copy, with the published one too.

    The set in force is left out, as the page leads with it.
    """
    originals: list[CriteriaSet] = []
    ancestor = row.based_on
    while ancestor:
        if not originals or ancestor.is_built_in:
            originals.append(ancestor)
        ancestor = ancestor.based_on
    return [
        (original, wording.differences(original.criteria, row.criteria))
        for original in originals
        if original != row.baseline
    ]


def _kind(kind: Kind, rule: damrisk.KindCriteria) -> dict[str, Any]:
    return {
        "label": labels.Kind(kind).label,
        "measure": wording.measure(kind, rule),
        "lines": [wording.formula(kind, getattr(rule, name)) for name in labels.LINES],
        "negligible": wording.exact(rule.negligible_probability or None),
        "cap": rule.max_failure_probability,
    }


def _caption(kind: Kind, criteria: damrisk.Criteria, place: damrisk.DamRisk) -> str:
    if kind is not Kind.ENVIRONMENTAL:
        return ""
    exponent = rule_for(criteria, kind, place.province, None)[0].limit.exponent
    return _("Drawn for a large or medium reservoir, with n = %(exponent)s.") % {"exponent": wording.exact(exponent)}
