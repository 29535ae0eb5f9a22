"""People who browse the province, score a review or add dams at the same time, through gunicorn."""

import http.client
import json
import random
import statistics
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

from django.conf import settings
from django.test import Client
from django.urls import reverse

from apps.accounts.models import Region, User
from apps.assessments.models import Assessment
from apps.core.lists import PAGE_SIZE
from apps.dams.models import Dam
from apps.fmeca.models import Panelist, Review
from apps.fmeca.services import rounds
from apps.funding.models import Programme
from apps.portfolio.models import RankingRun, Scenario
from benchmarks import fmeca
from benchmarks.harness import p95, report
from benchmarks.scale.servers import gunicorn
from damrisk.fmeca import SCALES

# Think times in seconds, drawn evenly.
READING, SCORING = (5, 15), (2, 6)
MODES = 100
_CSRF = "b" * 32


@dataclass(frozen=True)
class Step:
    name: str
    address: str
    body: dict[str, Any] | None = None


@dataclass(frozen=True)
class Visitor:
    user: User
    steps: list[Step]
    think: tuple[float, float]


@dataclass(frozen=True)
class Answer:
    step: Step
    began: float
    seconds: float
    error: str

    @property
    def is_save(self) -> bool:
        return self.step.body is not None

    def overlaps(self, began: float, ended: float) -> bool:
        return self.began < ended and self.began + self.seconds > began


