"""The plan for undoing an import, with all that stands in its way, row by row."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.approvals.actions import STATUS_CHANGED
from apps.approvals.signable import Status
from apps.assessments import evidence
from apps.assessments.models import Assessment
from apps.audit import chain
from apps.audit.models import AuditEvent
from apps.audit.replanning import news_since
from apps.core.garbage import without_collecting
from apps.core.locks import SHARED, one_row
from apps.core.roles import EDITORS
from apps.core.text import named
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.services import REGISTER_FIELDS, contradicts_appraisal, newest_appraisals, touches_appraisal
from apps.imports import actions
from apps.imports.ledger.record import RISK_FIELDS
from apps.imports.models import LedgerImport
from apps.imports.planning.footing import SETTINGS, any_within
from apps.measures.models import Measure
from apps.mending.merging.undoing import MERGED
from apps.mending.voiding import dependants
from apps.mending.voiding.dams import only_from_above
from apps.mending.voiding.dependants import of_dams
from apps.mending.voiding.import_record import Change, read_record
from apps.mending.voiding.import_regions import unused_regions
from apps.mending.voiding.outlook import Note, Outlook
from apps.portfolio.models import RankingEntry
from apps.reliability.models import Analysis
from apps.retirement.selectors import Policies
from damrisk.screening import Facts

#: The facts that enter a result. A signature does not rest on the others, such as the operator.
_WEIGHTY = frozenset({*Facts._fields, "region", "status"})
_EXTRA, _DRAFT = "extra.", "draft"
_MEANS = {
    **dict.fromkeys(("province", "city", "county"), "region"),
    **dict.fromkeys((*RISK_FIELDS, *evidence.FIELDS), _DRAFT),
}
_FIELDS = {name: getattr(Dam, name).field for name in REGISTER_FIELDS}
_UNKNOWN = {name: field.get_default() for name, field in _FIELDS.items() if name != "extra"}
_DATES = frozenset(name for name, field in _FIELDS.items() if field.get_internal_type() == "DateField")


def may_undo(user: User, row: LedgerImport) -> bool:
    """Each dam is checked as well."""
    is_own = user.pk == row.uploaded_by_id or user.is_superuser
    return user.holds(EDITORS) if is_own else row.scope is not None and user.holds(EDITORS, row.scope)


def require_may_undo(user: User, row: LedgerImport) -> None:
    if not may_undo(user, row):
        raise PermissionDenied(_("Only its uploader, or an editor of all its dams, can undo an import."))


class Undoing:
    """What undoing would write, and its `outlook`. It takes a fixed number of queries for each 10,000 rows."""

    @without_collecting()
    def __init__(self, user: User, row: LedgerImport) -> None:
        require_may_undo(user, row)
        self.user, self.row, self.outlook = user, row, Outlook()
        self._seen = chain.head()[0]
        self.removed: list[Dam] = []
        self.reverted: list[tuple[Dam, dict[str, Any]]] = []
        self.discarded: list[Assessment] = []
        self.reverted_drafts: list[tuple[Assessment, dict[str, Any]]] = []
        self.regions: list[Region] = []
        self._found: dict[int, dict[Note, None]] = defaultdict(dict)
        self._settled: set[int] = set()  # the dams of which enough has been said
        if row.status != LedgerImport.Status.IMPORTED:
            self.outlook.refuse(
                _("The import's status does not allow this: %(status)s.") % {"status": row.get_status_display()}
            )
            return
        self.record = read_record(row)
        if not self.record.is_whole:
            self.outlook.refuse(_("The audit log does not hold all that this import did, so it cannot be undone."))
            return
        self._load()
        self._check_rights()
        self._check_merges()
        self._check_later_imports()
        self._plan_removals()
        self._plan_reverts()
        self._plan_drafts()
        self._check_work_on_new_dams()
        self._check_signatures_on_changes()
        self.regions = self._unused_regions()
        self._describe()

    @property
    def counts(self) -> dict[str, int]:
        """Under the names of the import's own counts."""
        drafts = len(self.discarded) + len(self.reverted_drafts)
        return {"new": len(self.removed), "changed": len(self.reverted), "drafts": drafts, "regions": len(self.regions)}

    @property
    def targets(self) -> list[Any]:
        """Like `is_outdated`, this is for a plan without obstacles."""
        earlier = {values["region"] for _dam, values in self.reverted if "region" in values}
        return [SHARED, one_row(self.row), *{dam.region for dam in self._dams.values()}, *earlier, *self.regions]

    @cached_property
    def provinces(self) -> set[Region]:
        """Where its dams lie, or lay before or after the import."""
        changes = (*self.record.created, *self.record.changed)
        ids = {values.get("region") for change in changes for values in (change.before, change.after)}
        ids |= {dam.region_id for dam in self._dams.values()}
        return {self._places[self._places[pk].lineage[0]] for pk in ids if pk in self._places}

    def is_outdated(self) -> bool:
        news = news_since(self._seen)
        if not news:
            return False
        general = [
            each
            for each in news
            if each.object_type in (*SETTINGS, "funding.programme") or each.action in (actions.IMPORTED, actions.UNDONE)
        ]
        if any(each.dam_id in self._dams for each in news) or any_within(general, self.provinces):
            return True
        if self.row.current().version != self.row.version:
            return True
        self._check_codes()
        return bool(self._found) or self._unused_regions() != self.regions

    def _unused_regions(self) -> list[Region]:
        leaving = {dam.pk for dam in self.removed} | {dam.pk for dam, values in self.reverted if "region" in values}
        return unused_regions(self.row, self.record.region_ids, leaving)

    def _load(self) -> None:
        self._places = Region.objects.in_bulk()
        # A dam that has only followed its county into another has not been moved.
        successors = dict(Region.with_merged.exclude(merged_into=None).values_list("pk", "merged_into"))
        for change in (*self.record.created, *self.record.changed):
            for values in (change.before, change.after):
                if values.get("region") in successors:
                    values["region"] = successors[values["region"]]
        self._dams: dict[int, Dam] = {dam.pk: dam for dam in of_dams(Dam.with_removed.all(), self.record.entries, "pk")}
        for dam in self._dams.values():
            dam.region = self._places[dam.region_id]
        self._new = {change.dam for change in self.record.created}
        #: By dam id, the fields and other columns that the import changed.
        self._touched: dict[int, set[str]] = defaultdict(set)
        for change in self.record.changed:
            self._touched[change.dam] = _differing(_flat(change.before), _flat(change.after))
        for change in self.record.drafts:
            self._touched[change.dam].add(_DRAFT)

    def _refuse(self, dam_id: int, note: Note, *, settles: bool = False) -> None:
        if dam_id not in self._settled:
            self._found[dam_id][note] = None
        if settles:
            self._settled.add(dam_id)

    def _check_rights(self) -> None:
        places = {dam.region for dam in self._dams.values()}
        foreign = {place.pk for place in places if not self.user.holds(EDITORS, place)}
        for dam in self._dams.values():
            if dam.region_id in foreign:
                self._refuse(dam.pk, Note(_("The dam now lies in a region that you may not edit.")), settles=True)
        self._check_oversight({place.pk for place in places if not dependants.is_above(self.user, place)} - foreign)

    def _check_oversight(self, own: set[int]) -> None:
        """Undoing must not be a county's quiet way to take its dams out of the rankings."""
        dams = [dam for dam in self._dams.values() if dam.region_id in own and not dam.removal]
        operating = Dam.Status.OPERATING
        idle = {change.dam for change in self.record.changed if change.before.get("status", operating) != operating}
        places = {dam.region for dam in dams if dam.pk in self._new or dam.pk in idle}
        if any(map(Policies().required_by, places)):
            self.outlook.refuse(only_from_above())
        dangerous = [dam.pk for dam in dams if dam.pk in self._new and dam.safety_class == Dam.SafetyClass.DANGEROUS]
        text = _("This class 3 dam has been ranked. Void it first, or ask the region above to undo the import.")
        for pk in set(of_dams(RankingEntry.objects.values_list("dam", flat=True), dangerous)):
            self._refuse(pk, Note(text, self._dams[pk].get_absolute_url()))

    def _check_merges(self) -> None:
        merged = Dam.with_removed.filter(removal=Dam.Removal.MERGED)
        later = AuditEvent.objects.filter(id__gt=self.record.end, action=MERGED)
        since = set(later.values_list("dam_id", flat=True))
        for gone, survivor in merged.values_list("pk", "merged_into"):
            for pk in self._dams.keys() & {gone, survivor}:
                if pk == gone or pk in self._new or gone in since:
                    note = Note(_("The dam has been merged with another since."), self._dams[pk].get_absolute_url())
                    self._refuse(pk, note, settles=True)

    def _check_later_imports(self) -> None:
        """A later ledger rests on this one even where it changed nothing, since it gave the same values."""
        closings = AuditEvent.objects.filter(action=actions.IMPORTED, id__gt=self.record.end).order_by("-id")
        near = Q(*(Q(scope__path__startswith=each.path) for each in self.provinces), Q(scope=None), _connector=Q.OR)
        standing = LedgerImport.objects.filter(near, status=LedgerImport.Status.IMPORTED).defer(None)
        for pk in closings.values_list("object_id", flat=True):
            if (later := standing.filter(pk=pk or 0).first()) is None:
                continue
            if LedgerImport.objects.visible_to(self.user).filter(pk=later.pk).exists():
                text = _("The later import of “%(file)s” has this dam too. Undo that one first.")
                note = Note(text % {"file": later}, later.get_absolute_url())
            else:
                note = Note(_("A later import of a wider region has this dam too. It must be undone first."))
            read = {
                _MEANS.get(column["field"], column["field"]) or f"{_EXTRA}{column['header']}"
                for column in later.preview["columns"]
            }
            for entry in (*later.details["changed"], *later.details["unchanged"]):
                changed = (change[0] for change in entry.get("changes", ()))
                if entry["dam"] in self._new or self._touched.get(entry["dam"], set()) & {*read, *changed}:
                    self._refuse(entry["dam"], note, settles=True)

    def _plan_removals(self) -> None:
        for change in self.record.created:
            dam = self._dams[change.dam]
            self.removed.append(dam)
            if dam.version > 1 and not dam.removal and dam.pk not in self._settled:
                self._refuse_edits(dam, _differing(_UNKNOWN | _flat(change.after), _values_of(dam)))

    def _plan_reverts(self) -> None:
        # Backwards, so that a code is free again before it is given back.
        for change in reversed(self.record.changed):
            if change.dam in self._settled:
                continue
            dam, touched = self._dams[change.dam], self._touched[change.dam]
            self._refuse_edits(dam, touched & _differing(_flat(change.after), _values_of(dam)))
            values = self._earlier_values(dam, change)
            if values.get("region", dam.region) is None:
                self._refuse(dam.pk, Note(_("The region from which the import moved the dam no longer exists.")))
            elif not self.user.holds(EDITORS, values.get("region", dam.region)):
                self._refuse(dam.pk, Note(_("The dam would go back to a region that you may not edit.")))
            elif not values.get("name", dam.name) and not values.get("code", dam.code):
                self._refuse(dam.pk, Note(_("The dam would have neither a name nor a code."), dam.get_absolute_url()))
            self.reverted.append((dam, values))
        newest = newest_appraisals(dam.pk for dam, values in self.reverted if touches_appraisal(values))
        for dam, values in self.reverted:
            if dam.pk in newest and contradicts_appraisal(dam, values, newest[dam.pk]):
                self._refuse(dam.pk, _appraisal_note(newest[dam.pk]))
        self._check_codes()

    def _earlier_values(self, dam: Dam, change: Change) -> dict[str, Any]:
        values = {
            name: date.fromisoformat(old) if old and name in _DATES else old for name, old in change.before.items()
        }
        if "region" in values:
            values["region"] = self._places.get(values["region"])
        if "extra" in values:  # column by column, since others may have been edited or added
            old, new = change.before["extra"], change.after["extra"]
            touched = _differing(old, new)
            later = {header: text for header, text in dam.extra.items() if header not in touched}
            values["extra"] = {header: text for header, text in old.items() if header in touched | later.keys()} | later
        return values

    def _check_codes(self) -> None:
        wanted = {
            dam.pk: (place.lineage[0], values.get("code", dam.code))
            for dam, values in self.reverted
            if values.keys() & {"code", "region"} and not dam.removal and (place := values.get("region", dam.region))
        }
        if not any(code for _province, code in wanted.values()):
            return
        others = Dam.objects.filter(province__in={province for province, _code in wanted.values()}).exclude(code="")
        taken = {
            (province, code)
            for pk, province, code in others.values_list("pk", "province", "code")
            if pk not in wanted and pk not in self._new
        }
        merged = Dam.with_removed.filter(merged_into__removal="").exclude(code="")
        leading: dict[tuple[int, str], set[int | None]] = defaultdict(set)
        for province, code, survivor in merged.values_list("province", "code", "merged_into"):
            leading[province, code].add(survivor)
        for pk, (province, code) in wanted.items():
            if (province, code) in taken or leading[province, code] - {pk}:
                self._refuse(pk, Note(_("Another dam now has its earlier code, %(code)s.") % {"code": code}))

    def _refuse_edits(self, dam: Dam, names: Iterable[str]) -> None:
        labels = [
            str(_FIELDS[name].verbose_name) if name in _FIELDS else name.removeprefix(_EXTRA) for name in sorted(names)
        ]
        if labels:
            text = _("Changed since the import: %(fields)s.") % {"fields": named(labels)}
            self._refuse(dam.pk, Note(text, reverse("dams:history", args=[dam.pk])))

    def _plan_drafts(self) -> None:
        changes = {change.subject: change for change in self.record.drafts if change.dam not in self._settled}
        for draft in of_dams(Assessment.objects.defer("as_submitted", "set_aside"), changes, "pk"):
            change = changes[draft.pk]
            draft.dam = self._dams.get(draft.dam_id) or draft.dam
            if draft.status in dependants.BINDING:
                self._refuse(change.dam, dependants.signable_note(draft))
            elif not draft.is_draft:
                continue
            elif not _is_as_imported(draft, change):
                if not draft.dam.removal:
                    text = _("“%(subject)s” has been edited since. Discard it first.") % {"subject": draft}
                    self._refuse(change.dam, Note(text, draft.get_absolute_url()))
            elif change.before:
                self.reverted_drafts.append((draft, change.before))
            else:
                self.discarded.append(draft)

    def _check_work_on_new_dams(self) -> None:
        """A dam that has been voided since has passed its own checks."""
        ids = [dam.pk for dam in self.removed if not dam.removal and dam.pk not in self._settled]
        own = {change.subject for change in self.record.drafts}
        for row in dependants.signables_of(ids, with_drafts=True):
            if not (isinstance(row, Assessment) and row.pk in own):
                self._refuse(row.dam_id, dependants.signable_note(row))
        for line in of_dams(dependants.binding_lines(), ids):
            self._refuse(line.dam_id, dependants.line_note(self.user, line))
        for appraisal in of_dams(SafetyAppraisal.objects.all(), ids):
            self._refuse(appraisal.dam_id, _appraisal_note(appraisal))
        for measure in of_dams(Measure.objects.live().only("dam", "name"), ids):
            text = _("The dam has the measure “%(measure)s”.") % {"measure": measure}
            self._refuse(measure.dam_id, Note(text, measure.get_absolute_url()))
        for analysis in of_dams(Analysis.objects.filter(voided_at=None).only("dam", "title"), ids):
            text = _("The dam has the reliability analysis “%(title)s”. Void it first.") % {"title": analysis}
            self._refuse(analysis.dam_id, Note(text, analysis.get_absolute_url()))

    def _check_signatures_on_changes(self) -> None:
        ids = [pk for pk, touched in self._touched.items() if touched & _WEIGHTY and not self._dams[pk].removal]
        events = AuditEvent.objects.filter(id__gt=self.record.end, action=STATUS_CHANGED)
        moved = {
            (kind, pk)
            for kind, pk, after in of_dams(events.values_list("object_type", "object_id", "after"), ids, "dam_id")
            if after["status"] != Status.SUPERSEDED
        }
        for row in dependants.signables_of(ids if moved else ()):
            if (row._meta.label_lower, row.pk) in moved:
                self._refuse(row.dam_id, dependants.signable_note(row))
        ranked_since = dependants.binding_lines().filter(entry__run__finished_at__gte=self.row.imported_at)
        for line in of_dams(ranked_since, ids):
            self._refuse(line.dam_id, dependants.line_note(self.user, line))

    def _describe(self) -> None:
        outlook, entries = self.outlook, self.record.entries
        for pk in sorted(self._found, key=lambda pk: entries[pk]["row"]):
            entry = entries[pk]
            place = {"row": None if self.row.adopts_texts else entry["row"], "dam": entry["name"] or entry["code"]}
            outlook.obstacles += [replace(note, **place) for note in self._found[pk]]
        outlook.count(_("Dams that it added, which leave the register"), len(self.removed))
        outlook.count(_("Dams that get their earlier values back"), len(self.reverted))
        outlook.count(_("Draft assessments that are discarded"), len(self.discarded))
        outlook.count(_("Draft assessments that get their earlier figures back"), len(self.reverted_drafts))
        if self.regions:
            names = named([region.name for region in self.regions], 20)
            outlook.say(_("Regions that it added, which are deleted: %(names)s") % {"names": names})
        going = {region.pk for region in self.regions}
        if kept := [self._places[pk].name for pk in self.record.region_ids if pk in self._places and pk not in going]:
            text = _("Regions that it added, which stay as they are provinces, edited or in use: %(names)s")
            outlook.say(text % {"names": named(kept, 20)})
        if moved := self.record.moved_regions:
            outlook.say(
                _("Regions that it moved, which stay where they are now: %(names)s") % {"names": named(moved, 20)}
            )
        if outlook.effects:
            outlook.say(_("Rankings, screenings and dossiers that have been made stay as they are."))
        else:
            outlook.say(_("The import changed nothing, so the register stays as it is."))
        outlook.say(_("The import stays in the list, marked as undone. Its answers about dams are forgotten."))


def _flat(values: Mapping[str, Any]) -> dict[str, Any]:
    """With each of the other columns as a value of its own."""
    extra = {f"{_EXTRA}{header}": text for header, text in values.get("extra", {}).items()}
    return {name: value for name, value in values.items() if name != "extra"} | extra


def _values_of(dam: Dam) -> dict[str, Any]:
    """As the audit log would have them."""
    stored = vars(dam) | {"region": dam.region_id}
    return _flat({name: str(stored[name]) if name in _DATES and stored[name] else stored[name] for name in _FIELDS})


def _differing(first: Mapping[str, Any], second: Mapping[str, Any]) -> set[str]:
    return {name for name in first.keys() | second.keys() if first.get(name) != second.get(name)}


def _is_as_imported(draft: Assessment, change: Change) -> bool:
    """Editing a draft's figures or evidence makes it a written one."""
    is_same = draft.content == change.after.get("content", draft.content)
    return is_same and draft.source == Assessment.Source.IMPORTED and not draft.attachments


def _appraisal_note(appraisal: SafetyAppraisal) -> Note:
    text = _("A safety appraisal of %(date)s has been recorded. Void it first.") % {"date": appraisal.appraised_on}
    return Note(text, appraisal.get_absolute_url())
