"""Changes to the register. A dam is never deleted: it retires."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import create_rows, update_rows, write_transaction
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.dams.models import Dam

CREATED = action("dams.created", _("Dam added"))
CHANGED = action("dams.changed", _("Dam changed"))

# What a ledger can set.
EDITABLE_FIELDS = (
    "code",
    "name",
    "region",
    "river",
    "dam_type",
    "height_m",
    "capacity_m3",
    "latitude",
    "longitude",
    "year_completed",
    "operator",
    "population_at_risk",
    "safety_class",
    "status",
    "extra",
)
REGISTER_FIELDS = (*EDITABLE_FIELDS, "reinforced_on")

Values = Mapping[str, Any]


@write_transaction()
def create_dam(*, actor: User, values: Values) -> Dam:
    if values.get("region") is None:
        raise ValidationError({"region": _("Choose the dam's region.")})
    actor.require(EDITORS, values["region"])
    _validate(Dam(**only(values, REGISTER_FIELDS)))
    return create_dams(actor=actor, rows=[values])[0]


@write_transaction()
def update_dam(*, actor: User, dam: Dam, version: int, values: Values, reason: str = "") -> Dam:
    actor.require(EDITORS, dam.region)
    proposed = dam.current(version)
    if contradicts_appraisal(proposed, values):
        raise ValidationError({"safety_class": class_is_appraised(proposed)})
    for name, value in only(values, REGISTER_FIELDS).items():
        setattr(proposed, name, value)
    _validate(proposed)
    dam = dam.current()
    update_dams(actor=actor, changes=[(dam, values)], reason=reason)
    return dam


@write_transaction()
def create_dams(*, actor: User, rows: Sequence[Values], reason: str = "") -> list[Dam]:
    """Add many dams whose values the caller has validated."""
    dams = [Dam(**row) for row in rows]
    for dam in dams:
        actor.require(EDITORS, dam.region)
        dam.derive()
    create_rows(dams)
    log.record_many(actor=actor, entries=(log.Entry(CREATED, dam, after=_known(dam), reason=reason) for dam in dams))
    return dams


@write_transaction()
def update_dams(*, actor: User, changes: Sequence[tuple[Dam, Values]], reason: str = "") -> None:
    """Apply validated values to dams read in this transaction. Values that are already there change nothing."""
    entries, changed, fields = [], [], {"province", "size_class", "version"}
    for dam, values in changes:
        actor.require(EDITORS, dam.region)
        if contradicts_appraisal(dam, values):
            raise ValidationError({"safety_class": class_is_appraised(dam)})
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
    update_rows(changed, sorted(fields))
    log.record_many(actor=actor, entries=entries)


def contradicts_appraisal(dam: Dam, values: Values) -> bool:
    """Only an appraisal, which brings its date along, changes the class of a dam that has one."""
    differs = values.get("safety_class", dam.safety_class) != dam.safety_class
    return differs and dam.appraised_on is not None and "appraised_on" not in values


def class_is_appraised(dam: Dam) -> str:
    return _(
        "The safety appraisal of %(date)s found: %(class)s. To change the class, record or correct an appraisal."
    ) % {
        "date": dam.appraised_on,
        "class": dam.get_safety_class_display(),
    }


def _known(dam: Dam) -> dict[str, Any]:
    return {name: value for name, value in snapshot(dam, REGISTER_FIELDS).items() if value not in (None, "", {})}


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
