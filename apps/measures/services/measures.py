"""Defining, changing and withdrawing measures."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User, regions_of
from apps.assessments.models import Assessment
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import create_rows, update_rows
from apps.core.db import id_batches
from apps.core.errors import ConflictError
from apps.core.figures.reader import Reader
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.measures import effects, partial_reinforcement
from apps.measures.models import Measure
from apps.measures.models.measure import AS_CATALOGUED

CREATED = action("measures.created", _("Measure added"))
CHANGED = action("measures.changed", _("Measure changed"))
WITHDRAWN = action("measures.withdrawn", _("Measure withdrawn"))
CARRIED_OVER = action("measures.carried_over", _("Measure carried over to a new assessment"))

FACTS = ("name", "kind", "description", "capital_cost_fen", "annual_cost_fen", "lost_benefit_fen")
FIELDS = (*FACTS, "effects", "review", "elements")
_SAVED = (*FIELDS, "content_after", "cost_is_estimate")
_NOT_FACTS = {field.name for field in Measure._meta.concrete_fields} - set(FACTS)
_NAME_TAKEN = _("This dam already has a measure of this name.")


class RowsError(ValidationError):
    """`rows` holds the fault of each refused row, by its index from 0."""

    def __init__(self, rows: dict[int, ValidationError]) -> None:
        line = _("Row %(row)d: %(fault)s")
        super().__init__([line % {"row": at + 1, "fault": " ".join(error.messages)} for at, error in rows.items()])
        self.rows = rows


def approved_assessment(dam: Dam) -> Assessment:
    if (assessment := dam.assessments.approved().first()) is None:
        raise ConflictError(_("This dam has no approved assessment. Have one approved before defining measures."))
    return assessment


def build_measure(assessment: Assessment, values: Mapping[str, Any]) -> Measure:
    """An unsaved measure, checked in everything but rights and repeated names."""
    measure = Measure(dam=assessment.dam, assessment=assessment)
    _fill(measure, values)
    _require_elements_paid(measure)
    return measure


@writes_to("dam")
def create_measure(*, actor: User, dam: Dam, values: Mapping[str, Any], assessment_id: int | None = None) -> Measure:
    """`assessment_id` names the assessment that the caller saw, lest the effects land on another's modes."""
    actor.require(EDITORS, dam.current().region)
    measure = _new(actor, dam, values, assessment_id)
    measure.save()
    log.record_many(actor=actor, entries=[_creation(measure)])
    return measure


@writes_to(lambda rows, **_arguments: regions_of(assessment.dam for assessment, _values in rows))
def create_measures(
    *, actor: User, rows: Sequence[tuple[Assessment, Mapping[str, Any]]], reason: str = ""
) -> list[Measure]:
    """All or none; raises `RowsError`. Load the assessments with `select_related("dam")`."""
    taken = _names_taken(actor, [assessment for assessment, _values in rows])
    measures, faults = [], {}
    for index, (assessment, values) in enumerate(rows):
        try:
            measure = build_measure(assessment, values)
        except ValidationError as error:
            faults[index] = error
            continue
        if (assessment.pk, measure.name) in taken:
            faults[index] = ValidationError({"name": _NAME_TAKEN})
        taken.add((assessment.pk, measure.name))
        measures.append(measure)
    if faults:
        raise RowsError(faults)
    return store_new(actor, measures, reason)


@writes_to(lambda measures, **_arguments: regions_of(measure.assessment.dam for measure in measures))
def add_missing_measures(*, actor: User, measures: Sequence[Measure], reason: str = "") -> list[Measure]:
    """Save those of `build_measure` whose names are still free. Building many is slow, so it is done beforehand.

    A standard work replaces its outdated forerunner, if nobody has edited that.
    """
    taken = _names_taken(actor, [measure.assessment for measure in measures])
    new = [row for row in measures if (row.assessment_id, row.name) not in taken]
    works = {(row.dam_id, row.standard_work) for row in new}
    unedited = Measure.objects.outdated().filter(AS_CATALOGUED).select_related("dam")
    old = [row for row in unedited if (row.dam_id, row.standard_work) in works]
    _withdraw_all(actor, old, reason)
    return store_new(actor, new, reason)


def _withdraw_all(actor: User, measures: Sequence[Measure], reason: str = "") -> None:
    for row in measures:
        row.is_withdrawn, row.version = True, row.version + 1
    update_rows(measures, ["is_withdrawn", "version"])
    change = {"is_withdrawn": False}, {"is_withdrawn": True}
    log.record_many(actor=actor, entries=(log.Entry(WITHDRAWN, row, *change, reason) for row in measures))


