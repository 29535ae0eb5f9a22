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
from apps.portfolio.scenarios.concerns import Aim
from apps.portfolio.scenarios.mandates import Worth, mandate_for, most_worth
from apps.portfolio.scenarios.offers import Offer
from apps.portfolio.scenarios.rules import HARM_BARS, ZONE_BARS, Rule
from damrisk import allocation

Bar = Candidate.Bar
LIFTABLE: dict[str, set[str]] = {
    Rule.ZONES: ZONE_BARS,
    Rule.FUNDING: {Bar.AGAINST_RULES, Bar.NOT_READY},
    Rule.HARM: HARM_BARS,
}
_PIN_LIFTS = ZONE_BARS | LIFTABLE[Rule.FUNDING] | {Bar.UNKNOWN}
_FEW_OFFERS = 40
_LEAST_RATE = 0.02  # judgement: without discounting, a yearly cost counts for fifty years


@dataclass(frozen=True)
class Problem:
    """The solver knows a dam by its entry's id, which follows code and name, and a measure by its `key`."""

    scenario: Scenario
    offers: Sequence[Offer]
    mandatory: Collection[int]  # the ids of the mandatory dams that are not retired or being resolved already
    waiting: Collection[int]  # those of them without works under way
    part_of: Mapping[int, int]  # by region id, the region towards whose limits it counts
    rate: float
    aims: Mapping[int, Aim] = field(default_factory=dict)  # by dam id, of the dams without works under way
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
        pinned = (pin["dam"] for pin in self.scenario.pinned)
        return {*self.mandatory, *self.aims, *self.scenario.excluded, *pinned}

    @property
    def gap(self) -> float:
        """How close to the best a plan must be proven. Five years of a large portfolio cannot be proven exactly."""
        return 1e-3 if self.scenario.terms and len(self.offers) > _FEW_OFFERS else 1e-6

    def running_fen(self, offer: Offer) -> int:
        """The present value of its yearly costs. As in the test of proportion, they go on for good."""
        return round(offer.yearly_fen / max(self.rate, _LEAST_RATE)) if self.scenario.whole_life else 0

    @cached_property
    def running_price(self) -> float:
        """The reduction that a fen of `running_fen` must buy. It stays the same while a rule is lifted."""
        usable = [offer for offer in self.offers if not offer.bars and offer.dam_id not in self.scenario.excluded]
        if not any(map(self.running_fen, usable)):
            return 0.0
        options = [allocation.Option(one.entry.pk, one.key, one.cost_fen, one.reduction) for one in usable]
        return allocation.running_cost_price(allocation.Portfolio(options, **self._money(options)))

    @cached_property
    def _timings(self) -> dict[tuple[Hashable, Hashable], allocation.Timing]:
        first = self.scenario.first_year
        return {
            (offer.entry.pk, offer.key): allocation.Timing(
                tuple(offer.instalments), (offer.earliest_year or first) - first, self.running_fen(offer)
            )
            for offer in self.offers
            if offer.phasing or self.running_fen(offer)
        }

    def _money(self, options: Iterable[allocation.Option]) -> dict[str, Any]:
        """The portfolio's arguments that say when money comes, and when these options need it."""
        known, terms = self._timings, self.scenario.plan_terms
        timings = {key: known[key] for option in (options if known else ()) if (key := option[:2]) in known}
        budgets, committed = terms.for_solver(self.scenario.budgets_fen) if terms else (self.scenario.budgets_fen, ())
        return {"budgets": budgets, "committed": committed, "carries_over": terms is not None, "timings": timings}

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
        """By region, what is left of its limit for new works."""
        given = (limit for limit in self.scenario.limits if limit.get(end) is not None)
        return {limit["region"]: max(limit[end] - self.funded_in(limit["region"]), 0) for limit in given}

    def funded_in(self, region: int) -> int:
        terms = self.scenario.plan_terms
        return terms.funded_fen.get(str(region), 0) if terms else 0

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
            is_first = dam in self.mandatory and Rule.MANDATORY not in lifted
            aim = None if Rule.DEADLINES in lifted else self.aims.get(dam)
            if is_first or aim:
                mandates.append(mandate := mandate_for(self.scenario, offers, aim, is_first=is_first))
                worth = dict(mandate.worth)
            if dam in pins:
                pinned[entry.pk] = pins[dam] and offers[0].key
            if dam in pins or dam in self.mandatory or any(worth.values()) or not reserving:
                options += self._options(offers, worth)
        return allocation.Portfolio(
            options,
            **self._money(options),
            running_price=self.running_price,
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
        is_alike = all(getattr(offer, name) == getattr(other, name) for name in ("phasing", "earliest_year", "clears"))
        if not is_alike or self.running_fen(offer) > self.running_fen(other):
            return False
        return is_no_dearer and offer.known_fall >= other.known_fall and offer.severity_after <= other.severity_after

    def _excluded(self, lifted: Collection[str], freed: int | None) -> set[int]:
        return set() if Rule.EXCLUSIONS in lifted else set(self.scenario.excluded) - {freed}

    def _options(self, offers: Sequence[Offer], worth: Worth) -> list[allocation.Option]:
        distinct: dict[Hashable, allocation.Option] = {}
        entry = offers[0].entry
        for offer in offers:
            key = offer.key
            option = allocation.Option(entry.pk, key, offer.cost_fen, offer.reduction, self.part_of[entry.region_id])
            timing = self._timings.get((entry.pk, key))
            distinct.setdefault((offer.cost_fen, offer.reduction, worth.get(key), timing), option)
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

    def needed(self, dam: int) -> list[Offer]:
        """Return the measures that do the most for a dam that has an aim."""
        if not (offers := self._not_outdone([offer for offer in self.by_dam.get(dam, ()) if not offer.bars])):
            return []
        return most_worth(
            offers, mandate_for(self.scenario, offers, self.aims[dam], is_first=dam in self.mandatory).worth
        )
