"""Carries out a plan through the services of regions, dams and assessments."""

from typing import Any

from apps.accounts.models import User
from apps.accounts.services import create_region
from apps.assessments.services.ledger_drafts import store_drafts
from apps.core.db import write_transaction
from apps.dams.services import create_dams, update_dams
from apps.imports.planning import Plan, Step


@write_transaction()
def store_plan(*, actor: User, plan: Plan, reason: str) -> None:
    """The plan must have been made in this transaction, and not be blocked."""
    for place in plan.new_places:
        parent = place.parent.region if place.parent else None
        place.region = create_region(actor=actor, name=place.name, parent=parent, code=place.code)

    known = [(step, step.known) for step in plan.steps if step.known]
    for _step, found in known:
        assert found.place.region
        found.dam.region = found.place.region  # saves a query per dam
    changes = [(found.dam, _values(step)) for step, found in known if step.values or step.moves]
    update_dams(actor=actor, changes=changes, reason=reason)

    new = [step for step in plan.steps if not step.known]
    created = create_dams(actor=actor, rows=[_values(step) for step in new], reason=reason)

    dams = [*((step, found.dam) for step, found in known), *zip(new, created, strict=True)]
    store_drafts(actor=actor, plans=[(dam, step.draft) for step, dam in dams if step.draft], reason=reason)


def _values(step: Step) -> dict[str, Any]:
    return {**step.values, "region": step.place.region}
