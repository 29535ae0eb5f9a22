"""The published criteria sets."""

from collections.abc import Mapping
from types import MappingProxyType

from .criteria import Criteria, KindCriteria, Line
from .enums import Kind, Statistic
from .messages import N_

_CHINA_SOURCE = N_("Peng Xuehui et al. (2014), table 3; environmental lines from Li et al. (2023)")
_FOREIGN_SOURCE = N_("As summarised by Peng Xuehui et al. (2014), sections 1 and 2")
_PROPOSAL = N_("These criteria are a research proposal, not a regulation or a national standard.")
_GROUPING = N_("The paper lists no provinces; the customary grouping into east, central and west is assumed.")
_COMPARISON = N_("For comparison only: this set judges risk to life alone, and has no acceptable zone.")
_UNCHECKED = N_("The societal line has not been checked against the ANCOLD guideline.")


def _four_zones(target: float, limit: float, high_risk: float) -> KindCriteria:
    return KindCriteria(target=Line(target), limit=Line(limit), high_risk=Line(high_risk), negligible_probability=1e-5)


def _china(key: str, title: str, limit: float, high_risk: float, *caveats: str) -> Criteria:
    lines = {
        Kind.INDIVIDUAL: KindCriteria(
            target=Line(1e-5, 0), limit=Line(1e-3, 0), high_risk=Line(1e-2, 0), statistic=Statistic.INDIVIDUAL_RISK
        ),
        Kind.SOCIETAL: _four_zones(1e-4, limit, high_risk),
        Kind.ECONOMIC: _four_zones(300, 30_000, 300_000),
        Kind.SOCIO_ENVIRONMENTAL: _four_zones(1e-4, 1e-2, 1e-1),
        Kind.ENVIRONMENTAL: KindCriteria(
            target=Line(1e-3, 1.5, floor=1.08e-6, small_floor=6.29e-6),
            limit=Line(1e-2, 1.5, floor=1.08e-5, small_floor=6.29e-5),
        ),
    }
    return Criteria(key, title, lines, _CHINA_SOURCE, (_PROPOSAL, *caveats))


def _foreign(key: str, title: str, individual: float | None, societal: Line, *caveats: str) -> Criteria:
    lines = {Kind.SOCIETAL: KindCriteria(societal)}
    if individual is not None:
        lines = {Kind.INDIVIDUAL: KindCriteria(Line(individual, 0), statistic=Statistic.INDIVIDUAL_RISK), **lines}
    return Criteria(key, title, lines, _FOREIGN_SOURCE, (_COMPARISON, *caveats))


_USBR_LINES = {
    Kind.INDIVIDUAL: KindCriteria(Line(1e-4, 0), statistic=Statistic.FAILURE_PROBABILITY),
    Kind.SOCIETAL: KindCriteria(
        limit=Line(1e-3), high_risk=Line(1e-2), statistic=Statistic.EXPECTED_LOSS, max_failure_probability=1e-4
    ),
}
_USBR_CLASSES = N_("Classes A, B and C are shown as extreme, unacceptable and tolerable.")

_SETS = (
    _china("china", N_("China"), 1e-2, 1e-1),
    _china("china-east", N_("China, eastern provinces"), 4e-3, 4e-2, _GROUPING),
    _china("china-central", N_("China, central provinces"), 1e-2, 1e-1, _GROUPING),
    _china("china-west", N_("China, western provinces"), 1e-3, 1e-2, _GROUPING),
    _foreign("hse", N_("United Kingdom (HSE)"), 1e-4, Line(1e-2)),
    _foreign("ancold-existing", N_("Australia (ANCOLD), existing dams"), 1e-4, Line(1e-3, floor=1e-5), _UNCHECKED),
    _foreign("ancold-new", N_("Australia (ANCOLD), new dams"), 1e-5, Line(1e-4, floor=1e-6), _UNCHECKED),
    _foreign("hong-kong", N_("Hong Kong, China"), None, Line(1e-3)),
    _foreign("netherlands", N_("Netherlands"), None, Line(1e-3, 2)),
    _foreign("denmark", N_("Denmark"), None, Line(1e-2, 2)),
    Criteria("usbr", N_("United States (USBR)"), _USBR_LINES, _FOREIGN_SOURCE, (_COMPARISON, _USBR_CLASSES)),
)

BUILT_IN: Mapping[str, Criteria] = MappingProxyType({criteria.key: criteria for criteria in _SETS})
