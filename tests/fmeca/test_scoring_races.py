"""Real threads, each with a connection of its own."""

import random
from functools import partial
from threading import Event

import pytest

from apps.core.errors import ConflictError
from apps.fmeca.models import Score
from apps.fmeca.services import scoring
from apps.fmeca.tallies import outcomes
from damrisk.fmeca import SCALES
from tests.support.scoring_panel import Panel, levels
from tests.support.threads import at_once

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.mark.postgres
def test_twenty_experts_scoring_300_modes_at_once_lose_no_score(world):
    panel, dice = Panel(world, experts=20, modes=300), random.Random(4)
    given = {(e.pk, m.pk): tuple(dice.choices(range(1, 6), k=3)) for e in panel.experts for m in panel.modes}

    def score(expert):
        # Twenty modes a save keeps the test short. Each row is still written three times, once for each scale.
        for first in range(0, 300, 20):
            for index, scale in enumerate(SCALES):
                modes = panel.modes[first : first + 20]
                entries = [scoring.Entry(mode.pk, {scale: given[expert.pk, mode.pk][index]}) for mode in modes]
                scoring.save_scores(actor=expert, review=panel.review, round_number=1, entries=entries)
        return scoring.finish_scoring(actor=expert, review=panel.review, round_number=1).finished_round

    assert at_once(*[partial(score, expert) for expert in panel.experts]) == [1] * 20
    assert {(row.user_id, row.mode_id): row.levels for row in Score.objects.all()} == given


def test_three_tabs_on_one_mode_keep_all_three_cells(world):
    panel = Panel(world)
    at_once(*[partial(panel.save, **{scale: level}) for scale, level in levels(1, 2, 3).items()])
    assert Score.objects.get().levels == (1, 2, 3)


def test_a_score_that_races_the_close_is_counted_or_refused(world):
    panel, under_way = Panel(world, experts=4, modes=25), Event()
    closed = Event()

    def score(expert):
        accepted, refusals = [], []
        for index, mode in enumerate(panel.modes):
            if mode is panel.modes[-1]:
                closed.wait(30)  # so that there is a refusal however the race went
            try:
                panel.save(expert, mode=index, **levels(1, 2, 3))
                accepted.append((expert.pk, mode.pk))
            except ConflictError as error:
                refusals.append(str(error))
            under_way.set()
        return accepted, refusals

    def close():
        under_way.wait(30)
        panel.close()
        revealed = set(Score.objects.values_list("user", "mode"))
        closed.set()
        return revealed

    revealed, *results = at_once(close, *(partial(score, expert) for expert in panel.experts))
    accepted = {pair for pairs, _ in results for pair in pairs}
    assert accepted == revealed == set(Score.objects.values_list("user", "mode"))
    assert sum(len(outcome.tally.criticalities) for outcome in outcomes(panel.review).values()) == len(accepted) > 0
    assert {text for _, texts in results for text in texts} == {"Round 1 has closed. This score was not counted."}
