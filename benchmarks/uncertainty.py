"""A study of the order as a whole job: python -m benchmarks.uncertainty [DAMS [MODES]]"""

import random
import resource
import sys
import time
from typing import Any

from benchmarks.harness import installation, ok, report, timed


def synthetic_mode(chance: random.Random) -> dict[str, float]:
    probability = 10 ** chance.uniform(-6, -2)
    ends = {"probability_low": probability / 4, "probability_high": probability * 8} if chance.random() < 0.5 else {}
    return {
        "probability": probability,
        "life_loss": 10 ** chance.uniform(0, 3),
        "economic_loss_yuan": 10 ** chance.uniform(6, 9),
        "social_env_index": 10 ** chance.uniform(0, 3),
        **ends,
    }


def official_run(admin: Any, dams: int, modes: int) -> Any:
    from apps.accounts.services import create_region
    from apps.assessments.models import Assessment
    from apps.dams.models import Dam
    from apps.jobs.runner import run_job
    from apps.portfolio.services import start_ranking

    region, chance = create_region(actor=admin, name="Synthetic"), random.Random(1)  # noqa: S311
    rows = Dam.objects.bulk_create(
        Dam(region=region, province=region, code=f"S{n}", name=f"Synthetic {n}") for n in range(dams)
    )
    contents = ({"modes": [synthetic_mode(chance) for _ in range(modes)]} for _ in rows)
    Assessment.objects.bulk_create(
        Assessment(dam=dam, status="approved", content=content, author=admin, number=1)
        for dam, content in zip(rows, contents, strict=True)
    )
    run: Any = start_ranking(actor=admin, region=region, basis="official")
    run_job(run.job_id)
    return run


def main(dams: int = 15_000, modes: int = 3) -> None:
    from django.test import Client

    from apps.accounts.models import User
    from apps.jobs.runner import run_job
    from apps.portfolio.services.studies import start_study

    admin, client = User.objects.create_superuser("admin"), Client()
    client.force_login(admin)
    run = official_run(admin, dams, modes)
    start = time.process_time()
    with timed(f"study {dams:,} dams of {modes} modes, 1,000 draws", 10):
        study: Any = start_study(actor=admin, run=run, top=max(1, dams // 10))
        run_job(study.job_id)
    report("the same in CPU time", time.process_time() - start)
    if study.intervals.count() != dams:
        raise RuntimeError("Not every dam was studied.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    sys.stdout.write(f"peak memory, with the set-up: {peak:.0f} MB (target 1 GB)\n")
    page = study.get_absolute_url()
    ok(client.get(page))
    for address in (page, f"{page}?near=yes&sort=-top_chance", f"{page}?page=200"):
        with timed(f"GET {address}", 0.3):
            ok(client.get(address))


if __name__ == "__main__":
    with installation():
        main(*map(int, sys.argv[1:]))
