"""A scenario as the solver's problem, with all its rules or with some of them lifted."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.portfolio.models import Candidate, RankingEntry, Scenario
from apps.portfolio.scenarios.candidates import Offer
from apps.portfolio.scenarios.rules import Rule
from damrisk import Zone, allocation

Bar = Candidate.Bar
Worth = dict[Hashable, float]
LIFTABLE: dict[str, set[str]] = {
    Rule.ZONES: {Bar.ACCEPTABLE, Bar.NOT_WORTHWHILE, Bar.SCREENED_LOW, Bar.NO_ZONE},
    Rule.HARM: {Bar.RAISES_RISK, Bar.WORSENS_ZONE},
}
_PIN_LIFTS = LIFTABLE[Rule.ZONES] | {Bar.UNKNOWN}
_SHORT_OF_NEED = 0.99  # only so that a measure which is not what the dam needs never ties with one that is


@dataclass(frozen=True)
class Problem:
    """The solver knows a dam by its entry's id, which follows code and name, and a measure by `key`."""

    scenario: Scenario
    offers: Sequence[Offer]
    mandatory: Collection[int]  # the ids of the mandatory dams that are not retired or being resolved already
    waiting: Collection[int]  # those of them without works under way
    part_of: Mapping[int, int]  # by region id, the region towards whose limits it counts
    rate: float
    _rated: dict[tuple[Offer, ...], tuple[list[Offer], Worth]] = field(default_factory=dict, init=False)

    @staticmethod
    def key(candidate: Candidate) -> tuple[int, float, str]:
        """Of two measures that the rules rate alike, the first by this key is taken."""
        return candidate.yearly_fen, -(candidate.life_risk or 0.0), candidate.name

    @cached_property
    def by_dam(self) -> dict[int, list[Offer]]:
        groups = defaultdict(list)
        for offer in sorted(self.offers, key=lambda offer: self.key(offer.candidate)):
            groups[offer.candidate.dam_id].append(offer)
        return groups

    @cached_property
    def _by_option(self) -> dict[Hashable, Offer]:
        return {(offer.candidate.entry_id, self.key(offer.candidate)): offer for offer in self.offers}

    def chosen(self, plan: allocation.Plan) -> dict[int, tuple[Offer, int]]:
        """By dam id, the measure and its calendar year."""
        pairs = ((self._by_option[option[:2]], self.scenario.first_year + year) for option, year in plan.chosen)
        return {offer.candidate.dam_id: (offer, year) for offer, year in pairs}

    def unresolved(self, funded: Collection[Candidate]) -> set[int]:
        return set(self.mandatory) - {candidate.dam_id for candidate in funded if not candidate.leaves_unresolved}

    def spent_by_region(self, funded: Iterable[Candidate]) -> Counter[Hashable]:
        spent = Counter[Hashable]()
        for candidate in funded:
            spent[self.part_of[candidate.entry.region_id]] += candidate.cost_fen
        return spent

    def limits(self, end: str) -> dict[Hashable, int]:
        return {limit["region"]: limit[end] for limit in self.scenario.limits if limit.get(end) is not None}

    def solve(self, lifted: Collection[str] = (), freed: int | None = None, **options: Any) -> allocation.Plan:
        """`freed` is a dam whose pin or exclusion is lifted."""
        plan = allocation.allocate(self.portfolio(lifted, freed), **options)
        if self.scenario.reserves_money and not {Rule.RESERVE, Rule.MANDATORY} & {*lifted}:
            unresolved = self.unresolved([offer.candidate for offer, _year in self.chosen(plan).values()])
            if unresolved.intersection(self.waiting) - self._excluded(lifted, freed):
                return allocation.allocate(self.portfolio(lifted, freed, reserving=True), **options)
        return plan

    def portfolio(
        self, lifted: Collection[str] = (), freed: int | None = None, *, reserving: bool = False
    ) -> allocation.Portfolio:
        scenario, excluded = self.scenario, self._excluded(lifted, freed)
        pins = {} if Rule.PINS in lifted else {pin["dam"]: pin.get("measure") for pin in scenario.pinned}
        pins.pop(freed, None)
        allowed = set[str]().union(*(LIFTABLE.get(rule, ()) for rule in lifted))
        options: list[allocation.Option] = []
        mandates, pinned = [], {}
        for dam in {*self.by_dam, *pins} - excluded:
            if dam in pins:
                offers = self._pinned(dam, pins[dam], allowed)
            elif not (offers := [offer for offer in self.by_dam[dam] if allowed.issuperset(offer.bars)]):
                continue
            offers, worth = self._rate(tuple(offers))
            entry = offers[0].candidate.entry
            if Rule.MANDATORY in lifted:
                worth = {}
            elif dam in self.mandatory:
                mandates.append(allocation.Mandate(entry.pk, worth, self._turn(entry)))
            if dam in pins:
                pinned[entry.pk] = pins[dam] and self.key(offers[0].candidate)
            if dam in pins or dam in self.mandatory or not reserving:
                options += self._options(offers, worth)
        return allocation.Portfolio(
            options,
            scenario.budgets_fen,
            pinned=pinned,  # type: ignore[arg-type]
            minimums={} if Rule.MINIMUMS in lifted else self.limits("min_fen"),
            maximums={} if Rule.MAXIMUMS in lifted else self.limits("max_fen"),
            discount_rate=self.rate,
            mandates=mandates,
        )

    def reduction(self, offer: Offer) -> float:
        return getattr(offer.candidate, self.scenario.objective) or 0.0

    def _rate(self, offers: tuple[Offer, ...]) -> tuple[list[Offer], Worth]:
        """Those of a dam's offers that no other outdoes, and their worth if the dam is mandatory.

        The answer is kept, since lifting a rule leaves most dams with the same offers.
        """
        if offers not in self._rated:
            best = [offer for offer in offers if not any(self._outdoes(other, offer) for other in offers)]
            entry = best[0].candidate.entry
            self._rated[offers] = best, self._worth(entry, best) if entry.dam_id in self.mandatory else {}
        return self._rated[offers]

    def _outdoes(self, offer: Offer, other: Offer) -> bool:
        """A measure that also treats a mode of unknown loss has a cautious figure, by which it must not lose."""
        one, two, objective = offer.candidate, other.candidate, self.scenario.objective
        if objective not in one.at_least or objective in two.at_least:
            return False
        is_no_dearer = one.cost_fen == two.cost_fen or (one.cost_fen < two.cost_fen and not self.scenario.has_minimums)
        return is_no_dearer and offer.known_fall >= other.known_fall and offer.severity_after <= other.severity_after

    def _excluded(self, lifted: Collection[str], freed: int | None) -> set[int]:
        return set() if Rule.EXCLUSIONS in lifted else set(self.scenario.excluded) - {freed}

    def _options(self, offers: Sequence[Offer], worth: Worth) -> list[allocation.Option]:
        distinct: dict[Hashable, allocation.Option] = {}
        for offer in offers:
            candidate, key, reduction = offer.candidate, self.key(offer.candidate), self.reduction(offer)
            region = self.part_of[candidate.entry.region_id]
            option = allocation.Option(candidate.entry_id, key, candidate.cost_fen, reduction, region)
            distinct.setdefault((option.cost, reduction, worth.get(key)), option)
        return list(distinct.values())

    def _pinned(self, dam: int, named: int | None, allowed: set[str]) -> list[Offer]:
        """A pin overrides the rules on zones, since it is how one learns what an exception would cost."""
        offers = [offer for offer in self.by_dam.get(dam, ()) if named in (None, offer.candidate.measure_id)]
        allowed = allowed | _PIN_LIFTS | (LIFTABLE[Rule.HARM] if named else set())
        for bars in (allowed, allowed | {Bar.NO_EFFECT}):
            if usable := [offer for offer in offers if bars.issuperset(offer.bars)]:
                return usable
        message = _("These pinned dams have no current measure that could be funded: %(names)s.")
        causes = dict.fromkeys(str(offer.candidate.get_barred_display()) for offer in offers)
        raise ValidationError([message % {"names": self.scenario.run.entries.get(dam=dam)}, *causes])

    def _turn(self, entry: RankingEntry) -> int:
        """Extreme dams go first. A dam whose risk cannot be counted follows the others of its zone."""
        is_extreme = entry.is_mandatory([Zone.EXTREME])
        return 2 * (not is_extreme) + (not getattr(entry, self.scenario.objective))

    def _worth(self, entry: RankingEntry, offers: Sequence[Offer]) -> Worth:
        """A measure that resolves the dam is worth its whole risk, and any other the share that it removes.

        A stopgap that does less for its money than the cheapest resolving measure gets no precedence.
        """
        risk = getattr(entry, self.scenario.objective) or 0.0
        shares = {
            offer: self.reduction(offer) / risk if risk and self.reduction(offer) > 0 else max(offer.relief, 0.0)
            for offer in offers
            if LIFTABLE[Rule.HARM].isdisjoint(offer.bars) and Bar.NO_EFFECT not in offer.bars
        }
        needed, top = [offer for offer in shares if not offer.candidate.leaves_unresolved], 1.0
        if needed:
            least = min(offer.candidate.cost_fen for offer in needed)
            shares = {one: share * (share * least >= one.candidate.cost_fen) for one, share in shares.items()}
        elif shares:
            standing = {offer: (-offer.severity_after, self.reduction(offer), offer.relief) for offer in shares}
            needed, top = [offer for offer in shares if standing[offer] == max(standing.values())], max(shares.values())
        return {
            self.key(offer.candidate): (risk or 1.0) * (top if offer in needed else min(share, _SHORT_OF_NEED * top))
            for offer, share in shares.items()
        }
