"""A province on PostgreSQL, with gunicorn, Celery workers and Redis on loopback: python -m benchmarks.scale --help"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

from benchmarks.harness import report
from benchmarks.scale.servers import deployment

PARTS = ("jobs", "users", "workers", "beside", "audit")
LARGE_WORK = ("repricing", "planning", "export", "impact", "ledger")
GROWTH_ALLOWED = 1.2  # ten times the dams may take twelve times as long


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.scale", formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--url", default="postgres://postgres@127.0.0.1/postgres", help="a server on which to create scratch databases")
    add("--dams", type=int, nargs="+", default=[15_000, 150_000], help="sizes of the synthetic province")
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="the jobs fill the database, so a new one runs them")
    add("--events", type=int, default=1_000_000, help="audit events at the largest size; in proportion at the others")
    add("--users", type=int, default=50, help="a fifth of them score, and the others browse")
    add("--seconds", type=float, default=120, help="how long the users stay")
    add("--analyses", type=int, default=200, help="the batch for one worker and for two, at the smallest size")
    add("--beside", nargs="+", choices=LARGE_WORK, default=LARGE_WORK, help="ledger outdates all the measures")
    add("--crowd", type=int, default=20, help="the users beside that work; a fifth of them save")
    add("--keep", action="store_true", help="keep each database, as damplatform_scale_DAMS, and reuse a kept one")
    return parser.parse_args()


def measure(options: argparse.Namespace, dams: int) -> dict[str, float]:
    """Prints one size's figures, and returns the seconds of its jobs."""
    print(f"\n{dams:,} synthetic dams", flush=True)
    with deployment(options.url, f"damplatform_scale_{dams}", keep=options.keep):
        from apps.dams.models import Dam
        from benchmarks.scale import beside, jobs, users, workers

        seconds = {} if Dam.objects.exists() else jobs.funding_year(dams)
        if "users" in options.parts:
            users.visit(options.users, options.seconds, target=0.3 if dams <= 15_000 else 1)
        if "workers" in options.parts and dams == min(options.dams):
            workers.compare(options.analyses)
        if "beside" in options.parts:
            beside.run(options.crowd, [name for name in LARGE_WORK if name in options.beside])
        if "audit" in options.parts:
            seconds |= jobs.verify_audit(options.events * dams // max(options.dams))
    return seconds


def main() -> None:
    options = arguments()
    # A process for each size, since Django takes its database once.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        seconds = {dams: pool.submit(measure, options, dams).result() for dams in sorted(set(options.dams))}
    for (few, before), (many, after) in pairwise(seconds.items()):
        if names := [name for name in before if name in after]:
            print(f"\nTime at {many:,} dams over time at {few:,}")
        for name in names:
            report(name, after[name] / before[name], GROWTH_ALLOWED * many / few, "×", digits=1)
