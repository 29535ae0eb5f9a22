"""What approving a set would do to the zones of the dams under it."""

from collections import Counter
from dataclasses import dataclass

from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import Region, User
from apps.assessments import content as contents
from apps.assessments.models import Assessment, CriteriaSet
from apps.assessments.selectors.criteria import CriteriaInForce
from apps.core.errors import ConflictError
from apps.dams.models import Dam
from damrisk import Zone

ZONES = (*Zone, None)


@dataclass(frozen=True, slots=True)
class Move:
    dam: int
    code: str
    name: str
    region_name: str
    before: Zone | None
    after: Zone | None


@dataclass(frozen=True)
class Impact:
    """`counts` holds the assessed dams by zone before and after; None is a zone that cannot be evaluated."""

    replaces: CriteriaSet
    counts: Counter[tuple[Zone | None, Zone | None]]
    moves: list[Move]
    unassessed: int
    under_own_set: int

    @property
    def assessed(self) -> int:
        return self.counts.total()

    @property
    def changed(self) -> int:
        return len(self.moves)


def impact_of(criteria_set: CriteriaSet, user: User) -> Impact:
    """Over the standing dams that the user sees, by their working assessments. A screened dam has no one zone."""
    if not criteria_set.is_open:
        raise ConflictError(_("The impact is shown only for a set that is a draft or is being signed."))
    region, sets = criteria_set.approval_region, CriteriaInForce()
    current = sets.at(region)
    # A region below that has approved a set of its own keeps it.
    reached = {place.pk: place for place in Region.objects.under(region) if sets.at(place) == current}
    dams = Dam.objects.visible_to(user).under(region).standing()
    assessed = Assessment.objects.filter(dam__in=dams).working().assessed()
    working = dict(assessed.order_by().values_list("dam", "content"))
    old, new = current.criteria, criteria_set.criteria
    counts: Counter[tuple[Zone | None, Zone | None]] = Counter()
    moves, unassessed, under_own_set = [], 0, 0
    for pk, code, name, region_id, capacity in dams.order_by().values_list(
        "pk", "code", "name", "region", "capacity_m3"
    ):
        if (place := reached.get(region_id)) is None:
            under_own_set += 1
        elif pk not in working:
            unassessed += 1
        else:
            risk = contents.dam_risk(working[pk], province=place.names[0], capacity_m3=capacity)
            before, after = damrisk.evaluate(risk, old).zone, damrisk.evaluate(risk, new).zone
            counts[before, after] += 1
            if before != after:
                moves.append(Move(pk, code, name, place.full_name, before, after))
    moves.sort(key=lambda move: (-ZONES.index(move.after), move.code, move.dam))
    return Impact(current, counts, moves, unassessed, under_own_set)
