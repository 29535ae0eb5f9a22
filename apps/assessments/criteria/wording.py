"""A set's values by name, with their labels and units. The form, the pages and the audit log share them."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.assessments import labels
from apps.core.text import UNKNOWN, WAN, number, rescale, scientific
from damrisk import Criteria, Kind, KindCriteria, Line, Statistic

Change = tuple[str, str, str]
_DIGITS = 12

CONSTANTS = {
    "weight_life": _("Weight of life loss"),
    "weight_economy": _("Weight of economic loss"),
    "weight_society": _("Weight of social and environmental impact"),
    "b": _("Exponent b of the economic severity"),
    "band_low": _("R at which ALARP begins"),
    "band_high": _("R above which the risk is extreme"),
    "ecosystem_value_yuan_per_ha": _("Ecosystem value D (yuan per hectare)"),
    "environmental_unit_yuan": _("Unit of ecosystem loss (10,000 yuan)"),
    "environmental_exponent": _("Exponent n of the ecosystem lines"),
}
BASIS = {
    "gdp_per_capita_yuan": _("Per-capita GDP (yuan)"),
    "ecosystem_value": _("Ecosystem value per area (in the unit of Li et al., 2023)"),
}
RULE_PARTS = {
    "negligible_probability": _("Negligible probability (per year)"),
    "max_failure_probability": _("Highest tolerable Pf (per year)"),
}
JUDGED = _("What is judged")
BY_PROVINCE = _("By province")
_STATISTICS = {
    Statistic.INDIVIDUAL_RISK: _("Pf × P(death given failure), per year"),
    Statistic.FAILURE_PROBABILITY: _("Failure probability (per year)"),
    Statistic.EXPECTED_LOSS: _("Expected loss per year, F·x, for each load kind"),
    Statistic.CURVE: _("F: the yearly probability of a loss of at least x"),
}
_LOSSES = {
    Kind.SOCIETAL: _("x is in deaths"),
    Kind.ECONOMIC: _("x is in yuan"),
    Kind.SOCIO_ENVIRONMENTAL: _("x is the index I"),
    Kind.ENVIRONMENTAL: _("x is in units of ecosystem loss"),
}


def exact(value: float | None) -> str:
    """With enough digits that two different settings never read the same."""
    return scientific(value, _DIGITS) if value and value < 0.01 else number(value, _DIGITS)


def measure(kind: Kind, rule: KindCriteria) -> str:
    """What is held against the kind's lines, and in which unit."""
    statistic = str(_STATISTICS[rule.statistic])
    return (
        _("%(statistic)s; %(unit)s") % {"statistic": statistic, "unit": _LOSSES[kind]} if kind in _LOSSES else statistic
    )


def formula(kind: Kind, line: Line | None) -> str:
    if line is None:
        return UNKNOWN
    power = {0: "", 1: " / x", 2: " / x²"}.get(line.exponent, f" / x^{exact(line.exponent)}")  # type: ignore[call-overload]
    slope = exact(line.constant) + (" / xⁿ" if kind is Kind.ENVIRONMENTAL else power)
    text = f"max({slope}, {exact(line.floor)})" if line.floor else slope
    if line.small_floor is None:
        return text
    return _("%(line)s; floor for small reservoirs %(floor)s") % {"line": text, "floor": exact(line.small_floor)}


def constants(criteria: Criteria) -> dict[str, Any]:
    """The values that `CONSTANTS` names, in base units."""
    values = (*criteria.weights, criteria.b, *criteria.bands, criteria.ecosystem_value_yuan_per_ha)
    rest = (criteria.environmental_unit_yuan, criteria.environmental_exponent)
    return dict(zip(CONSTANTS, (*values, *rest), strict=True))


def constant_rows(criteria: Criteria) -> dict[str, str]:
    values = constants(criteria)
    values["environmental_unit_yuan"] = rescale(values["environmental_unit_yuan"], divisor=WAN)
    if Kind.ENVIRONMENTAL not in criteria.lines:
        del values["environmental_unit_yuan"], values["environmental_exponent"]
    return {str(CONSTANTS[name]): str(BY_PROVINCE) if value is None else exact(value) for name, value in values.items()}


def province_rows(criteria: Criteria) -> dict[str, str]:
    """The exponent n by province, where the set does not fix one."""
    if Kind.ENVIRONMENTAL not in criteria.lines or criteria.environmental_exponent is not None:
        return {}
    exponents = criteria.province_exponents
    rows = {
        f"n = {exact(value)}": labels.listed(sorted(name for name in exponents if exponents[name] == value))
        for value in sorted(set(exponents.values()))
    }
    lines = criteria.lines[Kind.ENVIRONMENTAL].named_lines().values()
    own = " / ".join(dict.fromkeys(exact(line.exponent) for line in lines))
    return rows | {str(_("n in other provinces")): own}


def part_label(kind: Kind, part: object) -> str:
    return f"{labels.Kind(kind).label} · {part}"


def _rows(criteria: Criteria | None) -> dict[str, str]:
    if not criteria:
        return {}
    rows: dict[str, str] = {}
    for kind, rule in criteria.lines.items():
        parts = {JUDGED: measure(kind, rule)}
        parts |= {labels.LINES[name]: formula(kind, line) for name, line in rule.named_lines().items()}
        parts |= {label: exact(getattr(rule, name) or None) for name, label in RULE_PARTS.items()}
        rows |= {part_label(kind, label): value for label, value in parts.items()}
    return rows | constant_rows(criteria)


def differences(before: Criteria | None, after: Criteria | None) -> list[Change]:
    old, new = _rows(before), _rows(after)
    # A fixed exponent is one difference, not one more for every group of provinces.
    if before and after and province_rows(before) and province_rows(after):
        old, new = old | province_rows(before), new | province_rows(after)
    rows = [(label, old.get(label, UNKNOWN), new.get(label, UNKNOWN)) for label in old | new]
    return [row for row in rows if row[1] != row[2]]


def basis_differences(before: Mapping[str, float], after: Mapping[str, float]) -> list[Change]:
    return [(str(label), exact(before.get(name)), exact(after.get(name))) for name, label in BASIS.items()]
