"""Works that programmes have funded, and whatever else keeps a measure from being funded today."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.core.navigation import Slot
from apps.dams.models import Dam
from apps.measures.models import Measure
from apps.portfolio.models import Candidate

Bar = Candidate.Bar
PENDING, UNDER_WAY, ACCEPTED = "pending", "under_way", "accepted"


class Identity(NamedTuple):
    """What tells a measure from other works at its dam. Its fields are the measure's."""

    id: int
    origin: int | None
    name: str
    kind: str
    capital_cost_fen: int

    def continues(self, other: "Identity") -> bool:
        """Whether one was carried over from the other. Only the name tells that of measures from the first release."""
        return (self.origin or self.id) == (other.origin or other.id) or _plain(self.name) == _plain(other.name)

    def copies(self, other: "Identity") -> bool:
        is_alike = self.kind == other.kind and 0 < self.capital_cost_fen == other.capital_cost_fen
        return is_alike or self.continues(other)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())) or name


class Work(NamedTuple):
    """A funded line of a programme that is approved, or is being signed."""

    dam: int
    measure: Identity
    stage: str
    programme_region: int
    region_name: str
    year: int
    scenario: int  # that of its programme
    zone_after: str
    leaves_unresolved: bool
    assessment: int | None  # the one against which it was funded
    assessment_after: int | None
    begun_on: date | None

    def hides(self, assessment: int | None, written: datetime | None) -> bool:
        """Whether this assessment still shows the risk that the works remove."""
        if self.stage != ACCEPTED:
            return True
        if written is None or assessment == self.assessment_after:
            return False
        return assessment == self.assessment or bool(self.begun_on and timezone.localdate(written) < self.begun_on)

    def resolves(self, mandatory_zones: Iterable[str]) -> bool:
        return not self.leaves_unresolved and self.zone_after not in mandatory_zones


#: Gives the works at a region's dams. The funding app fills it from its `ui.py`.
WORKS: Slot[Callable[[Region], Iterable[Work]]] = Slot()


class Obstacle(NamedTuple):
    bar: str
    work: Work | None = None

    def sentence(self, dam: object) -> str:
        # The other programme may be a higher region's, whose title the reader is not to see.
        words = {"dam": dam, "region": self.work and self.work.region_name, "year": self.work and self.work.year}
        sentences: dict[str, str] = {
            Bar.COMMITTED: _("%(dam)s is already in the programme of %(region)s for %(year)d."),
            Bar.BUILT: _("%(dam)s: this measure was built under the programme of %(region)s for %(year)d."),
            Bar.RETIRED: _("%(dam)s has been retired."),
            WITHDRAWN: _("%(dam)s: the measure has been withdrawn."),
        }
        return sentences[self.bar] % words


WITHDRAWN = "withdrawn"


class Commitments:
    """The works and retirements in a region as they stand, read once. `ignoring` picks works that do not count."""

    def __init__(self, region: Region, ignoring: Callable[[Work], bool]) -> None:
        self.works: dict[int, list[Work]] = defaultdict(list)
        for work in (work for provide in WORKS.items() for work in provide(region) if not ignoring(work)):
            self.works[work.dam].append(work)
        self.retired = set(Dam.objects.filter(status=Dam.Status.RETIRED).values_list("pk", flat=True))

    def holding(self, entries: QuerySet[Any]) -> dict[int, Work]:
        """By dam id, the works that keep a ranked dam from being funded again."""
        rows = entries.order_by().values_list("dam", "assessment", "assessment__created_at") if self.works else []
        return {dam: work for dam, *ranked in rows for work in self.works.get(dam, ()) if work.hides(*ranked)}

    def built(self, dam: int, measure: Identity) -> Work | None:
        works = self.works.get(dam, ())
        return next((work for work in works if work.stage == ACCEPTED and measure.copies(work.measure)), None)

    def obstacles(self, entries: QuerySet[Any], measures: QuerySet[Measure]) -> dict[int, Obstacle]:
        """By dam id, what keeps these measures, one a dam, from being funded on this ranking."""
        found, holding = {}, self.holding(entries.filter(dam__in=measures.values("dam")))
        successors = defaultdict(list)
        later = Measure.objects.live().filter(dam__in=measures.filter(is_withdrawn=True).values("dam"))
        for dam, assessment, *facts in later.values_list("dam", "assessment", *Identity._fields):
            successors[dam].append((assessment, Identity(*facts)))
        rows = measures.values_list("dam", "assessment", "is_withdrawn", *Identity._fields)
        for dam, assessment, is_withdrawn, *facts in rows:
            measure = Identity(*facts)
            if dam in holding:
                found[dam] = Obstacle(Bar.COMMITTED, holding[dam])
            elif work := self.built(dam, measure):
                found[dam] = Obstacle(Bar.BUILT, work)
            elif dam in self.retired:
                found[dam] = Obstacle(Bar.RETIRED)
            # Carrying a measure over withdraws it too, but those works are still wanted.
            elif is_withdrawn and not any(on != assessment and measure.continues(new) for on, new in successors[dam]):
                found[dam] = Obstacle(WITHDRAWN)
        return found
