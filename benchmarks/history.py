"""Two rankings compared and a year's totals, when dams have three modes: python -m benchmarks.history [DAMS]"""

import random
import sys
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import damrisk
from benchmarks.harness import installation, timed


def measure(dams: int) -> None:
    from django.core.cache import cache

    from apps.core.exports import csv_bytes
    from apps.demo import synthetic
    from apps.demo.data import people
    from apps.demo.data.jobs import finish
    from apps.imports.services import import_ledger
    from apps.portfolio.best_evidence import Figures
    from apps.portfolio.models import RankingRun
    from apps.portfolio.over_time.comparison import compare_runs
    from apps.portfolio.overview import Overview
    from apps.portfolio.services import start_ranking
    from apps.reports.trends.totals import totals
    from damplatform.server import settle_memory

    cast = people.create("benchmark")
    engineer, stored = cast["engineer"], Figures.evaluated
    import_ledger(actor=engineer, data=csv_bytes(synthetic.ledger(dams)), filename="ledger.csv")

    def ranked(changed: float = 0, method: int = damrisk.METHOD_VERSION) -> RankingRun:
        """`changed` is the share of the dams that get other probabilities and deaths."""
        rng = random.Random(1)  # noqa: S311

        def evaluated(figures: Figures, criteria: damrisk.Criteria) -> Any:
            risk, factor = stored(figures, criteria)[0], 0.7 if rng.random() < changed else 1
            modes = [
                damrisk.FailureMode(f"{n}", factor * rng.random() / 1e3, "other", factor * 50 * n, 1e6 * n, n)  # type: ignore[arg-type]
                for n in (1, 2, 3)
            ]
            risk = replace(risk, modes=modes)
            return risk, damrisk.evaluate(risk, criteria, method=method)

        with (
            patch.object(Figures, "evaluated", evaluated),
            patch("apps.portfolio.services.rankings.METHOD_VERSION", method),
        ):
            run = start_ranking(actor=engineer, region=cast.fictional)
            finish(run.job)
        return RankingRun.objects.get(pk=run.pk)

    old, first, few, every = ranked(method=1), ranked(), ranked(0.1), ranked(1)
    for name, pair in {"a tenth": (first, few), "all": (first, every), "all, and the method": (old, every)}.items():
        cache.clear()
        settle_memory()
        for view in ("first", "again"):
            with timed(f"compared, {name} changed: {view}"):
                changes = compare_runs(*pair, engineer, "life_risk")
        if any(sum(change.places_by_cause.values()) != change.places for change in changes):
            raise RuntimeError("The places do not add up.")
    for run in (first, old):
        with timed(f"a year's totals, stored by method {run.method_version}"):
            totals(Overview(run, None))


if __name__ == "__main__":
    with installation():
        measure(int(sys.argv[1]) if sys.argv[1:] else 15_000)
