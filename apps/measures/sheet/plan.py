"""What a table of measures would change. Making the plan writes nothing and takes no lock."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.assessments.content.fields import mode_title
from apps.assessments.models import Assessment
from apps.core import stored_json
from apps.core.models import snapshot
from apps.core.money import shown_in_wan
from apps.core.tables import Problem, Row, Table
from apps.core.tables.cells import fold
from apps.core.tables.model import in_row_order
from apps.measures import doubts, effects, partial_reinforcement
from apps.measures.models import Measure
from apps.measures.sheet.matching import match_rows, stored_measures

Build = Callable[[Assessment, dict[str, Any]], Measure]
Outcome = Literal["added", "changed", "unchanged"]
OUTCOMES: tuple[Outcome, ...] = ("added", "changed", "unchanged")
_FACTS = {
    "kind": "kind",
    "capital_cost_yuan": "capital_cost_fen",
    "annual_cost_yuan": "annual_cost_fen",
    "lost_benefit_yuan": "lost_benefit_fen",
}
_FIGURES = ("probability", "factor", *effects.CONSEQUENCES)


@dataclass
class Step:
    """One measure: the table's rows that state it, and its values once they are imported."""

    rows: list[int]
    assessment: Assessment
    values: dict[str, Any]
    stored: Measure | None
    built: Measure  # unsaved, with these values checked

    @cached_property
    def before(self) -> dict[str, Any] | None:
        return snapshot(self.stored, self.values) if self.stored else None

    @cached_property
    def outcome(self) -> Outcome:
        return "added" if self.stored is None else "unchanged" if self.before == self.values else "changed"


@dataclass
class ImportPlan:
    steps: list[Step]
    errors: list[Problem]
    warnings: list[Problem]
    table: Table

    @property
    def counts(self) -> dict[Outcome, int]:
        counts = Counter(step.outcome for step in self.steps)
        return {outcome: counts[outcome] for outcome in OUTCOMES}

    @property
    def has_work(self) -> bool:
        return any(step.outcome != "unchanged" for step in self.steps)

    @cached_property
    def fingerprint(self) -> str:
        return stored_json.fingerprint([(step.assessment.pk, step.before, step.values) for step in self.steps])

    @property
    def done(self) -> str:
        return _("Measures imported: %(added)s added, %(changed)s changed, %(unchanged)s unchanged.") % self.counts

    def summary(self) -> dict[str, Any]:
        """What a job keeps of it, as JSON."""
        errors, warnings = ([problem.to_dict() for problem in found] for found in (self.errors, self.warnings))
        return {"counts": self.counts, "errors": errors, "warnings": warnings, "done": self.done}


def make_plan(actor: User, table: Table, build: Build, progress: Callable[[float], None]) -> ImportPlan:
    """`build` is the check that a measure from a form gets."""
    steps, table = [], replace(table, errors=list(table.errors), warnings=list(table.warnings))
    # A fault in the header would make every row look wrong.
    if all(problem.row not in (None, table.header_row) for problem in table.errors):
        unread = {problem.row for problem in table.errors}
        groups: dict[tuple[Assessment, str], list[Row]] = defaultdict(list)
        for row, assessment in match_rows(actor, table):
            if row.values["measure"]:
                groups[assessment, row.values["measure"]].append(row)
            elif row.number not in unread:
                _refuse(table, row, "measure", _("Every row needs its dam and its measure's name."))
        stored = stored_measures({assessment.pk for assessment, _name in groups})
        for done, ((assessment, name), rows) in enumerate(groups.items()):
            progress(done / len(groups))
            if unread.isdisjoint(row.number for row in rows) and (
                step := _step(table, rows, assessment, stored.get((assessment.pk, name)), build)
            ):
                steps.append(step)
    return ImportPlan(steps, in_row_order(table.errors), in_row_order(table.warnings), table)


def _refuse(table: Table, row: Row, key: str, message: str) -> None:
    value = row.values[key] if key in ("measure", "mode") else None
    table.errors.append(table.problem(row.number, key, value, message))


