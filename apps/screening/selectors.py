"""Today's screening of any dams, from the register and the constants in force."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Sum
from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import Region
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.assessments.selectors.criteria import CriteriaInForce
from apps.dams.models import Dam, DamQuerySet
from apps.screening import wording
from apps.screening.funded import Funded
from apps.screening.models import Screening, ScreeningSet
from damrisk.screening import Constants, Facts, Screened, fitted_people_rate, screen

_LOADS = {"flood": "flood", "seepage": "normal", "structure": "normal"}
_LOSSES = ("life_loss", "economic_loss_yuan", "social_env_index")


class SetsInForce:
    """The provinces' signed constants, read once."""

    def __init__(self) -> None:
        self._rows = {row.region_id: row for row in ScreeningSet.objects.in_force()}

    def row(self, province_id: int) -> ScreeningSet | None:
        return self._rows.get(province_id)

    def constants(self, province_id: int) -> Constants:
        return row.constants if (row := self.row(province_id)) else Constants()


def facts_by_province(dams: DamQuerySet, *fields: str) -> dict[int, list[tuple[Any, ...]]]:
    """For each dam its `Facts`, then its id, then these other fields."""
    size, found = len(Facts._fields), defaultdict(list)
    rows = list(dams.order_by("pk").values_list(*Facts._fields, "province", "pk", *fields))
    facts = Funded().corrected({row[size + 1]: Facts(*row[:size]) for row in rows})
    for row in rows:
        found[row[size]].append((facts[row[size + 1]], *row[size + 1 :]))
    return found


def basis_today(region: Region | None, province_ids: Iterable[int]) -> dict[str, dict[str, Any]]:
    """`Screening.basis` for a screening of this region now."""
    sets, criteria = SetsInForce(), CriteriaInForce()
    return {
        str(province.pk): {
            "set": row.pk if (row := sets.row(province.pk)) else None,
            "constants": sets.constants(province.pk).to_dict(),
            "criteria": criteria.at(region or province).criteria.to_dict(),
        }
        for province in Region.objects.filter(pk__in=province_ids).order_by("pk")
    }


def has_old_basis(screening: Screening) -> bool:
    """Whether other constants or criteria have come into force since."""
    return bool(screening.basis != basis_today(screening.region, map(int, screening.basis)))


def why_outdated(screening: Screening) -> str:
    """What has changed since, if anything."""
    if has_old_basis(screening):
        return _("Other constants or criteria have come into force since this screening.")
    state = screening.dams_today().aggregate(dams=Count("pk"), versions=Sum("version"))
    is_same = screening.register_state == [state["dams"], state["versions"] or 0]
    return "" if is_same else _("The register has changed since this screening.")


def better_evidence(dam: Dam) -> Assessment | None:
    return Assessment.objects.approved().assessed().filter(dam=dam.surviving).first()


def fitted_rate(province: Region) -> tuple[float, int] | None:
    """People per 万m³ of the province's counted dams, and their number, if there are enough of them."""
    counted = Dam.objects.filter(province=province, population_at_risk__gt=0).standing()
    pairs = counted.values_list("capacity_m3", "population_at_risk")
    return fitted_people_rate([Facts(capacity_m3=capacity, population_at_risk=people) for capacity, people in pairs])


@dataclass(frozen=True, slots=True)
class Estimate:
    """One dam's screening, as an assessment's content with three modes."""

    grade: str
    content: contents.Content
    life_risk_low: float
    life_risk_high: float
    zone_low: str
    zone_high: str


def estimates(dams: DamQuerySet, criteria: damrisk.Criteria) -> dict[int, Estimate]:
    """Screen the dams now. One with neither a capacity nor a count of people is left out."""
    sets = SetsInForce()
    found: dict[int, Estimate] = {}
    for province, rows in facts_by_province(dams).items():
        screened = screen([facts for facts, _pk in rows], sets.constants(province), criteria)
        found |= {pk: one for (_facts, pk), one in zip(rows, as_estimates(screened), strict=True) if one}
    return found


def as_estimates(screened: Screened) -> Iterator[Estimate | None]:
    heads = [{"name": str(name), "load": _LOADS[mode]} for mode, name in wording.MODE_NAMES.items()]
    keys = [name + end for name in _LOSSES for end in ("", "_low", "_high")]
    for row, probabilities in zip(screened.rows(), screened.mode_probabilities.T.tolist(), strict=True):
        if row["life_risk"] is None:
            yield None
            continue
        spread, losses = row["failure_probability"] / row["failure_probability_low"], {key: row[key] for key in keys}
        modes = [
            {
                **head,
                "probability": p,
                "probability_low": p / spread,
                "probability_high": min(p * spread, 1.0),
                **losses,
            }
            for head, p in zip(heads, probabilities, strict=True)
        ]
        ends = (row[name] for name in ("life_risk_low", "life_risk_high", "zone_low", "zone_high"))
        yield Estimate(row["grade"], {"modes": modes}, *ends)