def visit(users: int, seconds: float, target: float) -> None:
    """With no job running. Everybody arrives in the first quarter of the time."""
    dice, experts = random.Random(1), max(1, users // 5)  # noqa: S311
    visitors = [*browsers(users - experts, seconds / READING[0], dice), *_scorers(experts, seconds, dice)]
    with crowd(visitors, arrival=seconds / 4) as answers:
        time.sleep(seconds)
    report_answers(answers, users, target)


@contextmanager
def crowd(visitors: list[Visitor], *, arrival: float, is_in_use: bool = False) -> Iterator[list[Answer]]:
    """They come to a server that has just started, and stay for the block. The list holds their answers after it.

    With `is_in_use`, each first opens every kind of page once, uncounted. First views have a benchmark of their own.
    """
    cookies, leaving, answers = [_cookie(visitor.user) for visitor in visitors], threading.Event(), list[Answer]()
    with gunicorn() as port, ThreadPoolExecutor(len(visitors)) as pool:
        _ask(port, "", Step("", "/healthz"))
        if is_in_use:
            first = [
                _ask(port, cookie, step)
                for cookie, visitor in zip(cookies, visitors, strict=True)
                for step in {step.name: step for step in visitor.steps if step.body is None}.values()
            ]
            report(f"beforehand, {len(first)} views with no job running: p95", p95([each.seconds for each in first]))
            answers += [each for each in first if each.error]
        stays = [pool.submit(_stay, port, *each, arrival, leaving) for each in zip(cookies, visitors, strict=True)]
        try:
            yield answers
        finally:
            leaving.set()
        answers += [answer for stay in stays for answer in stay.result()]


def browsers(count: int, least_steps: float, dice: random.Random) -> Iterator[Visitor]:
    """A quarter each at the province and in its cities, and half in its counties. Each begins at the dashboard."""
    province = RankingRun.objects.all()[0].region
    cities, counties = (cycle(Region.objects.under(province).filter(level=level)) for level in (2, 3))
    places = islice(cycle((cycle([province]), cities, counties, counties)), count)
    for number, region in enumerate(map(next, places)):
        user = User.objects.get_or_create(username=f"visitor{number}")[0]
        for role in ("engineer", "auditor"):
            user.memberships.get_or_create(role=role, region=region)
        steps = [Step("dashboard", "/")]
        while len(steps) < least_steps:
            pages = list(_pages(region, dice))
            steps += dice.sample(pages, len(pages))
        yield Visitor(user, steps, READING)


def _pages(region: Region, dice: random.Random) -> Iterator[Step]:
    def page(name: str, route: str, pk: int | None = None, query: str = "") -> Step:
        return Step(name, reverse(route, args=[pk] if pk else []) + query)

    run, dams = RankingRun.objects.all()[0], Dam.objects.under(region)
    count = dams.count()
    dam, any_page = dams[dice.randrange(count)], dice.randint(1, count // PAGE_SIZE + 1)
    yield page("dashboard", "reports:home")
    yield page("trends", "reports:trends")
    yield page("register", "dams:list")
    yield page("register, searched", "dams:list", query=f"?search={dice.randint(10, 999)}")
    yield page("register, sorted, any page", "dams:list", query=f"?sort=-capacity_m3&page={any_page}")
    yield page("a dam", "dams:detail", dam.pk)
    yield page("a dam's timeline", "reports:timeline", dam.pk)
    yield page("a dam's measures", "measures:dam", dam.pk)
    yield page("a dam's funding", "funding:dam", dam.pk)
    yield page("assessments", "assessments:list")
    if assessment := Assessment.objects.filter(dam=dam).first():
        yield page("an assessment", "assessments:detail", assessment.pk)
    yield page("ranking", "portfolio:run", run.pk)
    yield page("ranking by life loss, any page", "portfolio:run", run.pk, f"?by=life_risk&page={any_page}")
    yield page("a ranked dam", "portfolio:entry", run.entries.get(dam=dam).pk)
    yield page("measures", "measures:list")
    yield page("projects", "funding:projects")
    yield page("audit log", "audit:list")
    if region == run.region:
        yield page("allocation", "portfolio:scenario", Scenario.objects.all()[0].pk)
        yield page("programme", "funding:programme", Programme.objects.all()[0].pk)


def _scorers(count: int, seconds: float, dice: random.Random) -> Iterator[Visitor]:
    """A panel whose members open the grid and fill it in, cell by cell."""
    if (review := Review.objects.first()) is None:
        review = fmeca.prepare(User.objects.get(username="admin"), Dam.objects.all()[0], MODES, count)[0]
        rounds.open_round(actor=review.facilitator, review=review)
    cells = [(mode, scale) for mode in review.modes.values_list("pk", flat=True) for scale in SCALES]
    for panelist in Panelist.objects.filter(review=review)[:count]:
        steps = [Step("scoring grid", reverse("fmeca:score", args=[review.pk]))]
        for mode, scale in islice(cycle(cells), int(seconds / SCORING[0])):
            body = {"round": 1, "scores": [{"mode": mode, scale: dice.randint(1, 5)}]}
            steps.append(Step("save a cell", f"/api/v1/fmeca-sessions/{review.pk}/scores/", body))
        yield Visitor(panelist.user, steps, SCORING)


def savers(count: int, steps: int) -> Iterator[Visitor]:
    """Engineers of another province, who add dams. Unlike a score, each of these saves joins the audit chain."""
    province = Region.objects.get(name="河南省")
    for number in range(count):
        user = User.objects.get_or_create(username=f"saver{number}")[0]
        user.memberships.get_or_create(role="engineer", region=province)
        dams = ({"name": f"合成{number}-{each}号水库", "region": province.pk} for each in range(steps))
        yield Visitor(user, [Step("add a dam", "/api/v1/dams/", body) for body in dams], SCORING)


def _cookie(user: User) -> str:
    client, name = Client(), settings.SESSION_COOKIE_NAME
    client.force_login(user)
    return f"{name}={client.cookies[name].value}; {settings.CSRF_COOKIE_NAME}={_CSRF}"


def _stay(port: int, cookie: str, visitor: Visitor, arrival: float, leaving: threading.Event) -> list[Answer]:
    answers, dice = [], random.Random(visitor.user.username)  # noqa: S311
    delay = dice.uniform(0, arrival)
    for step in cycle(visitor.steps):
        if leaving.wait(delay):
            break
        answers.append(_ask(port, cookie, step))
        delay = dice.uniform(*visitor.think)
    return answers


def _ask(port: int, cookie: str, step: Step) -> Answer:
    """Anything but 200 or 201 within a minute is an error, a redirection to the login page included."""
    headers = {"Cookie": cookie, "X-CSRFToken": _CSRF, "Content-Type": "application/json"}
    server, start = http.client.HTTPConnection("127.0.0.1", port, timeout=60), time.monotonic()
    try:
        server.request(
            "POST" if step.body else "GET", step.address, json.dumps(step.body) if step.body else None, headers
        )
        response = server.getresponse()
        response.read()
        error = "" if response.status in (200, 201) else f"HTTP {response.status}"
    except (OSError, http.client.HTTPException) as failure:
        error = repr(failure)
    finally:
        server.close()
    return Answer(step, start, time.monotonic() - start, error)


def report_answers(answers: list[Answer], users: int, target: float, slowest_save: float | None = None) -> None:
    errors = [answer for answer in answers if answer.error]
    report(f"{users} users: errors in {len(answers)} requests", len(errors), 0, "", digits=0)
    for answer in errors[:10]:
        print(f"    {answer.step.address}: {answer.error}")
    for name, is_save in (("pages", False), ("saves", True)):
        if values := [answer.seconds for answer in answers if answer.is_save == is_save]:
            report(f"  {len(values)} {name}: p95", p95(values), None if is_save and slowest_save else target)
            report("    median", statistics.median(values))
            report("    slowest", max(values), slowest_save if is_save else None)
    times = defaultdict(list)
    for answer in answers:
        times[answer.step.name].append(answer.seconds)
    for name, values in sorted(times.items(), key=lambda item: -p95(item[1]))[:8]:
        report(f"  p95 of {len(values)} times: {name}", p95(values))
