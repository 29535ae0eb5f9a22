"""The addresses of every route, with the largest examples of the models that it names."""

import re
from itertools import product
from typing import Any

from django.apps import apps

from apps.accounts.models import Region
from apps.approvals.models import Approval
from apps.approvals.signable import Signable, Status
from apps.audit.models import AuditEvent
from apps.dams.models import Dam
from apps.funding.models import Plan, Programme, Project
from apps.imports.models import LedgerImport
from apps.portfolio.models import RankingRun, RankStudy, Scenario
from apps.screening.models import IndicativePlan, Screening
from tests.support.walk import routes

Examples = dict[str, list[Any]]

# Files, redirections, and what only answers a script or somebody who is logging in.
_NO_PAGES = re.compile(
    r"api:.*|schema|health|set_language|admin:jsi18n|accounts:(logout|session|first_account|set_password)"
    r"|accounts:(login_code|forgotten_password)|admin:(accounts_user|approvals_chain)_add|fmeca:round_open"
    r"|imports:(export|report|marked|file)|funding:(plan_)?dossier|dams:attachment|reports:document_content"
    r"|returns:.*_content"
)
_QUERIES = {
    "dams:list": ("?search=77", "?sort=-capacity_m3&page=150"),
    "portfolio:run": ("?by=life_risk&page=150", "?zone=extreme"),
    "portfolio:scenario": ("?show=all&page=150",),
    "portfolio:scenario_dams": ("?unfunded", "?committed"),
    "screening:adopt": ("?region=&first=100",),
}


def examples_in(province: Region) -> Examples:
    """By model name. A kind that has no large example has its newest row, and a signable one a draft too."""
    programmes = list(Programme.objects.filter(region=province))
    plans = list(Plan.objects.filter(region=province))
    project = Project.objects.filter(line__programme__region=province).earliest("pk")
    run = RankingRun.objects.finished().filter(region=province, basis="official")[0]
    screening = Screening.objects.finished().filter(region=province)[0]
    batch = Approval.objects.latest("size")
    ledger = LedgerImport.objects.earliest("pk")
    found: Examples = {
        "region": [province, project.dam.region],
        "dam": [project.dam],
        "twin": list(Dam.objects.filter(region=project.dam.region).exclude(pk=project.dam_id)[:1]),
        "ledgerimport": [ledger, LedgerImport.objects.latest("pk")],
        "approval": [batch, *(approval for each in (*programmes, *plans) for approval in Approval.objects.of(each))],
        "auditevent": list(AuditEvent.objects.filter(object_type="approvals.approval", object_id=batch.pk)[:1]),
        "assessment": [project.line.entry.assessment],
        "rankingrun": [run],
        "rankingentry": [project.line.entry],
        "rankstudy": list(RankStudy.objects.filter(run__region=province)[:1]),
        "scenario": list(Scenario.objects.finished().filter(run__region=province)[:4]),
        "plan": plans,
        "programme": programmes,
        "project": [project],
        "screening": [screening],
        "screeningentry": list(screening.entries.filter(dam=project.dam)),
        "indicativeplan": list(IndicativePlan.objects.filter(screening=screening)[:1]),
    }
    for model in apps.get_models():
        name, newest = str(model._meta.model_name), model._default_manager.order_by("-pk")
        drafts = newest.filter(status=Status.DRAFT)[:1] if issubclass(model, Signable) else ()
        found[name] = [*(found.get(name) or newest[:1]), *drafts]
    return found


def by_route(examples: Examples, pattern: str = "") -> dict[str, list[str]]:
    pair = f"?first={examples['dam'][0].pk}&second={examples['twin'][0].pk}"
    found, queries = {}, _QUERIES | {"mending:declare_distinct": (pair,)}
    for route in routes():  # type: ignore[no-untyped-call]
        if re.search(pattern, route.name) and not _NO_PAGES.fullmatch(route.name):
            choices = product(*(examples.get(model, ()) for model in route.models.values()))
            urls = dict.fromkeys(route.url(dict(zip(route.models, rows, strict=True))) for rows in choices)
            found[route.name] = [url + query for url in urls for query in ("", *queries.get(route.name, ()))]
    return found
