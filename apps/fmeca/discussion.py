"""Each mode as the panel discusses it. Nothing of an open round is here."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.fmeca.models import Mode, Remark, Review, Score
from apps.fmeca.rewording import describe
from apps.fmeca.scales import SCALES, Scale
from apps.fmeca.tallies import Count, Outcome, outcomes
from damrisk.fmeca import LEVELS, tally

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
        is_unsettled = not self.outcome.is_undisputed if self.outcome else bool(self.mode.rewordings)
        return is_unsettled and not self.is_agreed

    @property
    def notes(self) -> list[str]:
        """What weakens the scores: too few of them, or a change to the mode after they were given."""
        few = self.outcome and self.outcome.has_few_votes
        notes = [_("On at least one scale, no more than half of the panel gave a level.")] if few else []
        return [*notes, *map(describe, self.mode.rewordings)]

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


def topics(review: Review, *, with_screened_out: bool = False) -> list[Topic]:
    """The modes, widest disagreement first, and then by code."""
    revealed, remarks = outcomes(review), defaultdict(list)
    for remark in review.remarks.all():
        remarks[remark.mode_id].append(remark)
    modes = (review.modes.all() if with_screened_out else review.modes.considered()).prefetch_related("element")
    rows = [Topic(mode, revealed.get(mode.pk), remarks[mode.pk]) for mode in modes]
    return sorted(rows, key=lambda row: row.outcome.tally.disagreement if row.outcome else _UNSCORED, reverse=True)


def topic_of(mode: Mode) -> Topic:
    return Topic(mode, outcomes(mode.review, mode).get(mode.pk), list(mode.remarks.all()))


def closed_rounds(mode: Mode) -> list[dict[str, Any]]:
    """The latest first, each with its median and each expert's `score`, with a `note` on how it counts."""
    given = Score.objects.revealed().filter(mode=mode).select_related("user", "round")
    scores = {(score.round.number, score.user_id): score for score in given}
    users = {score.user_id: score.user for score in given}
    count, rounds = Count(mode.review, mode), []
    for held in mode.rounds.filter(closed_at__isnull=False).reverse():
        outcome, rows = count.after_round(held.number).get(mode.pk), []
        for pk in sorted(users):
            score = scores.get((held.number, pk))
            if vote := outcome.votes.get(pk) if outcome else None:
                is_own = score and (score.abstained, score.levels) == (vote.abstained, vote.levels)
                rows.append({"user": users[pk], "score": vote, "note": "" if is_own else _("Carried over")})
            elif score and (score.abstained or any(score.levels)):
                rows.append({"user": users[pk], "score": score, "note": _("Not counted")})
        rounds.append({"round": held, "rows": rows, "median": outcome and outcome.tally.median})
    return rounds


def _bars(votes: tuple[int, ...], median: int | None) -> list[Bar]:
    counts = {level: votes.count(level) for level in LEVELS}
    tallest = max(*counts.values(), 1)
    return [Bar(level, count, round(100 * count / tallest), level == median) for level, count in counts.items()]
