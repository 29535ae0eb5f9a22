"""Whether a merge can still be undone, and what that would restore. The merge's audit event holds what it did."""

from dataclasses import dataclass, field
from typing import Any

from django.apps import apps
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.models import Region
from apps.approvals.signable import PENDING, SIGNED, Status
from apps.audit import appending
from apps.audit.actions import action
from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.core.stored_json import as_stored
from apps.core.text import named
from apps.dams.findings import Finding, told_otherwise
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.names import split_names, with_names
from apps.dams.services import contradicts_appraisal
from apps.funding.models import Project
from apps.measures.models import Measure
from apps.mending.merging.values import CLASS, TOGETHER, label_of

MERGED = action("dams.merged", gettext_lazy("Merged into another dam"))


@dataclass
class Undoing:
    survivor: Dam
    other: Dam
    #: The merged record's own region and code.
    region: Region
    code: str
    #: Records that had been merged into `other`, and came along.
    followers: list[int]
    #: The survivor's values to restore.
    values: dict[str, Any] = field(default_factory=dict)
    #: The merged record's class and date, if an appraisal that came from it has been voided since.
    finding: Finding | None = None
    #: Rows to give back, each with the values that it had.
    returned: list[tuple[Any, dict[str, Any]]] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)


def regions_before(other: Dam) -> list[Region]:
    """Where the record and its survivor lay before the merge, and so may return to."""
    done = event.after["undo"] if (event := _merge_of(other)) else {}
    ids = filter(None, (done.get("region"), done.get("before", {}).get("region")))
    return list(filter(None, map(_region_today, ids)))


def _merge_of(other: Dam) -> AuditEvent | None:
    # A merge of a moment ago may still wait to join the log, which would then show none, or an earlier one.
    appending.settle()
    return AuditEvent.objects.filter(action=MERGED, dam_id=other.pk).first()


def undoing_of(other: Dam) -> Undoing:
    event = _merge_of(other)
    if other.merged_into is None or event is None:
        raise ConflictError(_("This record is not merged into another, so there is nothing to undo."))
    done, survivor = event.after["undo"], other.merged_into
    region = _region_today(done["region"]) or other.region
    plan = Undoing(survivor, other, region, done["code"], done["followers"])
    if survivor.pk != event.after["merged_into"]:
        plan.refusals.append(_("The dam that took this record in has been merged in turn. Undo that merge first."))
        return plan
    if done["after"].keys() - {"former_names"} and (later := _merged_later(survivor, event)):
        # Its values were chosen against those that this merge had left.
        message = _("“%(record)s” was merged into the same dam later. Undo that merge first.")
        plan.refusals.append(message % {"record": later})
        return plan
    _return_rows(plan, done["moved"])
    _restore_values(plan, done["before"], done["after"])
    _check_later_work(plan, done["accepted"])
    _check_codes(plan)
    if done["closed"]:
        plan.effects.append(_("The drafts and applications that the merge closed stay closed."))
    plan.effects.append(_("Whatever has been added since the merge stays with “%(dam)s”.") % {"dam": survivor})
    return plan


def _merged_later(survivor: Dam, event: AuditEvent) -> Dam | None:
    records = Dam.with_removed.filter(merged_into=survivor).in_bulk()
    later = AuditEvent.objects.filter(action=MERGED, dam_id__in=records, id__gt=event.pk).order_by("-id")
    return next((records[each.dam_id] for each in later if each.after["merged_into"] == survivor.pk), None)


def _region_today(pk: int) -> Region | None:
    region = Region.with_merged.filter(pk=pk).first()
    return region and (region.merged_into or region)


