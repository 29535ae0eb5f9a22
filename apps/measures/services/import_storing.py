"""Storing the measures of an import's plan, if what that plan read still holds."""

from collections.abc import Sequence
from typing import Any

from apps.accounts.models import Region, User
from apps.assessments.models import Assessment
from apps.core.db import id_batches
from apps.core.roles import EDITORS
from apps.core.tables.cells import clean
from apps.measures import effects
from apps.measures.models import Measure
from apps.measures.services import measures as services
from apps.measures.sheet.plan import Step

# Those by which a row found its dam.
_DAM_FIELDS = ("code", "name", "former_names", "region_id", "removal")


def still_holds(actor: User, steps: Sequence[Step]) -> bool:
    """Under the lock: whether the steps' dams, assessments and measures are as they were read."""
    assessments = {step.assessment.pk: step.assessment for step in steps}
    dams: dict[int, list[Any]] = {}
    measures: dict[tuple[int, str], tuple[int, int]] = {}
    for ids in id_batches(assessments):
        approved = Assessment.objects.approved().filter(pk__in=ids).order_by()
        dams |= {pk: facts for pk, *facts in approved.values_list("pk", *(f"dam__{name}" for name in _DAM_FIELDS))}
        live = Measure.objects.live().filter(assessment__in=ids).values_list("assessment", "name", "pk", "version")
        measures |= {(assessment, clean(name)): (pk, version) for assessment, name, pk, version in live}
    places = id_batches({row.dam.region_id for row in assessments.values()})
    return (
        all(dams.get(pk) == [getattr(row.dam, name) for name in _DAM_FIELDS] for pk, row in assessments.items())
        and all(actor.holds(EDITORS, region) for ids in places for region in Region.objects.filter(pk__in=ids))
        and all(
            measures.get((step.assessment.pk, clean(step.values["name"])))
            == (step.stored and (step.stored.pk, step.stored.version))
            for step in steps
        )
        and all(map(_has_same_basis, steps))
    )


def _has_same_basis(step: Step) -> bool:
    """A derived probability rests on another row, such as an analysis that may have been voided."""
    is_derived = any("probability_basis" in effect for effect in step.built.effects)
    return not is_derived or effects.are_as_built(step.built)


def store(actor: User, steps: Sequence[Step], filename: str) -> None:
    services.store_new(actor, [step.built for step in steps if step.stored is None], filename)
    services.store_changes(actor, [(step.stored, step.built, step.values) for step in steps if step.stored])
