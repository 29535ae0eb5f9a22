"""The warnings that an evaluation can carry."""

from .criteria import Criteria
from .enums import Kind
from .inputs import DamRisk
from .messages import N_, Message
from .provinces import province_name

# Whole sentences per kind: a name put into a shared template would not be translated.
_LOWER_BOUNDS = {
    Kind.INDIVIDUAL: N_("Some failure modes lack data, so the zone for individual risk may be worse than shown."),
    Kind.SOCIETAL: N_("Some failure modes lack data, so the zone for societal risk may be worse than shown."),
    Kind.ECONOMIC: N_("Some failure modes lack data, so the zone for economic risk may be worse than shown."),
    Kind.SOCIO_ENVIRONMENTAL: N_(
        "Some failure modes lack data, so the zone for social and environmental risk may be worse than shown."
    ),
    Kind.ENVIRONMENTAL: N_("Some failure modes lack data, so the zone for environmental risk may be worse than shown."),
}
ZONE_WITHHELD = Message(N_("Some failure modes lack data. The others already rule out the acceptable zone."))
_INFERRED = Message(
    N_("The loss unit and some exponents of the environmental lines are inferred from the text of Li et al. (2023).")
)
_UNKNOWN_CAPACITY = Message(
    N_("The capacity is unknown, so the stricter environmental floors of large and medium reservoirs are used.")
)


def lower_bound(kind: Kind) -> Message:
    return Message(_LOWER_BOUNDS[kind])


def score_differs(given: float, computed: float) -> Message:
    return Message(
        N_("The given consequence score is %(given)s, but the consequences give %(computed)s, which is used."),
        {"given": f"{given:g}", "computed": f"{computed:.5f}"},
    )


def environmental(dam: DamRisk, criteria: Criteria) -> list[Message]:
    """What was assumed in choosing the dam's environmental lines."""
    rule = criteria.lines[Kind.ENVIRONMENTAL]
    warnings = [_INFERRED]
    if criteria.environmental_exponent is None and province_name(dam.province) is None:
        template = N_("The province is unknown, so the environmental lines use the exponent %(exponent)s.")
        warnings.append(Message(template, {"exponent": f"{rule.limit.exponent:g}"}))
    if not dam.capacity_m3 and rule.has_small_floor:
        warnings.append(_UNKNOWN_CAPACITY)
    return warnings
