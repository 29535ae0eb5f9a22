"""Importing progress and payments, and the pages that flag projects: python -m benchmarks.delivery [PROJECTS]"""

import sys
from typing import Any

from benchmarks.harness import installation, ok, report
from benchmarks.reading import HEADERS, ledger_rows
from benchmarks.undoing import timed


def funded_province(dams: int) -> Any:
    """Returns the engineer of a province in which every dam has a project."""
    from django.utils import timezone

    from apps.assessments.models import Assessment
    from apps.assessments.services import submit_imported
    from apps.core.exports import Sheet, csv_bytes
    from apps.demo.data import funding, people, signing
    from apps.imports.choices import Choices
    from apps.imports.services import import_ledger
    from apps.measures.services import create_measures

    cast = people.create("benchmark")
    common: dict[str, Any] = {"actor": cast["engineer"], "region": cast.fictional}
    data = csv_bytes(Sheet("S", [*HEADERS, "生命损失(人)"], [[*row, 10] for row in ledger_rows(dams)]))
    import_ledger(data=data, filename="a.csv", choices=Choices(unanswered="new"), **common)
    for batch in submit_imported(reason=signing.REASON, **common):
        signing.sign(cast, batch)
    works = {"name": "加固", "kind": "reinforce", "capital_cost_fen": 10**8, "effects": [{"factor": 1e-4}]}
    approved = Assessment.objects.approved().select_related("dam")
    create_measures(actor=cast["engineer"], rows=[(assessment, works) for assessment in approved])
    funding.approve(cast, funding.draft(cast, funding.plan(cast, timezone.localdate().year, 100 * dams)))
    return cast["engineer"]


def main(dams: int) -> None:
    from django.test import Client
    from django.urls import reverse
    from django.utils import timezone

    from apps.core.exports import Sheet, csv_bytes
    from apps.funding.cost_shares import Source
    from apps.funding.models import Payment, Project
    from apps.funding.services.delivery_imports import import_delivery, plan_import

    engineer, today, client = funded_province(dams), timezone.localdate(), Client()
    lines = Project.objects.values_list("dam__code", *(f"line__{source}_fen" for source in Source.values))
    rows = [
        [code, today, 40, source, fen / 100, fen // 200, number]
        for code, *shares in lines
        for number, (source, fen) in enumerate(zip(Source.values, shares, strict=True), start=1)
    ]
    data = csv_bytes(
        Sheet("S", ["水库编码", "日期", "形象进度(%)", "资金来源", "到位金额(元)", "支付金额(元)", "凭证号"], rows)
    )
    report("projects", len(lines), unit="", digits=0)
    with timed(f"check {len(rows)} rows"):
        plan_import(actor=engineer, data=data)
    for name in ("import them", "import them again"):
        with timed(name):
            import_delivery(actor=engineer, data=data, filename="b.csv")
        report("payments and arrivals", Payment.objects.count(), unit="", digits=0)
    client.force_login(engineer)
    projects = reverse("funding:projects")
    for name, url in (("home page", "/"), ("list", projects), ("list by flag", f"{projects}?flag=idle")):
        ok(client.get(url, SERVER_NAME="localhost"))
        with timed(name):
            ok(client.get(url, SERVER_NAME="localhost"))


if __name__ == "__main__":
    with installation():
        main(int(sys.argv[1]) if sys.argv[1:] else 3000)
