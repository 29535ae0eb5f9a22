"""A ledger's steps, with all that stands in their way."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.assessments.services.ledger_drafts import Outcome
from apps.core.garbage import without_collecting
from apps.core.stored_json import fingerprint
from apps.core.tables import Problem, Table
from apps.core.tables.cells import show
from apps.core.tables.model import in_row_order
from apps.dams.models import Dam
from apps.dams.services import newest_appraisals, touches_appraisal
from apps.dams.services.statuses import StatusRules
from apps.imports.choices import Choices
from apps.imports.ledger import Ledger
from apps.imports.ledger.kept_text import spelling_of
from apps.imports.ledger.record import RISK_FIELDS

from .dates import settle_dates
from .directory import Place
from .evidence import FileEvidence, stored_evidence
from .leaving_out import entangled, only_rows_are_faulty
from .matching import Matcher
from .places import Atlas, Unplaced
from .questions import Interview, Question
from .register import Register
from .steps import DAM_FIELDS, Step

#: A value read for one of these replaces the text that an earlier import kept of its cell.
_REPLACING_TEXT = frozenset({*DAM_FIELDS, *RISK_FIELDS})
# An import saves without the model's validation, so the register's own limits are applied here.
_LIMITED = [Dam._meta.get_field("height_m"), Dam._meta.get_field("capacity_m3")]


@dataclass(frozen=True)
class Plan:
    table: Table
    steps: list[Step]
    errors: list[Problem]
    warnings: list[Problem]
    #: How many rows are not imported, where the user chose the good rows only.
    left_out: int = 0
    questions: Sequence[Question] = ()
    #: The rows that are left out because another row is their dam.
    repeated: Sequence[Step] = ()
    #: Every row that has a place, imported or not, and what they were compared with.
    rows: Sequence[Step] = ()
    register: Register | None = None

    @property
    def is_blocked(self) -> bool:
        return bool(self.errors) and not self.left_out

    @cached_property
    def new_places(self) -> list[Place]:
        """Parents come before their children."""
        used = {step.place for step in self.steps}
        missing = {above for place in used for above in place.lineage if not above.region}
        return sorted(missing, key=lambda place: [above.name for above in place.lineage])

    @property
    def scope(self) -> Region | None:
        """The smallest existing region that holds every row, before and after. A faulty row could lie anywhere."""
        steps = [*self.steps, *self.repeated, *(question.step for question in self.questions)]
        if self.errors or not steps:
            return None
        places = {step.place for step in steps} | {step.known.place for step in steps if step.known}
        places |= {each.other.place for question in self.questions for each in question.candidates}
        common = set.intersection(*(set(place.lineage) for place in places))
        return max((place.region for place in common if place.region), key=lambda region: region.level, default=None)

    def fingerprint(self) -> str:
        """Differs whenever the same file would now do, or overwrite, something else."""
        return fingerprint([[place.full_name for place in self.new_places], [_effect(step) for step in self.steps]])


def _effect(step: Step) -> list[object]:
    effect: list[object] = [step.record.row, step.place.full_name, step.draft and step.draft.outcome]
    if known := step.known:
        effect += [known.dam.pk, known.dam.region_id, {name: getattr(known.dam, name) for name in step.values}]
    if step.draft and step.draft.latest and step.draft.outcome == Outcome.CHANGED:
        effect.append(step.draft.latest.content)
    if step.writes_draft and step.draft and step.draft.evidence:  # else as in previews that knew no grades
        effect += [step.draft.evidence.to_dict(), stored_evidence(step.draft.latest).to_dict()]
    return effect


@without_collecting()
def make_plan(
    ledger: Ledger,
    *,
    actor: User,
    base: Region | None,
    choices: Choices,
    blanks: Mapping[int, Collection[str]],
    evidence: FileEvidence,
) -> Plan:
    """`blanks` are the cells, by row, that erase what is stored."""
    table, atlas = ledger.table, Atlas(actor, base)
    errors, warnings = list(ledger.errors), list(ledger.warnings)
    if ledger.records and not atlas.home and not table.column_of("province"):
        message = _("The file has no column for the province. Choose a base region (--region).")
        return Plan(table, [], [Problem(None, None, "province", None, message), *errors], warnings)

    placements = atlas.place_all((record.province, record.city, record.county) for record in ledger.records)
    steps = []
    for record in ledger.records:
        placement = placements[record.province, record.city, record.county]
        if isinstance(placement, Unplaced):
            errors.append(table.problem(record.row, placement.field, getattr(record, placement.field), str(placement)))
            continue
        steps.append(Step(record, placement))
        if placement.warning:
            level = "county" if record.county else "city" if record.city else "province"
            warnings.append(table.problem(record.row, level, getattr(record, level), placement.warning))

    matcher = Matcher(table, Register(atlas, steps, erasing=bool(blanks)))
    matcher.match(steps)
    interview = Interview(matcher, choices.answers, choices.unanswered)
    interview.settle_identities(steps)
    rules = StatusRules()
    rows, repeated = steps, [step for step in steps if step.repeats]
    steps = [step for step in steps if not (step.refused or step.repeats)]
    for step in steps:
        step.settle(blanks.get(step.record.row, ()), evidence)
        warnings += _refused_by_rules(table, step, rules, actor)
        interview.settle_status(step)
        errors += _beyond_limits(table, step)
        if step.draft and step.draft.outcome == Outcome.KEPT:
            message = _("This dam has an assessment that an import does not overwrite. The risk figures are ignored.")
            warnings.append(table.problem(step.record.row, None, None, message))
    warnings += _reconcile(table, steps)
    errors += matcher.errors
    left_out = 0
    if choices.good_rows_only and errors and only_rows_are_faulty(table, errors):
        errors += list(entangled(table, steps, {problem.row for problem in errors}))
        faulty = {problem.row for problem in errors}
        steps = [step for step in steps if step.record.row not in faulty]
        left_out = len(faulty) if steps else 0
    warnings = in_row_order(warnings + matcher.warnings)
    return Plan(
        table, steps, in_row_order(errors), warnings, left_out, interview.questions, repeated, rows, matcher.register
    )


def _refused_by_rules(table: Table, step: Step, rules: StatusRules, actor: User) -> Iterator[Problem]:
    """Take from the step a move or a status that its region allows only by a signed decision."""
    if not step.known or not (step.moves or "status" in step.values):
        return
    dam, row = step.known.dam, step.record.row
    assert step.known.place.region
    dam.region = step.known.place.region  # saves a query per dam
    # A region that is still to be made has the rules of the one above it.
    region = next((place.region for place in reversed(step.place.lineage) if place.region), dam.region)
    if refusal := rules.move_refusal(actor, dam, region):
        step.keeps_region, region = True, dam.region
        yield table.problem(row, "county", None, _("The dam stays where it is.") + " " + refusal)
    if refusal := rules.status_refusal(dam, step.values.get("status", dam.status), region):
        del step.values["status"]
        yield table.problem(row, "status", None, _("The dam's status stays.") + " " + refusal)


def _reconcile(table: Table, steps: Sequence[Step]) -> Iterator[Problem]:
    """Fit the rows of known dams to the dates and the texts that those dams hold."""
    known = [(step, step.known.dam) for step in steps if step.known]
    appraisals = newest_appraisals(dam.pk for step, dam in known if touches_appraisal(step.values))
    spellings = {spelling_of(c.header): c.field for c in table.columns if c.field and c.field in _REPLACING_TEXT}
    for step, dam in known:
        if step.values:
            for field, value, message in settle_dates(step, appraisals.get(dam.pk)):
                yield table.problem(step.record.row, field, value, message)
        if spellings and dam.extra:
            step.drop_old_texts(spellings)


def _beyond_limits(table: Table, step: Step) -> Iterator[Problem]:
    for field in _LIMITED:
        try:
            field.run_validators(step.values.get(field.name))
        except ValidationError as error:
            yield table.problem(step.record.row, field.name, show(step.values[field.name]), error.messages[0])
