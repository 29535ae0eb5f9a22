"""Changes to the register. A dam is never deleted: it retires, or `apps.mending` merges or voids it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import F
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User, regions_of
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import create_rows, update_rows
from apps.core.db import id_batches
from apps.core.errors import ConflictError
from apps.core.locks import NO_LOCK
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.core.text import labelled
from apps.core.writing import writes_to
from apps.dams.facts import GROUPED_FIELDS
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.records import code_refusal
from apps.dams.services.statuses import BY_DECISION, StatusRules, status_refusal
from damrisk.screening.facts import MENDABLE, Facts

CREATED = action("dams.created", _("Dam added"))
CHANGED = action("dams.changed", _("Dam changed"))

BASIC_FIELDS = (
    "code",
    "name",
    "former_names",
    "region",
    "township",
    "river",
    "dam_type",
    "height_m",
    "capacity_m3",
    "latitude",
    "longitude",
    "year_completed",
    "operator",
    "status",
    "safety_class",
    "appraised_on",
    "reinforced_on",
)
#: What the form, the API and a ledger can set.
REGISTER_FIELDS = (*BASIC_FIELDS, *GROUPED_FIELDS, "extra")
_APPRAISED = frozenset({"safety_class", "appraised_on"})
_DEFECTS = frozenset({2, 3, "poor", "bad"})  # of the class and of the answers
_DATE_HIDES_FINDING = _(
    "This date is before the last reinforcement, so a screening may take the new defect for mended. "
    "Give the date of the new finding, or leave it blank."
)
# Django is slow to find the default of each field that is left out.
_UNKNOWN_FACTS = {name: getattr(Dam, name).field.get_default() for name in GROUPED_FIELDS}

Values = Mapping[str, Any]


@writes_to(lambda values, **_arguments: values.get("region") or NO_LOCK)
def create_dam(*, actor: User, values: Values) -> Dam:
    if values.get("region") is None:
        raise ValidationError({"region": _("Choose the dam's region.")})
    values = _with_todays_region(actor, values)
    actor.require(EDITORS, values["region"])
    proposed = Dam(**only(values, REGISTER_FIELDS))
    _validate(proposed)
    if refusal := status_refusal(proposed, proposed.status):
        raise ConflictError(refusal)
    return create_dams(actor=actor, rows=[values])[0]


@writes_to("dam", lambda values, **_arguments: values.get("region") or NO_LOCK)
def update_dam(*, actor: User, dam: Dam, version: int, values: Values, reason: str = "", authority: str = "") -> Dam:
    actor.require(EDITORS, dam.region)
    values, proposed = _with_todays_region(actor, values), dam.current(version)
    for name, value in only(values, REGISTER_FIELDS).items():
        setattr(proposed, name, value)
    _validate(proposed)
    dam = dam.current()
    for name in dates_hiding_findings(dam, values):
        if name != "appraised_on" or all(row.appraised_on != dam.appraised_on for row in dam.appraisals.all()):
            raise ValidationError({name: _DATE_HIDES_FINDING})
    update_dams(actor=actor, changes=[(dam, values)], reason=reason, authority=authority)
    return dam


@writes_to(lambda rows, **_arguments: list({row["region"] for row in rows}))
def create_dams(*, actor: User, rows: Sequence[Values], reason: str = "") -> list[Dam]:
    """Add many dams whose values the caller has validated."""
    dams = [Dam(**{**_UNKNOWN_FACTS, **row}) for row in rows]
    for dam in dams:
        actor.require(EDITORS, dam.region)
        dam.derive()
    create_rows(dams)
    log.record_many(actor=actor, entries=(log.Entry(CREATED, dam, after=_known(dam), reason=reason) for dam in dams))
    return dams


def _left_and_entered(changes: Sequence[tuple[Dam, Values]], **_arguments: Any) -> list[Any]:
    entered = {values["region"] for _dam, values in changes if "region" in values}
    return [regions_of(dam for dam, _values in changes), *entered]


@writes_to(_left_and_entered)
def update_dams(*, actor: User, changes: Sequence[tuple[Dam, Values]], reason: str = "", authority: str = "") -> None:
    """Apply validated values to dams read in this transaction. Values that are already there change nothing.

    A status or a move that the `StatusRules` refuse raises `ConflictError`. A caller with an `authority` of its own,
    such as `statuses.BY_UNDO`, passes them by.
    """
    entries, changed, fields, rules = [], [], {"province", "size_class", "version"}, StatusRules()
    appraisals = newest_appraisals(dam.pk for dam, values in changes if touches_appraisal(values))
    for dam, values in changes:
        actor.require(EDITORS, dam.region)
        if (newest := appraisals.get(dam.pk)) and contradicts_appraisal(dam, values, newest):
            same_class = values.get("safety_class", dam.safety_class) == dam.safety_class
            raise ValidationError({"appraised_on" if same_class else "safety_class": class_is_appraised(newest)})
        if not authority:
            require_allowed(rules, actor, dam, values)
        old = snapshot(dam, values)
        for name, value in values.items():
            setattr(dam, name, value)
        actor.require(EDITORS, dam.region)
        if after := {name: value for name, value in snapshot(dam, values).items() if value != old[name]}:
            dam.derive()
            dam.version += 1
            changed.append(dam)
            fields.update(after)
            entries.append(log.Entry(CHANGED, dam, {name: old[name] for name in after}, after, reason))
            if authority and "status" in after:
                entries.append(log.Entry(authority, dam))
    update_rows(changed, sorted(fields))
    if "region" in fields:
        entries += _bring_merged_along(changed, reason)
    log.record_many(actor=actor, entries=entries)


@writes_to("dam")
def set_decided_status(*, actor: User, dam: Dam, status: str, reason: str) -> None:
    """Carry out a signed decision. The actor is its last signer, who need not be an editor."""
    if log.save_changes(actor, CHANGED, dam.current(), {"status": status}, reason):
        log.record(actor=actor, action=BY_DECISION, subject=dam)


def require_allowed(rules: StatusRules, actor: User, dam: Dam, values: Values) -> None:
    region = values.get("region", dam.region)
    actor.require(EDITORS, region)
    refusal = rules.status_refusal(dam, values.get("status", dam.status), region)
    if refusal := refusal or rules.move_refusal(actor, dam, region):
        raise ConflictError(labelled(dam, refusal))


def _bring_merged_along(moved: Sequence[Dam], reason: str) -> list[log.Entry]:
    """A merged record lies where its survivor does, so that the same people read the rows of both."""
    survivors, entries = {dam.pk: dam for dam in moved}, []
    for record in Dam.with_removed.merged().exclude(region=F("merged_into__region")):
        if survivor := survivors.get(record.merged_into_id or 0):
            entries.append(
                log.Entry(CHANGED, record, {"region": record.region_id}, {"region": survivor.region_id}, reason)
            )
            record.region, record.province_id = survivor.region, survivor.province_id
            record.save(update_fields=["region", "province"])
    return entries


def newest_appraisals(dam_ids: Iterable[int]) -> dict[int, SafetyAppraisal]:
    """The newest recorded appraisal of each of these dams that has one."""
    rows = SafetyAppraisal.objects.only("dam", *_APPRAISED).order_by("appraised_on")
    return {row.dam_id: row for batch in id_batches(dam_ids) for row in rows.filter(dam__in=batch)}


def touches_appraisal(values: Values) -> bool:
    return not _APPRAISED.isdisjoint(values)


def contradicts_appraisal(dam: Dam, values: Values, newest: SafetyAppraisal) -> bool:
    """The newest recorded appraisal decides a dam's class and date, unless the dam is given a later date."""
    day, found = values.get("appraised_on", dam.appraised_on), values.get("safety_class", dam.safety_class)
    is_later = day is not None and day > newest.appraised_on
    return not is_later and (day, found) != (newest.appraised_on, newest.safety_class)


