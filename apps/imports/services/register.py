"""Carries out a plan through the services of regions, dams and assessments. The caller holds the plan's locks."""

from collections.abc import Mapping
from typing import Any

from apps.accounts.models import User
from apps.assessments.services.ledger_drafts import store_drafts
from apps.core.bulk import create_rows
from apps.dams.likeness import COMPARED_FIELDS
from apps.dams.models import Dam
from apps.dams.services import create_dams, update_dams
from apps.dams.services.distinct import declare_distinct
from apps.imports.models import LedgerImport, RememberedRow
from apps.imports.planning import Plan, Step
from apps.imports.planning.steps import Known
from apps.imports.services.places import store_places


def store_plan(*, actor: User, plan: Plan, reason: str) -> dict[Step, Dam]:
    """Returns each row's dam. The plan must be neither outdated nor blocked."""
    store_places(actor=actor, places={step.place for step in plan.steps}, reason=reason)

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
    return dict(dams)


def remember_answers(
    *, actor: User, ledger_import: LedgerImport, plan: Plan, dams: Mapping[Step, Dam], reason: str
) -> None:
    """Keep what was said about the rows, so that the next ledger does not ask again."""
    rows = []
    for step in (*plan.steps, *plan.repeated):
        dam = dams.get(step.repeats or step)
        if dam and step.is_remembered:
            facts = {name: getattr(step.record, name) for name in COMPARED_FIELDS}
            region = step.placement.place.region
            facts |= {"code": step.record.code or step.dropped_code, "region": region and region.pk}
            rows.append(RememberedRow(dam=dam, ledger_import=ledger_import, row=facts))
        for other in step.distinct_from if dam and not step.repeats else ():
            if dam and (twin := other.dam if isinstance(other, Known) else dams.get(other)):
                declare_distinct(actor=actor, one=dam, other=twin, reason=reason)
    create_rows(rows)


def _values(step: Step) -> dict[str, Any]:
    return {**step.values, "region": step.place.region}