def _return_rows(plan: Undoing, moved: list[Any]) -> None:
    for label, pk, before in moved:
        row: Any = apps.get_model(label)._default_manager.filter(pk=pk, dam=plan.survivor).first()
        status = getattr(row, "status", Status.DRAFT)
        if status in PENDING:
            message = _("“%(subject)s” came from this record, and is being signed. Have it withdrawn first.")
            plan.refusals.append(message % {"subject": row})
        elif status in SIGNED:
            message = _("“%(subject)s” came from this record, and has since been signed for the dam that stayed.")
            plan.refusals.append(message % {"subject": row})
        elif isinstance(row, SafetyAppraisal) and plan.other.appraisals.filter(appraised_on=row.appraised_on).exists():
            plan.effects.append(_("This record has an appraisal of %(date)s already.") % {"date": row.appraised_on})
        elif row and status == Status.DRAFT:
            plan.returned.append((row, before))
    appraisals = [pk for label, pk, _before in moved if label == SafetyAppraisal._meta.label_lower]
    if SafetyAppraisal.with_voided.filter(pk__in=appraisals).exclude(voided_at=None).exists():
        plan.finding = told_otherwise(plan.other, plan.other.record_ids())
    if plan.returned:
        rows = named([row for row, _before in plan.returned], most=10)
        plan.effects.append(_("These go back to the restored record: %(rows)s.") % {"rows": rows})


def _restore_values(plan: Undoing, before: dict[str, Any], after: dict[str, Any]) -> None:
    """A value that somebody has changed since the merge is theirs, and stays."""
    dam = plan.survivor
    now = as_stored(snapshot(dam, after))
    changed = {name for name in after if now[name] != after[name]} - {"extra", "former_names"}
    changed |= {name for group in TOGETHER if changed.intersection(group) for name in group}
    returned = [row for row, _before in plan.returned if isinstance(row, SafetyAppraisal)]
    # The class goes with its appraisal, or with the record from which it came when that was voided.
    if dam.appraised_on in {row.appraised_on for row in returned} or Finding.of(dam) == plan.finding:
        changed -= {*CLASS}
    for name in after.keys() - changed - {"extra", "former_names", "region"}:
        plan.values[name] = getattr(Dam, name).field.to_python(before[name])
    if "region" in after.keys() - changed:
        plan.values["region"] = _region_today(before["region"]) or dam.region
    if "former_names" in after:
        added = {*split_names(after["former_names"])} - {*split_names(before["former_names"])}
        names = [name for name in split_names(dam.former_names) if name not in added]
        is_same = dam.former_names == after["former_names"]
        plan.values["former_names"] = before["former_names"] if is_same else with_names("", names)
    if "extra" in after:
        edited = {key: text for key, text in dam.extra.items() if text != after["extra"].get(key)}
        plan.values["extra"] = {key: text for key, text in before["extra"].items() if key in dam.extra} | edited
    newest = dam.appraisals.exclude(pk__in=[row.pk for row in returned]).first()
    if newest and contradicts_appraisal(dam, plan.values, newest):
        plan.values |= snapshot(newest, CLASS)
    words = {"dam": dam, "fields": named([label_of(name) for name in sorted(plan.values)], most=60)}
    if plan.values:
        plan.effects.append(_("“%(dam)s” gets back its earlier values of: %(fields)s.") % words)
    if kept := [label_of(name) for name in sorted(changed & after.keys())]:
        message = _("These values have been changed since the merge, and stay as they are: %(fields)s.")
        plan.effects.append(message % {"fields": named(kept, most=60)})


def _check_later_work(plan: Undoing, accepted: list[int]) -> None:
    records = [plan.other.pk, *plan.followers]
    projects = Project.objects.filter(dam__in=records)
    finished = projects.filter(stage=Project.Stage.ACCEPTED).exclude(pk__in=accepted)
    if project := finished.first() or projects.filter(assessment_after__dam=plan.survivor).first():
        message = _("The works “%(project)s” have since been accepted or assessed as works at the dam that stayed.")
        plan.refusals.append(message % {"project": project})
    resting = Q(origin__dam__in=records) | Q(review__dam__in=records)
    if measures := list(Measure.objects.live().filter(resting, dam=plan.survivor)):
        message = _(
            "These measures of the dam that stayed were made from this record's. Withdraw them first: %(rows)s."
        )
        plan.refusals.append(message % {"rows": named(measures)})


def _check_codes(plan: Undoing) -> None:
    codes = [plan.code, plan.values.get("code", plan.survivor.code)]
    others = Dam.objects.filter(province=plan.survivor.province_id).exclude(pk=plan.survivor.pk)
    for code in filter(None, dict.fromkeys(codes)):
        if codes[0] == codes[1] or others.filter(code=code).exists():
            message = _("Another dam now has the code %(code)s. Change its code first.")
            plan.refusals.append(message % {"code": code})
