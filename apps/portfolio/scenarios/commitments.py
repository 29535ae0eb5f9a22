"""Works that programmes have funded, and whatever else keeps a measure from being funded today."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet, Sum
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

import damrisk
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.core.among import among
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


class Offered:
    """Some measures as they are today."""

    def __init__(self, ids: Iterable[int | None]) -> None:
        fields = ("dam", "is_withdrawn", "version", *Identity._fields)
        rows = Measure.objects.filter(among("pk", ids)).order_by().values_list(*fields)
        self.measures = [(row[0], Identity._make(row[3:])) for row in rows]
        self.withdrawn = {row[3] for row in rows if row[1]}
        self.edited = {row[3] for row in rows if row[2] > 1}

    @cached_property
    def successors(self) -> dict[int, Identity]:
        """By the id of each that was carried over to a later assessment, the live measure that it became."""
        fields = ("dam", "assessment", *Identity._fields)
        withdrawn = Measure.objects.filter(among("pk", self.withdrawn)).values_list(surviving_id(), *fields)
        live, at_their_dams = defaultdict(list), among("dam", (row[0] for row in withdrawn))
        for dam, assessment, *facts in Measure.objects.live().filter(at_their_dams).values_list(*fields):
            live[dam].append((assessment, Identity(*facts)))
        return {
            facts[0]: new
            for survivor, dam, assessment, *facts in withdrawn
            for later, new in live[survivor]
            if (later > assessment or dam != survivor) and new.continues(Identity(*facts))
        }

    @cached_property
    def costs(self) -> dict[int, int]:
        """By measure id, the capital cost in fen. That of a measure which was carried over is its successor's."""
        return {one.id: self.successors.get(one.id, one).capital_cost_fen for _dam, one in self.measures}


def costs_today(measure_ids: Iterable[int | None]) -> dict[int, int]:
    return Offered(measure_ids).costs


def removed_ids() -> list[int]:
    return _ids(Dam.with_removed.removed())


def _ids(dams: QuerySet[Dam]) -> list[int]:
    return list(dams.order_by().values_list("pk", flat=True))


class Work(NamedTuple):
    """A funded line of a programme that is approved, or is being signed."""

    dam: int
    built: Identity | None  # its measure, once the works have been accepted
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
    line: int = 0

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
            after = damrisk.evaluate(self.risk_found(entry.inputs), scenario.run.criteria_used)
            has_blanks = set(after.missing_kinds) - set(entry.evaluation["missing_kinds"])
            return after.zone not in scenario.mandatory_zones and not has_blanks
        return self.promises_to_resolve(scenario, entry.assessment_id)

    def risk_found(self, ranked: Any) -> damrisk.DamRisk:
        """Return the inputs of the assessment after the works, at the site that the `ranked` inputs have."""
        content = Assessment.objects.get(pk=self.assessment_after or 0).content
        return contents.dam_risk(content, **{name: ranked[name] for name in ("province", "capacity_m3")})

    def promises_to_resolve(self, scenario: Scenario, assessment: int | None) -> bool:
        """A promise holds only for the assessment against which it was made."""
        is_promised = self.assessment == assessment and not self.short_fen
        return is_promised and not self.leaves_unresolved and self.zone_after not in scenario.mandatory_zones

    def has_built(self, measure: Identity) -> bool:
        """What a part payment left undone can still be funded."""
        is_the_rest = 0 < measure.capital_cost_fen <= self.short_fen
        return self.built is not None and measure.copies(self.built) and not is_the_rest


class FundedLine(NamedTuple):
    kind: str
    inputs_after: Any
    finish_year: int  # as now expected