def _names_taken(actor: User, assessments: Sequence[Assessment]) -> set[tuple[int, str]]:
    """Assessment and name of their live measures. Refuses assessments that are not the actor's, or not approved."""
    for ids in id_batches({assessment.dam.region_id for assessment in assessments}):
        for region in Region.objects.filter(pk__in=ids):
            actor.require(EDITORS, region)
    taken: set[tuple[int, str]] = set()
    region_of = {assessment.pk: assessment.dam.region_id for assessment in assessments}
    for ids in id_batches(region_of):
        today = list(Assessment.objects.approved().filter(pk__in=ids).values_list("pk", "dam__region", "dam__removal"))
        if len(today) != len(ids):
            raise ConflictError(_("An assessment is not, or no longer, its dam's approved one. Nothing was saved."))
        if any(removal or region != region_of[pk] for pk, region, removal in today):  # read before the lock was taken
            raise ConflictError(_("A dam has just been moved, merged or voided, so nothing was saved. Try again."))
        taken.update(Measure.objects.live().filter(assessment__in=ids).values_list("assessment", "name"))
    return taken


def store_new(actor: User, measures: list[Measure], reason: str, code: str = CREATED) -> list[Measure]:
    """Save those of `build_measure`. The caller holds the lock, and has checked the right and the names."""
    for measure in measures:
        measure.author = actor
    create_rows(measures)
    log.record_many(actor=actor, entries=(_creation(measure, code, reason) for measure in measures))
    return measures


@writes_to("measure")
def update_measure(*, actor: User, measure: Measure, version: int, values: Mapping[str, Any]) -> Measure:
    measure = _live(actor, measure, version)
    if measure.is_outdated:
        raise ConflictError(_("This measure's assessment has been superseded. Carry it over to the new one."))
    changed = measure.current()
    _fill(changed, values)
    _settle_cost(measure, changed, values)
    _require_free_name(changed)
    _keep_origin(measure, changed)
    before, after = measure.save_changes({name: getattr(changed, name) for name in _SAVED})
    if after:
        log.record_many(actor=actor, entries=[_change(measure, before, after)])
    return measure


def store_changes(actor: User, changes: Sequence[tuple[Measure, Measure, Iterable[str]]]) -> None:
    """Give each stored measure the named values of one from `build_measure`, as `update_measure` would.

    The caller holds the lock, and has checked the right, the versions and the costs of elements.
    """
    entries, by_fields = [], defaultdict(list)
    for measure, built, names in changes:
        _keep_origin(measure, built)
        given = {*names, "content_after", "cost_is_estimate"}
        fields = tuple(name for name in _SAVED if name in given and getattr(measure, name) != getattr(built, name))
        before, after = snapshot(measure, fields), snapshot(built, fields)
        for name, value in after.items():
            setattr(measure, name, value)
        measure.dam, measure.version = built.dam, measure.version + 1
        by_fields[fields].append(measure)
        entries.append(_change(measure, before, after))
    for fields, measures in by_fields.items():
        update_rows(measures, [*fields, "version"])
    log.record_many(actor=actor, entries=entries)


def _change(measure: Measure, before: dict[str, Any], after: dict[str, Any]) -> log.Entry:
    for side in (before, after):
        side.pop("content_after", None)
    return log.Entry(CHANGED, measure, before, after)


@writes_to("measure")
def withdraw_measure(*, actor: User, measure: Measure, version: int | None = None, reason: str = "") -> Measure:
    measure = _live(actor, measure, version)
    log.save_changes(actor, WITHDRAWN, measure, {"is_withdrawn": True}, reason)
    return measure


@writes_to("measure")
def carry_over(
    *, actor: User, measure: Measure, version: int, values: Mapping[str, Any], assessment_id: int | None = None
) -> Measure:
    """A new measure on the dam's approved assessment, which replaces the outdated one. `effects` must be stated."""
    old = _live(actor, measure, version)
    if not old.is_outdated:
        raise ConflictError(_("This measure already rests on the dam's approved assessment."))
    new = _new(actor, old.dam.surviving, {**snapshot(old, FACTS), **values}, assessment_id)
    if new.kind == Measure.Kind.PARTIAL and "review" not in values:
        new.review, new.elements = old.review, old.elements
        _settle_cost(old, new, values)
    inherit(old, new)
    if new.standard_work:  # its effects are now somebody's own, so it must not count as `AS_CATALOGUED`
        new.version = 2
    store_carried(actor, [(old, new)])
    return new


def inherit(old: Measure, new: Measure) -> None:
    """Mark the new measure as the same works as the one that it is carried over from."""
    _keep_origin(old, new)
    new.origin_id = old.origin_id or old.pk


