"""Copying and editing criteria sets. `apps.approvals.services` submits, signs and discards them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

import damrisk
from apps.accounts.models import Region, User
from apps.approvals.hooks import Hooks, register
from apps.approvals.services.drafts import editable_draft, save_draft
from apps.assessments.criteria.wording import BASIS
from apps.assessments.models import CriteriaSet
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS
from apps.core.text import in_every_language, translate
from apps.core.writing import writes_to

COPIED = action("criteria.copied", _("Criteria set copied"))
CHANGED = action("criteria.changed", _("Criteria set changed"))

# Stored in place of the paper's name, so that no result under a copy cites the paper for its lines.
_ADAPTED = gettext_noop(
    "A region's own criteria, not a published set. Their page lists what differs from the original."
)
_PROVENANCE = ("key", "title", "source", "caveats")

register(Hooks(CriteriaSet, one_per=("region_id",)))


@writes_to("region")
def copy_set(*, actor: User, based_on: CriteriaSet, region: Region, title: str) -> CriteriaSet:
    actor.require(ADMINISTRATORS, region)
    based_on = based_on.current()
    if not based_on.is_usable:
        raise ConflictError(_("Only a built-in, approved or superseded set can be copied."))
    # Everybody who reads the copy must be able to read its original.
    if not based_on.is_built_in and based_on.region_id not in region.lineage:
        raise ValidationError({"region": _("A region's set can be copied only for that region or one below it.")})
    number = (CriteriaSet.objects.filter(region=region).aggregate(last=Max("number"))["last"] or 0) + 1
    key, title = f"region-{region.pk}-{number}", _own_title(title)
    copy = CriteriaSet(
        region=region,
        key=key,
        title=title,
        number=number,
        based_on=based_on,
        data=replace(based_on.criteria, key=key, title=title, source=_ADAPTED).to_dict(),
        exponent_basis=based_on.exponent_basis,
        author_ids=[actor.pk],
    )
    copy.full_clean()
    copy.save()
    log.record(actor=actor, action=COPIED, subject=copy, after=snapshot(copy, ["title", "based_on", "data"]))
    return copy


@writes_to("criteria_set")
def update_set(*, actor: User, criteria_set: CriteriaSet, version: int, values: Mapping[str, Any]) -> CriteriaSet:
    """Change `title`, `data` or `exponent_basis`. Keys of the data, and kinds of its lines, that are left out stay."""
    row = editable_draft(actor, criteria_set, version)
    only(values, ("title", "data", "exponent_basis"))
    title = _own_title(values.get("title", row.title))
    criteria = replace(merged(row.data, values.get("data", {})), title=title)
    keeps_exponent = criteria.environmental_exponent == row.criteria.environmental_exponent
    basis = dict(values.get("exponent_basis", row.exponent_basis if keeps_exponent else {}))
    if basis:
        derived = _derived_exponent(basis)
        if not keeps_exponent and criteria.environmental_exponent not in (None, derived):
            raise ValidationError({"exponent_basis": _("Either fix the exponent or derive it, not both.")})
        criteria = replace(criteria, environmental_exponent=derived)
    return save_draft(actor, row, CHANGED, {"title": title, "data": criteria.to_dict(), "exponent_basis": basis})


def _own_title(title: str) -> str:
    if not (title := title.strip()):
        raise ValidationError({"title": _("Give the set a title.")})
    titles = (_(criteria.title) for criteria in damrisk.BUILT_IN.values())
    published = {wording.casefold() for label in titles for wording in in_every_language(label)}
    if title.casefold() in published:
        raise ValidationError({"title": _("This is the title of a published set. Give the copy one of its own.")})
    return title


def merged(stored: Mapping[str, Any], changes: Mapping[str, Any]) -> damrisk.Criteria:
    data = {**stored, **changes}
    if fixed := [name for name in _PROVENANCE if data[name] != stored[name]]:
        raise ValidationError({"data": _("These cannot be set here: %(names)s.") % {"names": ", ".join(fixed)}})
    if isinstance(data["lines"], Mapping):
        data["lines"] = {kind: rule for kind, rule in {**stored["lines"], **data["lines"]}.items() if rule is not None}
    try:
        return damrisk.Criteria.from_dict(data)
    except damrisk.InputError as error:
        raise ValidationError({"data": f"{error.field}: {translate(error.message)}"}) from error


def _derived_exponent(basis: Mapping[str, float]) -> float:
    if basis.keys() != BASIS.keys():
        raise ValidationError({"exponent_basis": _("Give both the per-capita GDP and the ecosystem value.")})
    try:
        return damrisk.environmental_exponent(basis["gdp_per_capita_yuan"], basis["ecosystem_value"])
    except damrisk.InputError as error:
        raise ValidationError({"exponent_basis": translate(error.message)}) from error
