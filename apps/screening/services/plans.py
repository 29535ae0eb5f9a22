"""Starting an indicative plan, and storing its result."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import create_rows
from apps.core.locks import SHARED
from apps.core.models import snapshot
from apps.core.money import MAX_FEN
from apps.core.writing import write_transaction
from apps.jobs.models import Job
from apps.jobs.services import starts_job, submit_for
from apps.screening.models import IndicativePlan, PlanLine, Screening
from apps.screening.planning import catalogue_of
from damrisk.screening import Work

STARTED = action("indicative_plans.started", _("Indicative plan started"))
FINISHED = action("indicative_plans.finished", _("Indicative plan finished"))


def chosen_works(catalogue: Mapping[str, Work], keys: Collection[str] | None) -> list[str]:
    """The keys in the catalogue's order. By default they are those of all the works that keep the dam."""
    if keys is None:
        return [key for key, work in catalogue.items() if not work.removes_dam]
    if not keys or set(keys) - catalogue.keys():
        raise ValidationError({"works": _("Choose at least one of: %(keys)s.") % {"keys": ", ".join(catalogue)}})
    return [key for key in catalogue if key in keys]


@starts_job
def start_plan(
    *, actor: User, screening: Screening, budget_fen: int, works: Collection[str] | None = None
) -> IndicativePlan:
    """Asking again while the first one waits or runs gives the same plan."""
    screening.require_right(actor)
    screening.require_finished()
    if not 100 <= budget_fen <= MAX_FEN:
        raise ValidationError({"budget_fen": _("Give a budget above 0.")})
    keys = chosen_works(catalogue_of(screening), works)
    running = screening.plans.filter(budget_fen=budget_fen, created_by=actor, job__in=Job.objects.active())
    if same := next((plan for plan in running if plan.works == keys), None):
        return same
    plan = IndicativePlan.objects.create(screening=screening, budget_fen=budget_fen, works=keys, created_by=actor)
    submit_for(plan, actor=actor)
    log.record(actor=actor, action=STARTED, subject=plan, after=snapshot(plan, ["screening", "budget_fen", "works"]))
    return plan


@write_transaction(SHARED)
def store_plan(*, actor: User, plan: IndicativePlan, lines: Sequence[PlanLine], summary: dict[str, Any]) -> None:
    create_rows(lines)
    plan.finish(summary=summary)
    log.record(actor=actor, action=FINISHED, subject=plan, after={name: summary[name] for name in ("dams", "cost_fen")})
