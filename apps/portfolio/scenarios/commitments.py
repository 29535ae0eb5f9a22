"""Works that programmes have funded, and whatever else keeps a measure from being funded today."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

import damrisk
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.core.db import id_batches
from apps.core.navigation import Slot
from apps.dams.models import Dam
from apps.dams.records import surviving_id
from apps.measures.models import Measure
from apps.portfolio.models import Candidate, RankingEntry, RankingRun, Scenario

Bar = Candidate.Bar
PENDING, UNDER_WAY, ACCEPTED = "pending", "under_way", "accepted"
WITHDRAWN = "withdrawn"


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


def successors(measures: QuerySet[Measure]) -> dict[int, Identity]:
    """By the id of each of these that was carried over to a later assessment, the live measure that it became."""
    withdrawn, fields = measures.filter(is_withdrawn=True), ("dam", "assessment", *Identity._fields)
    live, dams = defaultdict(list), withdrawn.values_list(surviving_id())
    for dam, assessment, *facts in Measure.objects.live().filter(dam__in=dams).values_list(*fields):
        live[dam].append((assessment, Identity(*facts)))
    return {
        facts[0]: new
        for survivor, dam, assessment, *facts in withdrawn.values_list(surviving_id(), *fields)
        for later, new in live[survivor]
        if (later > assessment or dam != survivor) and new.continues(Identity(*facts))
    }


def costs_today(measure_ids: Iterable[int | None]) -> dict[int, int]:
    """By measure id, the capital cost in fen. That of a measure which was carried over is its successor's."""
    measures = Measure.objects.filter(pk__in=measure_ids)
    carried = {pk: new.capital_cost_fen for pk, new in successors(measures).items()}
    return dict(measures.values_list("pk", "capital_cost_fen")) | carried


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
    short_fen: int  # what its amount lacks of the measure's cost
    is_of_other_record: bool = False  # funded under another record of the reservoir, since merged

    def hides(self, assessment: int | None, written: datetime | None) -> bool:
        """Whether this assessment still shows the risk that the works remove."""
        if self.stage != ACCEPTED:
            return True
        if written is None or assessment == self.assessment_after:
            return False
        return assessment == self.assessment or bool(self.begun_on and timezone.localdate(written) < self.begun_on)

    def resolves(self, scenario: Scenario, entry: RankingEntry) -> bool:
        """Whether the works are shown to take the dam out of the mandatory zones."""
        if self.assessment_after:
            content = Assessment.objects.get(pk=self.assessment_after).content
            site = {name: entry.inputs[name] for name in ("province", "capacity_m3")}
            after = damrisk.evaluate(contents.dam_risk(content, **site), scenario.run.criteria_used)
            has_blanks = set(after.missing_kinds) - set(entry.evaluation["missing_kinds"])
            return after.zone not in scenario.mandatory_zones and not has_blanks
        # A promise holds only for the assessment against which it was made.
        is_promised = self.assessment == entry.assessment_id and not self.short_fen
        return is_promised and not self.leaves_unresolved and self.zone_after not in scenario.mandatory_zones

    def has_built(self, measure: Identity) -> bool:
        """What a part payment left undone can still be funded."""
        is_the_rest = 0 < measure.capital_cost_fen <= self.short_fen
        return self.stage == ACCEPTED and measure.copies(self.measure) and not is_the_rest


#: The funding app fills these from its `ui.py`. The first gives the works at the dams with the given ids.
WORKS: Slot[Callable[[Any], Iterable[Work]]] = Slot()
#: Gives the ids of a ranking's dams that would still be extreme after their works, but for a loss left blank.
EXTREME_BUT_FOR_BLANKS: Slot[Callable[[RankingRun], Iterable[int]]] = Slot()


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
            Bar.REMOVED: _("%(dam)s: this record has been merged into another, or voided, and cannot be funded."),
            WITHDRAWN: _("%(dam)s: the measure has been withdrawn."),
        }
        return sentences[self.bar] % words


class Commitments:
    """The works and retirements at a ranking's dams today, read once. `ignoring` picks works that do not count."""

    def __init__(self, run: RankingRun, ignoring: Callable[[Work], bool] = lambda work: False) -> None:
        self.run, dams = run, run.entries.values("dam")
        self.works: dict[int, list[Work]] = defaultdict(list)
        ignored: list[Work] = []
        for work in (work for provide in WORKS.items() for work in provide(dams)):
            (ignored if ignoring(work) else self.works[work.dam]).append(work)
        self.retired = set(Dam.with_removed.retired().values_list("pk", flat=True))
        self.removed = set(Dam.with_removed.removed().filter(pk__in=dams).values_list("pk", flat=True))
        # Approved works of a merged record go on, and may need more money, unless they are the reservoir's second.
        twice = {work.dam for work in ignored if work.is_of_other_record and work.stage != PENDING}
        self._going_on = {work.dam for work in ignored if work.stage != PENDING} - twice

    @cached_property
    def holding(self) -> dict[int, Work]:
        """By dam id, the works that keep a ranked dam from being funded again."""
        entries, fields = self.run.entries.order_by(), ("dam", "assessment", "assessment__created_at")
        rows = (row for ids in id_batches(self.works) for row in entries.filter(dam__in=ids).values_list(*fields))
        return {dam: work for dam, *ranked in rows for work in self.works.get(dam, ()) if work.hides(*ranked)}

    def built(self, dam: int, measure: Identity) -> Work | None:
        return next((work for work in self.works.get(dam, ()) if work.has_built(measure)), None)

    def obstacles(self, measure_ids: Iterable[int | None]) -> dict[int, Obstacle]:
        """By dam id, what keeps these measures, one a dam, from being funded on this ranking."""
        found, holding, measures = {}, self.holding, Measure.objects.filter(pk__in=measure_ids)
        carried = successors(measures)
        for dam, is_withdrawn, *facts in measures.values_list("dam", "is_withdrawn", *Identity._fields):
            measure = Identity(*facts)
            if dam in self.removed and dam not in self._going_on:
                found[dam] = Obstacle(Bar.REMOVED)
            elif dam in holding:
                found[dam] = Obstacle(Bar.COMMITTED, holding[dam])
            elif work := self.built(dam, measure):
                found[dam] = Obstacle(Bar.BUILT, work)
            elif dam in self.retired:
                found[dam] = Obstacle(Bar.RETIRED)
            # Carrying a measure over withdraws it too, but those works are still wanted.
            elif is_withdrawn and measure.id not in carried:
                found[dam] = Obstacle(WITHDRAWN)
        return found
