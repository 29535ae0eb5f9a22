"""Each mode as the panel discusses it. Nothing of an open round is here."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from apps.fmeca.models import Mode, Remark, Review, Score
from apps.fmeca.scales import SCALES, Scale
from apps.fmeca.tallies import Outcome, outcomes
from damrisk.fmeca import LEVELS, Levels, tally

_UNSCORED = (-1, -1, -1)


class Bar(NamedTuple):
    level: int
    votes: int
    percent_of_tallest: int
    is_median: bool


@dataclass(frozen=True)
class Topic:
    mode: Mode
    outcome: Outcome | None
    remarks: list[Remark]

    @property
    def is_agreed(self) -> bool:
        return self.mode.criticality is not None

    @property
    def is_disputed(self) -> bool:
        return self.outcome is not None and self.outcome.tally.is_disputed

    @property
    def needs_another_round(self) -> bool:
        """An agreed mode does not, since a new round would clear its consensus."""
        return self.is_disputed and not self.is_agreed

    @property
    def leaves_median(self) -> bool:
        return self.is_agreed and self.outcome is not None and self.mode.levels != self.outcome.tally.median

    @property
    def histograms(self) -> list[tuple[Scale, list[Bar]]]:
        counted = self.outcome.tally if self.outcome else tally([])
        return list(zip(SCALES, map(_bars, counted.votes, counted.median), strict=True))

    @property
    def dissents(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.is_dissent]

    @property
    def latest_remark(self) -> Remark | None:
        return next((remark for remark in reversed(self.remarks) if not remark.is_dissent), None)


def topics(review: Review) -> list[Topic]:
    """The modes that are not screened out, widest disagreement first, and then by code."""
    revealed, remarks = outcomes(review), defaultdict(list)
    for remark in review.remarks.all():
        remarks[remark.mode_id].append(remark)
    modes = review.modes.considered().prefetch_related("element")
    rows = [Topic(mode, revealed.get(mode.pk), remarks[mode.pk]) for mode in modes]
    return sorted(rows, key=lambda row: row.outcome.tally.disagreement if row.outcome else _UNSCORED, reverse=True)


def topic_of(mode: Mode) -> Topic:
    return Topic(mode, outcomes(mode.review, mode).get(mode.pk), list(mode.remarks.all()))


def closed_rounds(mode: Mode) -> list[dict[str, Any]]:
    """The latest first, each with its experts' scores of the mode and their median."""
    scores = defaultdict(list)
    for score in Score.objects.revealed().filter(mode=mode).select_related("user").order_by("user"):
        scores[score.round_id].append(score)
    return [
        {"round": held, "scores": scores[held.pk], "median": _median(scores[held.pk])}
        for held in mode.rounds.filter(closed_at__isnull=False).reverse()
    ]


def _median(scores: list[Score]) -> Levels:
    return tally([score.levels for score in scores if not score.abstained]).median


def _bars(votes: tuple[int, ...], median: int | None) -> list[Bar]:
    counts = {level: votes.count(level) for level in LEVELS}
    tallest = max(*counts.values(), 1)
    return [Bar(level, count, round(100 * count / tallest), level == median) for level, count in counts.items()]
