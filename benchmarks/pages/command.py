"""Every page at its first view, on a database with no statistics: python -m benchmarks.pages --help"""

import argparse
from contextlib import nullcontext

from benchmarks.harness import installation

A_PROVINCE = 20_000  # dams; beyond it the target is that of 150,000


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.pages")
    add = parser.add_argument
    add(
        "--url",
        help="a scratch PostgreSQL database, empty or kept by benchmarks.scale, as a superuser. "
        "Examples are added to it and stay. Default: SQLite",
    )
    add("--home", help="a folder in which to keep the stored files and the SQLite database for another run")
    add("--dams", type=int, default=15_000, help="the size of the province, if the database has none (default: 15000)")
    add("--only", default="", metavar="PATTERN", help="measure the routes whose names match, such as ^funding:")
    add("--county", action="store_true", help="read as a county's staff, not as the province's")
    add("--statistics", action="store_true", help="leave the statistics as they are")
    add("--queries", action="store_true", help="print the slowest query of each page that misses")
    return parser.parse_args()


def main() -> None:
    options = arguments()
    given = {"DATABASE_URL": options.url, "DAMPLATFORM_HOME": options.home}
    with installation(**{name: value for name, value in given.items() if value}):
        from apps.dams.models import Dam
        from benchmarks.pages import addresses, planner, province, viewing

        region = province.complete(options.dams)
        dams, examples = Dam.objects.under(region).count(), addresses.examples_in(region)
        reader = province.reader_of(examples["dam"][0].region if options.county else region)
        pages = addresses.by_route(examples, options.only)
        print(f"{dams:,} synthetic dams, {'with' if options.statistics else 'without'} statistics", flush=True)
        with nullcontext() if options.statistics else planner.without_statistics():
            views = viewing.view_all([reader, *([] if options.county else province.small_examples_owners())], pages)
        viewing.summarise(views, target=1 if dams <= A_PROVINCE else 2, with_queries=options.queries)