def _step(table: Table, rows: list[Row], assessment: Assessment, stored: Measure | None, build: Build) -> Step | None:
    """None if the rows have faults, which go to the table's errors."""
    faults = len(table.errors)
    row_of_mode = _rows_by_mode(table, rows, assessment.content["modes"])
    values = {"name": stored.name if stored else rows[0].values["measure"], **_facts(table, rows, stored)}
    if len(table.errors) > faults:
        return None
    stated = list(stored.effects) if stored else [{} for _mode in assessment.content["modes"]]
    for index, row in row_of_mode.items():
        stated[index] = _merged(stated[index], row)
    try:
        built = build(assessment, values | {"effects": stated})
    except effects.EffectsError as error:
        for problem in error.problems:
            mode, key = (*problem.path, None, None, None)[1:3]
            row = row_of_mode.get(mode, rows[0]) if isinstance(mode, int) else rows[0]
            table.errors.append(table.problem(row.number, key if isinstance(key, str) else None, None, str(problem)))
        return None
    except ValidationError as error:
        _refuse(table, rows[0], "measure", " ".join(error.messages))
        return None
    values["effects"] = built.effects
    if stored and stored.elements:
        _check_elements(table, rows[0], stored, values)
    if len(table.errors) > faults:
        return None
    for index, key, message in doubts.of_effects(assessment.content["modes"], values["effects"]):
        if index in row_of_mode and row_of_mode[index].values[key] is not None:
            table.warnings.append(table.problem(row_of_mode[index].number, key, None, message))
    if not any(values["effects"]):
        message = _("No probability, factor or consequence is given, so this measure removes no risk.")
        table.warnings.append(table.problem(rows[0].number, "measure", values["name"], message))
    return Step([row.number for row in rows], assessment, values, stored, built)


def _check_elements(table: Table, row: Row, stored: Measure, values: dict[str, Any]) -> None:
    """The file has no elements, so its kind and cost must fit the stored ones."""
    if values["kind"] != stored.kind:
        _refuse(table, row, "kind", _("A measure made of FMECA elements is a partial reinforcement."))
    if (cost := values["capital_cost_fen"]) == stored.capital_cost_fen:
        return
    if fault := partial_reinforcement.shortfall(cost, stored.elements):
        _refuse(table, row, "capital_cost_yuan", fault)
    elif other := cost - partial_reinforcement.cost_of(stored.elements):
        message = _("This is %(other)s × 10,000 yuan more than its elements cost. That part counts as other costs.")
        table.warnings.append(
            table.problem(row.number, "capital_cost_yuan", None, message % {"other": shown_in_wan(other)})
        )


def _facts(table: Table, rows: list[Row], stored: Measure | None) -> dict[str, Any]:
    facts = snapshot(stored, _FACTS.values()) if stored else {"annual_cost_fen": 0, "lost_benefit_fen": 0}
    for key, name in _FACTS.items():
        if given := [row for row in rows if row.values[key] is not None]:
            facts[name] = given[0].values[key]
        elif name not in facts:
            message = (
                _("A new measure needs its kind.") if key == "kind" else _("A new measure needs its capital cost.")
            )
            _refuse(table, rows[0], key, message)
        for row in given:
            if row.values[key] != facts[name]:
                message = _("Row %(row)s gives another value for the same measure.") % {"row": given[0].number}
                _refuse(table, row, key, message)
    return facts


def _rows_by_mode(table: Table, rows: list[Row], modes: list[dict[str, Any]]) -> dict[int, Row]:
    taken: dict[int, Row] = {}
    for row in rows:
        indices = _modes_of(table, row, modes)
        if earlier := next((taken[index] for index in indices if index in taken), None):
            message = _("Row %(row)s already gives this measure for the same dam and failure mode.")
            _refuse(table, row, "measure", message % {"row": earlier.number})
        else:
            taken |= dict.fromkeys(indices, row)
    return taken


def _modes_of(table: Table, row: Row, modes: list[dict[str, Any]]) -> list[int]:
    if text := row.values["mode"]:
        number = fold(text).removeprefix("#")
        found = [index for index, mode in enumerate(modes) if fold(mode.get("name", "")) == fold(text)]
        if len(found := found or [index for index in range(len(modes)) if str(index + 1) == number]) == 1:
            return found
        message = _("Give the name or number of one of the assessment's modes: %(modes)s.")
    elif len(modes) == 1 or all(row.values[key] is None for key in _FIGURES if key != "factor"):
        return list(range(len(modes)))
    else:
        message = _("Only a factor can apply to all modes. Say which is meant: %(modes)s.")
    _refuse(table, row, "mode", message % {"modes": ", ".join(mode_title(mode, at) for at, mode in enumerate(modes))})
    return []


def _merged(stored: effects.Effect, row: Row) -> effects.Effect:
    """A blank cell keeps what is stored. A probability or factor replaces whichever way was stated before."""
    given = {key: row.values[key] for key in _FIGURES if row.values[key] is not None}
    # A spreadsheet keeps 15 digits, and losing the others is no change.
    given |= {
        key: stored[key] for key in given if key in stored and math.isclose(given[key], stored[key], rel_tol=1e-14)
    }
    replaced = effects.PROBABILITY_KEYS if given.keys() & set(effects.PROBABILITY_KEYS) else ()
    return {key: value for key, value in stored.items() if key not in replaced} | given
