"""Four years of the fictional province: each spring a reassessment, ranking and programme, each autumn its works."""

import random
from datetime import date

from django.utils import timezone

from apps.assessments.models import Assessment
from apps.assessments.services import create_assessment
from apps.dams.models import Dam
from apps.demo import clock
from apps.demo.data import criteria, delivery, funding, measures, signing
from apps.demo.data.people import Cast
from apps.funding.models import Project
from apps.portfolio.services.years import mark_year

YEARS = 4
_BUDGET_WAN = 2600
_REASSESSED_A_YEAR = 6


def first_day() -> date:
    return date(timezone.localdate().year - YEARS, 12, 1)


def add(cast: Cast) -> None:
    today, rng = timezone.localdate(), random.Random(8)  # noqa: S311
    for year in range(today.year - YEARS + 1, today.year + 1):
        with clock.on(min(today, date(year, 3, 1))):
            _reassess_some(cast, rng)
            if year == today.year - 1:
                criteria.add(cast)
            measures.add_synthetic(cast, rng)
            scenario = funding.plan(cast, year, _BUDGET_WAN)
            mark_year(actor=cast["engineer"], run=scenario.run, year=year)
            programme = funding.approve(cast, funding.draft(cast, scenario))
        with clock.on(min(today, date(year, 11, 15))):
            projects = list(Project.objects.filter(line__programme=programme).order_by("pk"))
            if year == today.year - 1:
                delivery.add_troubles(cast, projects.pop(), projects.pop())
            for number, project in enumerate(projects):
                if year < today.year:
                    funding.deliver(cast, project, stages=3)
                else:
                    funding.deliver(cast, project, stages=3 - number % 4, arrived=0.6 if number == 2 else 1)
                    delivery.add_terms(cast, project)
    measures.add_synthetic(cast, rng)


def _reassess_some(cast: Cast, rng: random.Random) -> None:
    """Some dams age, and below others more people settle."""
    dams = Dam.objects.under(cast.fictional).filter(projects=None)
    approved = list(Assessment.objects.approved().filter(dam__in=dams).select_related("dam__region").order_by("dam"))
    for number, last in enumerate(rng.sample(approved, _REASSESSED_A_YEAR)):
        figure = "probability" if number % 2 else "life_loss"
        modes = [mode | {figure: float(f"{mode[figure] * rng.uniform(2, 5):.3g}")} for mode in last.content["modes"]]
        modes = [
            mode | {"probability_low": mode["probability"] / 2, "probability_high": min(1, mode["probability"] * 2)}
            for mode in modes
        ]
        content = {"modes": modes, "summary": "定期复核（合成）"}
        signing.sign(
            cast, signing.submit(cast, create_assessment(actor=cast["engineer"], dam=last.dam, content=content))
        )
