"""A scenario as the solver's problem, with all its rules or with some of them lifted."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.portfolio.models import Candidate, Scenario
from apps.portfolio.scenarios.inputs import Ranked
from apps.portfolio.scenarios.offers import Offer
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
    """The solver knows a dam by its entry's id, which follows code and name, and a measure by its `key`."""

    scenario: Scenario
    offers: Sequence[Offer]
    mandatory: Collection[int]  # the ids of the mandatory dams that are not retired or being resolved already
    waiting: Collection[int]  # those of them without works under way
    part_of: Mapping[int, int]  # by region id, the region towards whose limits it counts
    rate: float
    _ordinary: dict[frozenset[str], list[allocation.Option]] = field(default_factory=dict, init=False)

    @cached_property
    def by_dam(self) -> dict[int, list[Offer]]:
        groups = defaultdict(list)
        for offer in self.offers:
            groups[offer.dam_id].append(offer)
        key = attrgetter("key")
        for offers in groups.values():
            offers.sort(key=key)
        return dict(groups)

    @cached_property
    def _by_entry(self) -> dict[Hashable, list[Offer]]:
        return {offers[0].entry.pk: offers for offers in self.by_dam.values()}

    @cached_property
    def _special(self) -> set[int]:
        """The dams that a rule names. The others' options depend on nothing but the bars that are lifted."""
        return {*self.mandatory, *self.scenario.excluded, *(pin["dam"] for pin in self.scenario.pinned)}

    def chosen(self, plan: allocation.Plan) -> dict[int, tuple[Offer, int]]:
        """By dam id, the measure and its calendar year."""
        return {
            offer.dam_id: (offer, self.scenario.first_year + year)
            for option, year in plan.chosen
            for offer in self._by_entry[option.dam]
            if offer.key == option.measure
        }

    def unresolved(self, funded: Collection[Offer]) -> set[int]:
        return set(self.mandatory) - {offer.dam_id for offer in funded if not offer.leaves_unresolved}

    def spent_by_region(self, funded: Iterable[Offer]) -> Counter[Hashable]:
        spent = Counter[Hashable]()
        for offer in funded:
            spent[self.part_of[offer.entry.region_id]] += offer.cost_fen
        return spent

    def limits(self, end: str) -> dict[Hashable, int]:
        return {limit["region"]: limit[end] for limit in self.scenario.limits if limit.get(end) is not None}

    def solve(self, lifted: Collection[str] = (), freed: int | None = None, **options: Any) -> allocation.Plan:
        """`freed` is a dam whose pin or exclusion is lifted."""
        plan = allocation.allocate(self.portfolio(lifted, freed), **options)
        if self.scenario.reserves_money and not {Rule.RESERVE, Rule.MANDATORY} & {*lifted}:
            unresolved = self.unresolved([offer for offer, _year in self.chosen(plan).values()])
            if unresolved.intersection(self.waiting) - self._excluded(lifted, freed):
                return allocation.allocate(self.portfolio(lifted, freed, reserving=True), **options)
        return plan

    def portfolio(
        self, lifted: Collection[str] = (), freed: int | None = None, *, reserving: bool = False
    ) -> allocation.Portfolio:
        scenario, excluded = self.scenario, self._excluded(lifted, freed)
        pins = {} if Rule.PINS in lifted else {pin["dam"]: pin.get("measure") for pin in scenario.pinned}
        pins.pop(freed, None)
        allowed = frozenset[str]().union(*(LIFTABLE.get(rule, ()) for rule in lifted))
        options = [] if reserving else list(self._ordinary_options(allowed))
        mandates, pinned = [], {}
        for dam in sorted(self._special - excluded):
            if dam in pins:
                offers = self._pinned(dam, pins[dam], allowed)
            elif not (offers := [offer for offer in self.by_dam.get(dam, ()) if allowed.issuperset(offer.bars)]):
                continue
            offers, entry, worth = self._not_outdone(offers), offers[0].entry, {}
            if dam in self.mandatory and Rule.MANDATORY not in lifted:
                worth = self._worth(entry, offers)
                mandates.append(allocation.Mandate(entry.pk, worth, self._turn(entry)))
            if dam in pins:
                pinned[entry.pk] = pins[dam] and offers[0].key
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

    def _ordinary_options(self, allowed: frozenset[str]) -> list[allocation.Option]:
        if allowed not in self._ordinary:
            options, special = [], self._special
            for dam, own in self.by_dam.items():
                if dam not in special and (offers := [offer for offer in own if allowed.issuperset(offer.bars)]):
                    options += self._options(self._not_outdone(offers), {})
            self._ordinary[allowed] = options
        return self._ordinary[allowed]

    def _not_outdone(self, offers: list[Offer]) -> list[Offer]:
        if cautious := [offer for offer in offers if offer.at_least]:
            return [offer for offer in offers if not any(self._outdoes(other, offer) for other in cautious)]
        return offers

    def _outdoes(self, offer: Offer, other: Offer) -> bool:
        """A measure that also treats a mode of unknown loss has a cautious figure, by which it must not lose."""
        objective = self.scenario.objective
        if objective not in offer.at_least or objective in other.at_least:
            return False
        is_cheaper = offer.cost_fen < other.cost_fen and not self.scenario.has_minimums
        is_no_dearer = is_cheaper or offer.cost_fen == other.cost_fen
        return is_no_dearer and offer.known_fall >= other.known_fall and offer.severity_after <= other.severity_after

    def _excluded(self, lifted: Collection[str], freed: int | None) -> set[int]:
        return set() if Rule.EXCLUSIONS in lifted else set(self.scenario.excluded) - {freed}

    def _options(self, offers: Sequence[Offer], worth: Worth) -> list[allocation.Option]:
        distinct: dict[Hashable, allocation.Option] = {}
        entry = offers[0].entry
        for offer in offers:
            key = offer.key
            option = allocation.Option(entry.pk, key, offer.cost_fen, offer.reduction, self.part_of[entry.region_id])
            distinct.setdefault((offer.cost_fen, offer.reduction, worth.get(key)), option)
        return list(distinct.values())

    def _pinned(self, dam: int, named: int | None, allowed: frozenset[str]) -> list[Offer]:
        """A pin overrides the rules on zones, since it is how one learns what an exception would cost."""
        offers = [offer for offer in self.by_dam.get(dam, ()) if named in (None, offer.measure_id)]
        allowed = allowed | _PIN_LIFTS | (LIFTABLE[Rule.HARM] if named else set())
        for bars in (allowed, allowed | {Bar.NO_EFFECT}):
            if usable := [offer for offer in offers if bars.issuperset(offer.bars)]:
                return usable
        message = _("These pinned dams have no current measure that could be funded: %(names)s.")
        causes = dict.fromkeys(str(Bar(offer.barred).label) for offer in offers)
        raise ValidationError([message % {"names": self.scenario.run.entries.get(dam=dam)}, *causes])

    def _turn(self, entry: Ranked) -> int:
        """Extreme dams go first. A dam whose risk cannot be counted follows the others of its zone."""
        is_extreme = entry.is_mandatory([Zone.EXTREME])
        return 2 * (not is_extreme) + (not getattr(entry, self.scenario.objective))

    def _worth(self, entry: Ranked, offers: Sequence[Offer]) -> Worth:
        """A measure that resolves the dam is worth its whole risk, and any other the share that it removes.

        A stopgap that does less for its money than the cheapest resolving measure gets no precedence.
        """
        risk = getattr(entry, self.scenario.objective) or 0.0
        shares = {
            offer: offer.reduction / risk if risk and offer.reduction > 0 else max(offer.relief, 0.0)
            for offer in offers
            if LIFTABLE[Rule.HARM].isdisjoint(offer.bars) and Bar.NO_EFFECT not in offer.bars
        }
        needed, top = [offer for offer in shares if not offer.leaves_unresolved], 1.0
        if needed:
            least = min(offer.cost_fen for offer in needed)
            shares = {one: share * (share * least >= one.cost_fen) for one, share in shares.items()}
        elif shares:
            standing = {offer: (-offer.severity_after, offer.reduction, offer.relief) for offer in shares}
            needed, top = [offer for offer in shares if standing[offer] == max(standing.values())], max(shares.values())
        return {
            offer.key: (risk or 1.0) * (top if offer in needed else min(share, _SHORT_OF_NEED * top))
            for offer, share in shares.items()
        }
