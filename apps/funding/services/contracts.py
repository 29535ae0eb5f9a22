"""A project's planned dates, contract, variations and final account."""

from collections.abc import Mapping
from datetime import date
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import update_rows
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.money import MAX_FEN
from apps.core.reasons import required_reason
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.funding.delivery_checks import (
    PLANNED_DATES,
    first_finish,
    require_live,
    require_possible,
    require_sound_dates,
)
from apps.funding.models import Project, Variation
from apps.funding.services.delivery import append_records, editable, raise_versions

TERMS_CHANGED = action("projects.terms_changed", _("Project's schedule or contract changed"))
VARIED = action("variations.recorded", _("Variation recorded"))
REVERSED = action("variations.reversed", _("Variation reversed"))

_SUMS = ("contract_fen", "final_account_fen")
TERMS = (*PLANNED_DATES, "contractor", *_SUMS)


@writes_to("project")
def change_terms(
    *,
    actor: User,
    project: Project,
    version: int,
    values: Mapping[str, Any],
    reason: str = "",
    corrects_first: bool = False,
) -> Project:
    """The first planned finish is kept, unless `corrects_first` puts the present one in its place."""
    project = editable(actor, project, version)
    old = snapshot(project, TERMS)
    changed = {name: value for name, value in only(values, TERMS).items() if value != old[name]}
    require_sound_dates(project, old | changed, changed)
    _require_sound_sums(project, changed)
    finish, first = (old | changed)["planned_finish_on"], project.first_finish_on
    if corrects_first:
        actor.require(EDITORS, project.line.programme.region)
    if corrects_first or (finish and first is None):
        changed["first_finish_on"] = finish if corrects_first else first_finish(project, finish)
    is_put_off = first is None and changed.get("first_finish_on", finish) != finish
    if is_put_off and not reason.strip():
        message = _("The programme expected these works to finish by %(date)s. Give the reason for the later date.")
        raise ValidationError({"reason": message % {"date": changed["first_finish_on"].isoformat()}})
    if reason or corrects_first or any(old[name] is not None for name in changed.keys() & {*PLANNED_DATES, *_SUMS}):
        reason = required_reason(reason)
    log.save_changes(actor, TERMS_CHANGED, project, changed, reason)
    return project


def fill_terms(actor: User, terms: Mapping[Project, Mapping[str, Any]], reason: str) -> None:
    """Set blank terms of many projects, which have passed their checks, each with its event."""
    entries = []
    for project, stated in terms.items():
        after = dict(stated)
        if "planned_finish_on" in after:
            after["first_finish_on"] = after["planned_finish_on"]
        entries.append(log.Entry(TERMS_CHANGED, project, snapshot(project, after), after, reason))
        for name, value in after.items():
            setattr(project, name, value)
    update_rows(list(terms), (*TERMS, "first_finish_on"))
    log.record_many(actor=actor, entries=entries)
    raise_versions(project.pk for project in terms)


def _require_sound_sums(project: Project, changed: Mapping[str, Any]) -> None:
    for name in _SUMS:
        if changed.get(name) == 0:
            raise ValidationError({name: _("Give an amount above 0, or leave it blank until it is known.")})
    if changed.get("final_account_fen") and project.works_on is None:
        raise ValidationError({"final_account_fen": _("Record the start of works before the final account.")})
    if "contract_fen" in changed:
        _require_some_contract(project, changed["contract_fen"], 0, "contract_fen")


def _require_some_contract(project: Project, contract_fen: int | None, added_fen: int, field: str) -> None:
    varied = sum(project.variations.values_list("amount_fen", flat=True)) + added_fen
    if contract_fen is None and varied:
        raise ValidationError({field: _("Variations need the contract sum that they change.")})
    if contract_fen is not None and not 0 < contract_fen + varied <= MAX_FEN:
        message = _("With its variations, the contract sum must stay above 0 and below a trillion yuan.")
        raise ValidationError({field: message})


@writes_to("project")
def record_variation(
    *, actor: User, project: Project, amount_fen: int, made_on: date, reason: str, key: str
) -> Variation:
    """A request that repeats its key and values gets the first variation back, and records nothing."""
    project = project.current()
    actor.require(EDITORS, project.dam.region)
    if type(amount_fen) is not int or not amount_fen:
        raise ValidationError({"amount_fen": _("The amount must be a whole number of fen, other than 0.")})
    values = {"amount_fen": amount_fen, "made_on": made_on, "reason": required_reason(reason)}
    variation = Variation(project=project, key=key, recorded_by=actor, **values)
    variation.clean_fields()
    if first := project.variations.filter(key=key).first():
        if snapshot(first, values) != snapshot(variation, values):
            raise ConflictError(_("Another variation has been recorded with this key. This one has not been recorded."))
        return first
    require_possible(project, variation.made_on, "made_on")
    return _append(actor, variation, VARIED)


@writes_to("variation")
def reverse_variation(*, actor: User, variation: Variation, reason: str) -> Variation:
    variation = Variation.objects.get(pk=variation.pk)
    actor.require(EDITORS, variation.project.dam.region)
    if variation.reverses_id:
        raise ConflictError(_("A reversal cannot be reversed. Record the variation again."))
    if Variation.objects.filter(reverses=variation).exists():
        raise ConflictError(_("This variation has already been reversed."))
    values = {"made_on": timezone.localdate(), "reason": required_reason(reason), "key": uuid4().hex}
    reversal = Variation(
        project=variation.project, amount_fen=-variation.amount_fen, reverses=variation, recorded_by=actor, **values
    )
    return _append(actor, reversal, REVERSED)


def _append(actor: User, variation: Variation, code: str) -> Variation:
    require_live(project := variation.project)
    _require_some_contract(project, project.contract_fen, variation.amount_fen, "amount_fen")
    append_records(actor, [variation], code, variation.reason)
    raise_versions([project.pk])
    return variation
