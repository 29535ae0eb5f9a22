"""The revealed scores of each mode."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Max

from apps.fmeca.models import Mode, Review, Round, Score
from damrisk.fmeca import SCALES, Levels, Tally, tally


@dataclass(frozen=True)
class Outcome:
    """A mode in the last closed round that held it."""

    round_number: int
    tally: Tally
    abstentions: int


def outcomes(review: Review, only: Mode | None = None) -> dict[int, Outcome]:
    """By mode id. Nothing of an open round is in it."""
    held = Round.modes.through.objects.filter(round__review=review, round__closed_at__isnull=False)
    scores = Score.objects.revealed().filter(round__review=review).order_by()
    if only:
        held, scores = held.filter(mode=only), scores.filter(mode=only)
    last = dict(held.values_list("mode").annotate(Max("round__number")))
    given, abstentions = defaultdict(list), dict.fromkeys(last, 0)
    for mode_id, number, abstained, *levels in scores.values_list("mode", "round__number", "abstained", *SCALES):
        if last.get(mode_id) != number:
            continue
        if abstained:
            abstentions[mode_id] += 1
        else:
            given[mode_id].append(Levels(*levels))
    return {mode_id: Outcome(number, tally(given[mode_id]), abstentions[mode_id]) for mode_id, number in last.items()}