#: The funding app fills these from its `ui.py`. The first is called as `funding.selectors.works_at` is.
WORKS: Slot[Callable[[RankingRun, tuple[int, int] | None], Iterable[Work]]] = Slot()
#: Gives more of some works, by the ids of their lines.
FUNDED_LINES: Slot[Callable[[Iterable[int]], dict[int, FundedLine]]] = Slot()
#: Gives a value that changes whenever a programme or a project does.
WORKS_STATE: Slot[Callable[[], Any]] = Slot()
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
    """The works and retirements at a ranking's dams today, read once. `works` may have other dams too.

    `ignoring` picks works that do not count. Nor do those of the programmes of `own`, a region's id and a year.
    """

    def __init__(
        self,
        run: RankingRun,
        ignoring: Callable[[Work], bool] = lambda work: False,
        own: tuple[int, int] | None = None,
    ) -> None:
        self.run = run
        self.works: dict[int, list[Work]] = defaultdict(list)
        ignored: list[Work] = []
        for work in (work for provide in WORKS.items() for work in provide(run, own)):
            is_ignored = ignoring(work) or (work.programme_region, work.year) == own
            (ignored if is_ignored else self.works[work.dam]).append(work)
        self.retired = set(_ids(Dam.with_removed.retired()))
        removed = run.entries.filter(among("dam", removed_ids()))
        self.removed = set(removed.order_by().values_list("dam", flat=True))
        # Approved works of a merged record go on, and may need more money, unless they are the reservoir's second.
        twice = {work.dam for work in ignored if work.is_of_other_record and work.stage != PENDING}
        self._going_on = {work.dam for work in ignored if work.stage != PENDING} - twice

    @cached_property
    def holding(self) -> dict[int, Work]:
        """By dam id, the works that keep a ranked dam from being funded again."""
        ranked = self.run.entries.filter(among("dam", self.works)).order_by().values_list("dam", "assessment")
        finished = {dam for dam, works in self.works.items() if any(work.stage == ACCEPTED for work in works)}
        assessments = Assessment.objects.filter(among("pk", (pk for dam, pk in ranked if dam in finished)))
        written = dict(assessments.order_by().values_list("pk", "created_at"))
        return {dam: work for dam, pk in ranked for work in self.works[dam] if work.hides(pk, written.get(pk))}

    def built(self, dam: int, measure: Identity) -> Work | None:
        return next((work for work in self.works.get(dam, ()) if work.has_built(measure)), None)

    def obstacles(self, measure_ids: Iterable[int | None]) -> dict[int, Obstacle]:
        """By dam id, what keeps these measures, one a dam, from being funded on this ranking."""
        return self.obstacles_to(Offered(measure_ids))

    def obstacles_to(self, offered: Offered) -> dict[int, Obstacle]:
        found, holding = {}, self.holding
        for dam, measure in offered.measures:
            if dam in self.removed and dam not in self._going_on:
                found[dam] = Obstacle(Bar.REMOVED)
            elif dam in holding:
                found[dam] = Obstacle(Bar.COMMITTED, holding[dam])
            elif work := self.built(dam, measure):
                found[dam] = Obstacle(Bar.BUILT, work)
            elif dam in self.retired:
                found[dam] = Obstacle(Bar.RETIRED)
            # Carrying a measure over withdraws it too, but those works are still wanted.
            elif measure.id in offered.withdrawn and measure.id not in offered.successors:
                found[dam] = Obstacle(WITHDRAWN)
        return found


def state_at(dams: Iterable[int]) -> list[Any]:
    """Changes with the works and retirements anywhere, and with the measures of these dams' reservoirs.

    Committed changes only ever raise a version, so the sums never return to an earlier value.
    """
    removed = sorted(Dam.with_removed.removed().order_by().values_list("pk", "merged_into"))
    idle, merged = (
        [removed, sorted(_ids(Dam.with_removed.retired()))],
        (pk for pair in removed if pair[1] for pk in pair),
    )
    measures = Measure.objects.filter(among("dam", [*dams, *merged])).aggregate(Count("pk"), Sum("version"))
    return [idle, measures, *(state() for state in WORKS_STATE.items())]