def dates_hiding_findings(dam: Dam, values: Values) -> list[str]:
    """The unchanged dates that would make a newly found defect seem older than the last reinforcement."""
    if not values.get("reinforced_on", dam.reinforced_on):
        return []
    before = Facts.of(dam)
    after = before._replace(**{name: values[name] for name in Facts._fields if name in values})
    findings = {
        "appraised_on": ("safety_class",) if after.has_old_class else (),
        "surveyed_on": MENDABLE if after.has_old_answers else (),
    }
    return [
        day
        for day, names in findings.items()
        if getattr(after, day) == getattr(before, day)
        and any(getattr(after, name) in _DEFECTS - {getattr(before, name)} for name in names)
    ]


def class_is_appraised(appraisal: SafetyAppraisal) -> str:
    return _(
        "The safety appraisal of %(date)s found: %(class)s. To change the class, record or correct an appraisal."
    ) % {
        "date": appraisal.appraised_on,
        "class": appraisal.get_safety_class_display(),
    }


def _with_todays_region(actor: User, values: Values) -> Values:
    """The save may have waited for the very change that moved, merged or deleted its region."""
    if not (chosen := values.get("region")):
        return values
    if (region := Region.objects.filter(pk=chosen.pk).first()) is None:
        raise ValidationError({"region": _("This region has just been merged or deleted. Choose another.")})
    if region.path != chosen.path:
        actor.forget_grants()
    return {**values, "region": region}


def _known(dam: Dam) -> dict[str, Any]:
    values = vars(dam) | {"region": dam.region_id}
    return {name: value for name in REGISTER_FIELDS if (value := values[name]) or value == 0}


def _validate(dam: Dam) -> None:
    dam.clean_fields()
    dam.derive()
    if not dam.code and not dam.name:
        raise ValidationError({"name": _("A dam needs a name or a code.")})
    if dam.reinforced_on and dam.year_completed is not None and dam.reinforced_on.year < dam.year_completed:
        raise ValidationError({"reinforced_on": _("This is before the year in which the dam was completed.")})
    if not isinstance(dam.extra, dict) or not all(isinstance(text, str) for text in dam.extra.values()):
        raise ValidationError({"extra": _("Other columns must be pairs of a heading and its text.")})
    if dam.code and Dam.objects.filter(province=dam.province_id, code=dam.code).exclude(pk=dam.pk).exists():
        raise ValidationError({"code": _("Another dam of this province has this code.")})
    if refusal := code_refusal(dam):
        raise ValidationError({"code": refusal})
