"""What a screening must know of the works that the platform has funded, which the register's facts may not say."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from apps.audit.models import AuditEvent
from apps.core.db import id_batches
from apps.core.navigation import Slot
from apps.dams.models import Dam
from apps.dams.services import CHANGED
from apps.measures.models import Measure
from damrisk.screening import Facts, Offer, Work
from damrisk.screening.facts import MENDABLE


class FundedWork(NamedTuple):
    """`standard_work` is a key of the catalogue, or empty. `kind` is a `Measure.Kind`."""

    dam_id: int
    standard_work: str | None
    kind: str
    begun_on: date | None
    accepted_on: date | None

    @property
    def is_full(self) -> bool:
        return self.kind in (Measure.Kind.REINFORCE, Measure.Kind.REBUILD)


#: Higher apps fill it from their `ui.py`.
FUNDED_WORKS: Slot[Callable[[], Iterable[FundedWork]]] = Slot()


class Funded:
    """The funded works, read once."""

    def __init__(self) -> None:
        self._under_way: set[int] = set()
        self._accepted: dict[int, list[tuple[date, FundedWork]]] = defaultdict(list)
        for work in (work for source in FUNDED_WORKS.items() for work in source()):
            if work.accepted_on:
                self._accepted[work.dam_id].append((work.accepted_on, work))
            else:
                self._under_way.add(work.dam_id)

    def closed_dams(self) -> set[int]:
        """The dams that are retired or removed, are still being built, or have funded works under way."""
        idle = Dam.objects.filter(status__in=(Dam.Status.RETIRED, Dam.Status.UNDER_CONSTRUCTION))
        return self._under_way.union(
            *(dams.values_list("pk", flat=True) for dams in (idle, Dam.with_removed.removed()))
        )

    def without_built(self, dam_id: int, facts: Facts, offers: list[Offer], catalogue: Iterable[Work]) -> list[Offer]:
        """Leaves out what accepted works have done, unless a later appraisal or site visit has found a defect."""
        if not (accepted := self._accepted.get(dam_id)):
            return offers
        has_defect = any(getattr(facts, name) in ("poor", "bad") for name in MENDABLE)
        seen_on = facts.surveyed_on if has_defect and facts.surveyed_on else date.min
        classed_on = facts.appraised_on if facts.safety_class in (2, 3) and facts.appraised_on else date.min
        is_reinforced = any(work.is_full and max(seen_on, classed_on) <= day for day, work in accepted)
        mended = {work.standard_work for day, work in accepted if not work.is_full and seen_on <= day}
        warns = {work.key for work in catalogue if work.warning_hours}
        is_warned = any(work.kind == Measure.Kind.WARNING or work.standard_work in warns for _day, work in accepted)

        def is_built(work: Work) -> bool:
            builds = bool(work.mends or work.restores_class)
            return work.key in mended or (is_reinforced and builds) or (is_warned and work.key in warns)

        return [offer for offer in offers if not is_built(offer.work)]

    def corrected(self, dams: dict[int, Facts]) -> dict[int, Facts]:
        """The facts by dam, with the date of the last full reinforcement in `reinforced_on`.

        Accepting partial works sets that date too, though they outdate neither the class nor the other defects.
        """
        begun: dict[int, date] = {}
        for pk in self._accepted.keys() & dams.keys():
            partial = {day: work for day, work in self._accepted[pk] if work.kind == Measure.Kind.PARTIAL}
            if dams[pk].reinforced_on in partial:
                begun[pk] = min(work.begun_on or day for day, work in partial.items())
        found = {}
        for pk, earlier in _reinforced_before(begun).items():
            days = [day for day, work in self._accepted[pk] if work.is_full] + ([earlier] if earlier else [])
            found[pk] = dams[pk]._replace(reinforced_on=max(days, default=None))
        return dams | found


def _reinforced_before(begun: dict[int, date]) -> dict[int, date | None]:
    """Each dam's `reinforced_on` from before that day, which only the audit log still holds."""
    found: dict[int, date | None] = dict.fromkeys(begun)
    for ids in id_batches(begun):
        events = AuditEvent.objects.filter(action=CHANGED, dam_id__in=ids).order_by("pk")
        for event in events.only("dam_id", "before"):
            if event.dam_id and "reinforced_on" in event.before:
                day = (text := event.before["reinforced_on"]) and date.fromisoformat(text)
                if not day or day < begun[event.dam_id]:
                    found[event.dam_id] = day
    return found


def facts_of(dam: Dam) -> Facts:
    """The facts from which the dam is screened today."""
    facts = Facts.of(dam)
    return Funded().corrected({dam.pk: facts})[dam.pk] if dam.reinforced_on else facts
