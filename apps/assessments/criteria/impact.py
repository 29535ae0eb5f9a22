"""What approving a set would do to the zones of the dams under it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import Region, User
from apps.approvals.signable import OPEN, Status
from apps.assessments import content as contents
from apps.assessments.evidence import SCREENED_GRADES
from apps.assessments.models import Assessment, CriteriaSet
from apps.assessments.selectors.criteria import CriteriaInForce
from apps.core.errors import ConflictError
from apps.core.garbage import without_collecting
from apps.core.stored_json import fingerprint
from apps.dams.models import Dam
from apps.jobs.memos import Memo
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


class ZoneMemo(Memo):
    """By assessment, the places in `ZONES` of its zone now and under the set."""

    job_kind = "criteria.impact"

    def __init__(self, criteria_set: CriteriaSet, user: User) -> None:
        if not criteria_set.is_open:
            raise ConflictError(_("The impact is shown only for a set that is a draft or is being signed."))
        self.page = reverse("assessments:criteria_impact", args=[criteria_set.pk])
        self.region, self.params = criteria_set.approval_region, {"criteria_set": criteria_set.pk}
        sets = CriteriaInForce()
        self.replaces, self._province = sets.at(self.region), self.region.names[0]
        self._criteria = self.replaces.criteria, criteria_set.criteria
        self.basis = fingerprint([*(each.to_dict() for each in self._criteria), self._province, damrisk.METHOD_VERSION])
        # A region below that has approved a set of its own keeps it.
        places = Region.objects.under(self.region)
        self.reached = {place.pk: place.full_name for place in places if sets.at(place) == self.replaces}
        self.dams = Dam.objects.visible_to(user).under(self.region).standing().order_by()

    @cached_property
    def register(self) -> dict[int, tuple[Any, ...]]:
        """By id, each dam's version, region, code and name."""
        return {row[0]: row[1:] for row in self.dams.values_list("pk", "version", "region", "code", "name")}

    @cached_property
    def working(self) -> list[tuple[int, int, int]]:
        """The dam, id and version of each one that is compared: `working().assessed()`, without its subquery."""
        rows = Assessment.objects.filter(dam__in=self.dams, status__in=(*OPEN, Status.APPROVED)).order_by()
        chosen: dict[int, Any] = {}
        for row in rows.values_list("dam", "pk", "version", "status", "grade"):
            if row[3] != Status.APPROVED or row[0] not in chosen:
                chosen[row[0]] = row
        return [
            row[:3]
            for dam, row in chosen.items()
            if row[4] not in SCREENED_GRADES and dam in self.register and self.register[dam][1] in self.reached
        ]

    @cached_property
    def states(self) -> dict[int, str]:
        return {pk: f"{version} {self.register[dam][0]}" for dam, pk, version in self.working}

    def work_out(self, ids: Sequence[int]) -> dict[int, list[int]]:
        found = {}
        rows = Assessment.objects.filter(pk__in=ids).values_list("pk", "content", "dam__capacity_m3")
        for pk, content, capacity in rows:
            risk = contents.dam_risk(content, province=self._province, capacity_m3=capacity)
            found[pk] = [ZONES.index(damrisk.evaluate(risk, criteria).zone) for criteria in self._criteria]
        return found

    @without_collecting()
    def impact(self, *, if_quick: bool = False) -> Impact:
        """Over the standing dams that the user sees, by their working assessments. A screened dam has no one zone."""
        zones, moves = self.answers(if_quick=if_quick), []
        for dam, pk, _version in self.working:
            before, after = zones[pk]
            if before != after:
                _version, region, code, name = self.register[dam]
                moves.append((-after, code, dam, name, self.reached[region], before))
        counts = Counter((before, after) for before, after in zones.values())
        under_own_set = sum(dam[1] not in self.reached for dam in self.register.values())
        return Impact(
            self.replaces,
            Counter({(ZONES[before], ZONES[after]): count for (before, after), count in counts.items()}),
            [
                Move(dam, code, name, place, ZONES[old], ZONES[-new])
                for new, code, dam, name, place, old in sorted(moves)
            ],
            len(self.register) - under_own_set - len(zones),
            under_own_set,
        )


def impact_of(criteria_set: CriteriaSet, user: User) -> Impact:
    return ZoneMemo(criteria_set, user).impact()