def store_carried(actor: User, pairs: Sequence[tuple[Measure, Measure]]) -> None:
    """Replace each outdated measure by its successor. The caller holds the lock, and has checked both."""
    _withdraw_all(actor, [old for old, _new in pairs])
    store_new(actor, [new for _old, new in pairs], "", CARRIED_OVER)


def _settle_cost(old: Measure, new: Measure, values: Mapping[str, Any]) -> None:
    """Unless it is given, the capital cost follows the elements, and the other costs stay."""
    if old.elements and new.elements and new.elements != old.elements and "capital_cost_fen" not in values:
        _fill(new, {"capital_cost_fen": partial_reinforcement.cost_of(new.elements) + max(old.other_cost_fen, 0)})
    if (new.capital_cost_fen, new.elements) != (old.capital_cost_fen, old.elements):
        _require_elements_paid(new)


def _require_elements_paid(measure: Measure) -> None:
    if fault := partial_reinforcement.shortfall(measure.capital_cost_fen, measure.elements):
        raise ValidationError({"capital_cost_fen": fault})


def _keep_origin(old: Measure, new: Measure) -> None:
    """Any other cost, such as a design's, replaces the catalogue's estimate."""
    new.standard_work = old.standard_work
    new.cost_is_estimate = old.cost_is_estimate and new.capital_cost_fen == old.capital_cost_fen


def _new(actor: User, dam: Dam, values: Mapping[str, Any], assessment_id: int | None) -> Measure:
    assessment = approved_assessment(dam)
    if assessment_id not in (None, assessment.pk):
        raise ConflictError(_("Another assessment has been approved meanwhile. Open the form again for its modes."))
    measure = build_measure(assessment, values)
    measure.author = actor
    _require_free_name(measure)
    return measure


def _live(actor: User, measure: Measure, version: int | None) -> Measure:
    actor.require(EDITORS, measure.dam.region)
    if measure.current().is_withdrawn:
        raise ConflictError(_("This measure has been withdrawn."))
    return measure.current(version)


def _require_free_name(measure: Measure) -> None:
    others = Measure.objects.live().filter(assessment=measure.assessment_id).exclude(pk=measure.pk)
    if others.filter(name=measure.name).exists():
        raise ValidationError({"name": _NAME_TAKEN})


def _fill(measure: Measure, values: Mapping[str, Any]) -> None:
    """Set and check the values, reporting the faults of all fields together."""
    errors: dict[str, Any] = {}
    for name in only(values, FIELDS).keys() & set(FACTS):
        value, reader = values[name], Reader()
        if name in ("name", "description"):
            value = reader.text(value, getattr(Measure, name).field.max_length) or ""
        elif name.endswith("_fen") and value is not None and type(value) is not int:
            reader.refuse(str(_("An amount is counted in whole fen (0.01 yuan).")))
        if reader.problems:
            errors[name] = list(map(str, reader.problems))
        setattr(measure, name, value)
    try:
        measure.clean_fields(exclude=_NOT_FACTS | errors.keys())
    except ValidationError as error:
        error.update_error_dict(errors)
    try:
        if "effects" in values or measure.pk is None:
            measure.effects, measure.content_after = effects.apply(measure.assessment, values.get("effects"))
    except ValidationError as error:
        if not errors:
            raise
        error.update_error_dict(errors)
    if errors:
        raise ValidationError(errors)
    _fill_elements(measure, values)


def _fill_elements(measure: Measure, values: Mapping[str, Any]) -> None:
    """Only code and cost are taken from the caller; name and criticality are the review's."""
    if "review" in values or "elements" in values:
        review, given = values.get("review", measure.review), values.get("elements") or []
        if review is not None and review.dam_id not in measure.dam.record_ids():
            raise ValidationError({"review": _("This review is of another dam.")})
        costs = {str(element.get("code")): element.get("cost_fen") for element in given}
        if (review is None) != (not given) or len(costs) != len(given):
            raise ValidationError({"elements": _("Give a review together with at least one element, each once.")})
        if review is not None and review != measure.review:  # a measure may keep a review that has been superseded
            partial_reinforcement.require_current(review)
        measure.review, measure.elements = review, partial_reinforcement.costed(review, costs) if review else []
    if measure.elements and measure.kind != Measure.Kind.PARTIAL:
        raise ValidationError({"kind": _("A measure made of FMECA elements is a partial reinforcement.")})


def _creation(measure: Measure, code: str = CREATED, reason: str = "") -> log.Entry:
    estimated = ["cost_is_estimate"] if measure.cost_is_estimate else []
    return log.Entry(code, measure, after=snapshot(measure, ("assessment", *FIELDS, *estimated)), reason=reason)
