"""One worker against two, on a region's reliability analyses solved again."""

import time
from contextlib import ExitStack

from apps.accounts.models import Region, User
from apps.core.stored_json import as_stored
from apps.dams.models import Dam
from apps.reliability.models import Analysis
from apps.reliability.services import start_rerun
from benchmarks.harness import report, wait_for_jobs
from benchmarks.scale.servers import worker
from damrisk.reliability.gravity import CHEN_2019

LEAST_SPEED_UP = 1.7


def compare(analyses: int) -> None:
    engineer = User.objects.get(username="engineer")
    dams = list(Dam.objects.all()[:analyses])
    for dam in dams:
        defaults = {"title": "合成", "inputs": as_stored(CHEN_2019), "seed": dam.pk, "created_by": engineer}
        Analysis.objects.get_or_create(dam=dam, model="gravity", defaults=defaults)

    def batch(region: Region) -> float:
        start = time.perf_counter()
        start_rerun(actor=engineer, region=region)
        wait_for_jobs()
        return time.perf_counter() - start

    seconds = []
    with ExitStack() as stack:
        stack.enter_context(worker("default"))
        for name in ("one worker", "two workers"):
            stack.enter_context(worker("long"))
            batch(dams[0].region.parent or dams[0].region)  # lets the new worker load SciPy
            seconds.append(batch(dams[0].province))
            report(f"{Analysis.objects.count()} reliability analyses, {name}", seconds[-1], digits=1)
    report("  speed-up", seconds[0] / seconds[1], LEAST_SPEED_UP, "×", digits=2, at_least=True)
