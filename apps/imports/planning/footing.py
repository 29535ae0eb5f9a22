"""What a plan must lock, and whether the changes made since it was drawn up bear on it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from apps.accounts.models import Region
from apps.accounts.services.regions import locks_to_add_below
from apps.audit.models import AuditEvent
from apps.audit.replanning import News, news_since
from apps.core.db import id_batches
from apps.core.locks import SHARED
from apps.dams.models import Dam
from apps.imports import actions
from apps.imports.models import RememberedRow

from .directory import Place
from .plan import Plan
from .steps import Known

#: Events about these change what holds for a whole region.
SETTINGS = frozenset({"accounts.region", "retirement.retirementpolicy"})
_REGISTER = frozenset({"dams.dam", "dams.safetyappraisal"})


def any_within(news: Iterable[News], provinces: Collection[Region]) -> bool:
    """Whether one of the events may concern these provinces. One without a region may concern any."""
    ids, own = {each.region_id for each in news}, {province.pk for province in provinces}
    regions = Region.with_merged.filter(pk__in=ids - {None})
    return None in ids or not own.isdisjoint(ids) or any(region.lineage[0] in own for region in regions)


@dataclass
class Footing:
    """A plan that is ready to store.

    A dam that somebody edits by hand outside its locks counts as edited after the import. Another import does not,
    since each of the two would have asked about the other's dams: see `is_overtaken`.
    """

    plan: Plan
    #: The number of the newest audit event when the planning began.
    seen: int
    #: The import's own values, which are saved with the plan.
    values: dict[str, Any] = field(default_factory=dict)
    #: Further locks, such as that of the import's row.
    also: Sequence[Any] = ()

    @cached_property
    def _places(self) -> set[Place]:
        """Where the rows' dams lie and will lie. Also those of unchanged dams, as undoing another import heeds them."""
        steps = [*self.plan.steps, *self.plan.repeated]
        dams = [each for step in steps for each in (step.known, *step.distinct_from) if isinstance(each, Known)]
        return {step.place for step in steps} | {known.place for known in dams}

    @cached_property
    def targets(self) -> list[Any]:
        targets = [SHARED, *self.also, *(place.region for place in self._places if place.region)]
        for place in {above for each in self._places for above in each.lineage}:
            if place.is_settled_now:
                targets.append(place.lineage[0].region)
            elif not place.region and (not place.parent or place.parent.region):
                targets.append(locks_to_add_below(place.parent.region if place.parent else None))
        return targets

    @cached_property
    def provinces(self) -> set[Region]:
        return {region for place in self._read_places if (region := place.lineage[0].region)}

    @cached_property
    def _read_places(self) -> set[Place]:
        return self._places | {step.placement.place for step in self.plan.rows}

    def is_outdated(self) -> bool:
        news = news_since(self.seen)
        general = [each for each in news if each.object_type in SETTINGS or each.action == actions.UNDONE]
        if general and any(not place.lineage[0].region for place in self._read_places):
            return True  # somebody may have added the same province
        return any_within(general, self.provinces) or self._bears_on_rows(news)

    def is_overtaken(self, own: int) -> bool:
        """Whether an import of other regions has stored meanwhile what this one, number `own`, should have seen.

        The caller holds the chain's lock, so no further import can end before this one.
        """
        closings = AuditEvent.objects.filter(pk__gt=self.seen, action=actions.IMPORTED).exclude(object_id=own)
        last = max(closings.order_by().values_list("pk", flat=True), default=None)
        return bool(last) and self._bears_on_rows(news_since(self.seen, until=last))

    def _bears_on_rows(self, news: Sequence[News]) -> bool:
        plan, register = self.plan, self.plan.register
        kinds = _REGISTER | ({"assessments.assessment"} if register and register.has_assessments else set())
        changed = {each.dam_id for each in news if each.dam_id and each.object_type in kinds}
        if changed and any(step.known and step.known.dam.pk in changed for step in (*plan.steps, *plan.rows)):
            return True
        if register is None:
            return False
        imports = [each.object_id for each in news if each.action == actions.IMPORTED]
        if RememberedRow.objects.filter(ledger_import__in=imports, dam__province__in=self.provinces).exists():
            return True
        dams = Dam.with_removed.filter(province__in=self.provinces).prefetch_related("region")
        today = [dam for ids in id_batches(changed) for dam in dams.filter(pk__in=ids)]
        return register.could_match(plan.rows, changed, today)
