"""What a dam that comes before the others needs, and by when."""

from collections.abc import Collection, Hashable, Mapping, Sequence

from apps.portfolio.models import Candidate, Scenario
from apps.portfolio.scenarios.concerns import ZONES, Aim
from apps.portfolio.scenarios.offers import Offer
from apps.portfolio.scenarios.rules import HARM_BARS
from damrisk import Zone, allocation

Bar = Candidate.Bar
Worth = dict[Hashable, float]
_SHORT_OF_NEED = 0.99  # only so that a measure which is not what the dam needs never ties with one that is


def mandate_for(scenario: Scenario, offers: Sequence[Offer], aim: Aim | None, *, is_first: bool) -> allocation.Mandate:
    """`is_first` says that the dam is in a mandatory zone."""
    entry, concerns = offers[0].entry, aim.concerns if aim else frozenset()
    risk = getattr(entry, scenario.objective) or 0.0
    is_for_risk = is_first or not concerns.isdisjoint(ZONES)
    enough = [
        offer
        for offer in offers
        if not (is_first and offer.leaves_unresolved) and concerns.issubset(offer.clears.split())
    ]
    if is_for_risk:
        worth = _worth(risk, offers, enough)
    else:  # no stopgap clears a class or satisfies a rule
        worth = {offer.key: risk or 1.0 for offer in enough if _is_sound(offer)}
    # Extreme dams go first, and those due only for a class or a rule last. Unknown risks follow the known ones.
    turn = 2 * ((not entry.is_mandatory([Zone.EXTREME])) if is_for_risk else 2) + (not risk)
    deadline = _deadline(aim, most_worth(offers, worth)) if aim else None
    index = None if deadline is None else deadline - scenario.first_year
    return allocation.Mandate(entry.pk, worth, turn, index, is_urgent=is_first)


def _is_sound(offer: Offer) -> bool:
    return HARM_BARS.isdisjoint(offer.bars) and Bar.NO_EFFECT not in offer.bars


def most_worth(offers: Sequence[Offer], worth: Mapping[Hashable, float]) -> list[Offer]:
    most = max(worth.values(), default=0.0)
    return [offer for offer in offers if most and worth.get(offer.key) == most]


def _deadline(aim: Aim, needed: Sequence[Offer]) -> int | None:
    """The first of a dam's deadlines that one of these measures can meet, or else the first of all."""
    possible = [
        year
        for concern, year in aim.deadlines.items()
        if any(concern in one.clears.split() and one.finish_from(one.earliest_year or 0) <= year for one in needed)
    ]
    return min(possible or aim.deadlines.values(), default=None)


def _worth(risk: float, offers: Sequence[Offer], enough: Collection[Offer]) -> Worth:
    """A measure that is enough for the dam is worth its whole risk, and any other the share that it removes.

    A stopgap that does less for its money than the cheapest sufficient measure gets no precedence.
    """
    shares = {
        offer: offer.reduction / risk if risk and offer.reduction > 0 else max(offer.relief, 0.0)
        for offer in offers
        if _is_sound(offer)
    }
    needed, top = [offer for offer in shares if offer in enough], 1.0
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
