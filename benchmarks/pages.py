"""Every page that needs no more than one object, at scale, on SQLite: python -m benchmarks.pages [DAMS [RUNS]]"""

import statistics
import sys
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import installation, p95

TARGET_SECONDS = 0.3
REQUESTS = 20
_QUERIES = {
    "dams:list": ("?search=77", "?sort=-capacity_m3&page=150"),
    "portfolio:run": ("?by=life_risk&page=150", "?zone=extreme"),
}


def fill(dams: int, runs: int) -> Any:
    """A province with its ledger approved, measures, rankings and an approved programme. Gives its engineer."""
    import random

    from apps.core.exports import csv_bytes
    from apps.core.writing import write_transaction
    from apps.demo import synthetic
    from apps.demo.data import assessments, funding, measures, people
    from apps.demo.data.jobs import finish
    from apps.imports.services import import_ledger
    from apps.portfolio.services import start_ranking
    from apps.portfolio.services.years import mark_year

    cast = people.create("benchmark")
    engineer = cast["engineer"]
    import_ledger(actor=engineer, data=csv_bytes(synthetic.ledger(dams)), filename="ledger.csv")
    assessments.approve_ledger(cast)
    measures.add_synthetic(cast, random.Random(1))  # noqa: S311
    for number in range(runs - 1):
        run = start_ranking(actor=engineer, region=cast.fictional, basis="official")
        finish(run.job)
        run.refresh_from_db()
        if number % 4 == 0:
            mark_year(actor=engineer, run=run, year=2020 + number // 4)
    with write_transaction():
        funding.approve(cast, funding.draft(cast, funding.plan(cast, 2027, 15 * dams)))
    for role in ("approver", "auditor", "administrator"):
        engineer.memberships.create(role=role, region=cast.fictional)
    return engineer


def addresses() -> Iterator[str]:
    """Each page's address, with the newest object of the model that it names."""
    from django.apps import apps
    from django.urls import URLPattern, get_resolver, reverse

    newest = {
        f"{model._meta.model_name}_id": model._default_manager.order_by("-pk").values_list("pk", flat=True).first()
        for model in apps.get_models()
    }
    for namespace, (_prefix, resolver) in get_resolver().namespace_dict.items():
        for pattern in resolver.url_patterns if namespace not in ("api", "admin") else ():
            ids = {name: newest.get(name) for name in pattern.pattern.regex.groupindex}
            if isinstance(pattern, URLPattern) and None not in ids.values() and len(ids) <= 1:
                name = f"{namespace}:{pattern.name}"
                yield from (reverse(name, kwargs=ids) + query for query in ("", *_QUERIES.get(name, ())))


def measure(user: Any) -> None:
    from django.test import Client

    from damplatform.server import settle_memory

    settle_memory()
    client, rows = Client(), []
    client.force_login(user)
    for address in addresses():
        times: list[float] = []
        for _ in range(REQUESTS):
            start = time.perf_counter()
            response = client.get(address)
            times.append(time.perf_counter() - start)
            if response.status_code != 200 or not response["Content-Type"].startswith("text/html"):
                break
        else:
            rows.append((p95(times), times[0], address))
    for slow, first, address in sorted(rows, reverse=True)[:15]:
        verdict = "" if slow <= TARGET_SECONDS else "MISSED"
        sys.stdout.write(f"{address:<48} p95 {1000 * slow:6.0f} ms   first {1000 * first:6.0f} ms  {verdict}\n")
    met, middle = sum(row[0] <= TARGET_SECONDS for row in rows), statistics.median(row[0] for row in rows)
    sys.stdout.write(f"{met} of {len(rows)} pages meet 300 ms at p95; the median page takes {1000 * middle:.0f} ms\n")


if __name__ == "__main__":
    with installation():
        dams, runs = [*map(int, sys.argv[1:]), *(15_000, 20)[len(sys.argv) - 1 :]]
        measure(fill(dams, runs))
