"""The register as the rows of a ledger are compared with it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from apps.assessments.services.ledger_drafts import latest_assessments
from apps.audit.models import AuditEvent
from apps.dams.likeness import Index, Sketch, sketch
from apps.dams.models import Dam
from apps.dams.names import place_words
from apps.imports.models import RememberedRow

from .directory import Place
from .places import Atlas
from .steps import Known, Step


@dataclass(eq=False, slots=True)
class Alias:
    """Another record of a dam: one that was merged into it, or a row that somebody said is this dam."""

    known: Known
    code: str
    record: Any
    place: Place


class Register:
    """Whole provinces, whatever the user's scope, since a code is unique within its province.

    Only the dams that the user may edit can be found by their names, so that no question gives another away.
    """

    def __init__(self, atlas: Atlas, steps: Sequence[Step], *, erasing: bool) -> None:
        provinces = {step.placement.place.lineage[0].region for step in steps} - {None}
        dams = Dam.objects.filter(province__in=provinces)
        self._atlas, self.has_assessments = atlas, erasing or any(step.record.has_risk_data for step in steps)
        assessments = latest_assessments(dams) if self.has_assessments else {}
        self.dams = [Known(dam, place, assessments.get(dam.pk)) for dam, place in _placed(atlas, dams)]
        by_id = {known.dam.pk: known for known in self.dams}
        self.aliases: list[Alias] = []
        self.merged: dict[Known, list[Dam]] = defaultdict(list)
        self.voided: list[Known] = []
        removed = Dam.with_removed.filter(province__in=provinces, removal__in=(Dam.Removal.MERGED, Dam.Removal.VOIDED))
        # A merged record has followed its survivor, but ledgers still give the region that it had.
        merges = AuditEvent.objects.filter(action="dams.merged", dam_id__in=removed.values("pk")).order_by("pk")
        origins = {pk: before.get("region") for pk, before in merges.values_list("dam_id", "before")}
        for dam, place in _placed(atlas, removed):
            if dam.merged_into_id in by_id:
                self.merged[by_id[dam.merged_into_id]].append(dam)
                self.aliases.append(
                    Alias(by_id[dam.merged_into_id], dam.code, dam, atlas.by_id.get(origins.get(dam.pk), place))
                )
            elif dam.removal == Dam.Removal.VOIDED and place.editable:
                self.voided.append(Known(dam, place, None))
        for each in RememberedRow.objects.filter(dam__province__in=provinces).select_related("dam"):
            if known := by_id.get(each.dam.merged_into_id or each.dam_id):
                place = atlas.by_id.get(each.row["region"], known.place)
                self.aliases.append(Alias(known, each.row["code"], SimpleNamespace(**each.row), place))
        self.by_code = {(known.place.lineage[0], known.dam.code): known for known in self.dams if known.dam.code}
        self.aliases_by_code: dict[tuple[Place, str], list[Alias]] = defaultdict(list)
        for alias in self.aliases:
            if alias.code:
                self.aliases_by_code[alias.place.lineage[0], alias.code].append(alias)
        self._sketches: dict[object, Sketch[Any]] = {}
        self._words: dict[Place, frozenset[str]] = {}

    def sketch(self, item: Step | Known | Alias) -> Sketch[Any]:
        if not (found := self._sketches.get(item)):
            record: Any = item.dam if isinstance(item, Known) else item.record
            place = item.placement.place if isinstance(item, Step) else item.place
            found = self._sketches[item] = sketch(item, record, place.lineage, self._words_of(place))
        return found

    def _words_of(self, place: Place) -> frozenset[str]:
        """A record that names no county may still have its county in front of its name."""
        if place not in self._words:
            related = [*place.lineage, *(other for other in self._places if place.holds(other))]
            self._words[place] = place_words(*sorted({each.name for each in related}))
        return self._words[place]

    @cached_property
    def _places(self) -> set[Place]:
        return {above for place in {known.place for known in self.dams} for above in place.lineage}

    @cached_property
    def index(self) -> Index[Known]:
        return self._index_of(self.dams)

    def _index_of(self, among: Iterable[Known]) -> Index[Known]:
        """A dam whose county has changed its city is also filed under the old one, which ledgers may still give."""
        dams = [(known, self.sketch(known)) for known in among if known.place.editable]
        former = (
            replace(own, lineage=(*holder.lineage, known.place))
            for known, own in dams
            for holder in known.place.former_holders.difference(known.place.lineage)
        )
        return Index([*former, *(own for _known, own in dams)])

    @cached_property
    def alias_index(self) -> Index[Alias]:
        return Index(self.sketch(alias) for alias in self.aliases if alias.known.place.editable)

    @cached_property
    def voided_index(self) -> Index[Known]:
        return Index(map(self.sketch, self.voided))

    def could_match(self, steps: Sequence[Step], changed: Collection[int], today: Iterable[Dam]) -> bool:
        """Whether a row has the code or the looks of a dam that has changed, as it was here or as it is `today`."""
        dams = [known for known in (*self.dams, *self.voided) if known.dam.pk in changed]
        for dam in today:  # its region may be newer than the atlas, and then the one above stands in
            places = (self._atlas.by_id.get(pk) for pk in reversed(dam.region.lineage))
            dams += [Known(dam, place, None) for place in filter(None, places)][:1]
        aliases = [alias for alias in self.aliases if alias.known.dam.pk in changed]
        if not dams:
            return False
        codes = {*(known.dam.code for known in dams), *(alias.code for alias in aliases)} - {""}
        index: Index[Any] = self._index_of(dams)
        for alias in aliases:
            index.add(self.sketch(alias))
        return any((step.record.code or step.dropped_code) in codes or index.like(self.sketch(step)) for step in steps)


def _placed(atlas: Atlas, dams: Any) -> Iterator[tuple[Dam, Place]]:
    """A preview holds no lock, so a dam may have been added in a region that is newer than the atlas."""
    return ((dam, place) for dam in dams if (place := atlas.by_id.get(dam.region_id)))
