"""The revealed scores of each mode, and which of them count."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from apps.fmeca.models import Mode, Review, Round, Score
from apps.fmeca.rewording import first_counted_round
from damrisk.fmeca import SCALES, Levels, Tally, tally


class Vote(NamedTuple):
    """An expert's answer on a mode as it stands."""

    abstained: bool
    levels: Levels

    def after(self, earlier: "Vote | None") -> "Vote":
        """What the expert left blank this time stays as they last gave it."""
        if earlier is None or self.abstained:
            return self
        return self._replace(levels=Levels(*(new or old for new, old in zip(self.levels, earlier.levels, strict=True))))


@dataclass(frozen=True)
class Outcome:
    """A mode after the last closed round that held it. `votes` are those that count, by user id."""

    round_number: int
    votes: Mapping[int, Vote]
    tally: Tally
    quorum: int

    @property
    def abstentions(self) -> int:
        return sum(vote.abstained for vote in self.votes.values())

    @property
    def has_few_votes(self) -> bool:
        """Somebody has scored it, but too few to show whether the panel agrees."""
        return any(self.tally.votes) and min(map(len, self.tally.votes)) < self.quorum

    @property
    def is_undisputed(self) -> bool:
        return not (self.tally.is_disputed or self.has_few_votes)


class Count:
    """A review's closed rounds, for all its modes or `only` one. Nothing of an open round is in it.

    Each expert who is on the panel counts with their latest levels, unless the mode has changed its meaning since.
    """

    def __init__(self, review: Review, only: Mode | None = None, *, with_removed: bool = False) -> None:
        modes = review.modes.filter(pk=only.pk) if only else review.modes.all()
        held = Round.modes.through.objects.filter(round__closed_at__isnull=False, mode__in=modes)
        scores = Score.objects.revealed().filter(mode__in=modes).order_by("round__number")
        self._held = list(held.order_by("round__number").values_list("mode", "round__number"))
        self._first: dict[int, int] | None = None  # by mode, the first round that counts; None means its last
        self._quorum = 0
        if not review.counts_as_first_released:
            panel = list(review.panelists.values_list("user", flat=True))
            self._first = {pk: first_counted_round(changes) for pk, changes in modes.values_list("pk", "rewordings")}
            scores, self._quorum = scores if with_removed else scores.filter(user__in=panel), len(panel) // 2 + 1
        self._scores = list(scores.values_list("mode", "user", "round__number", "abstained", *SCALES))

    def after_round(self, up_to: float = inf) -> dict[int, Outcome]:
        """By mode id. A mode whose scores were all set aside has none."""
        last = {pk: number for pk, number in self._held if number <= up_to}
        first = self._first or last
        votes: dict[int, dict[int, Vote]] = defaultdict(dict)
        for pk, user_id, number, abstained, *levels in self._scores:
            if pk in last and first[pk] <= number <= last[pk] and (abstained or any(levels)):
                votes[pk][user_id] = Vote(abstained, Levels(*levels)).after(votes[pk].get(user_id))
        return {
            pk: Outcome(number, votes[pk], tally([vote.levels for vote in votes[pk].values()]), self._quorum)
            for pk, number in last.items()
            if number >= first[pk]
        }


def outcomes(review: Review, only: Mode | None = None) -> dict[int, Outcome]:
    return Count(review, only).after_round()


def last_scored(review: Review) -> dict[int, int]:
    """By mode id, the last round of each that has a level which counts, or would if its expert were invited again."""
    found = Count(review, with_removed=True).after_round()
    return {pk: outcome.round_number for pk, outcome in found.items() if any(outcome.tally.votes)}


def outdated_medians(review: Review) -> list[Mode]:
    """Find the modes whose consensus was accepted as the median, and is no longer the median."""
    revealed = outcomes(review)
    return [
        mode
        for mode in review.modes.filter(consensus_reason="")
        if mode.criticality and mode.pk in revealed and mode.levels != revealed[mode.pk].tally.median
    ]
