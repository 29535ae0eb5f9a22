"""The columns in which a ledger states the evidence for its risk figures. They belong to a draft, not to the dam."""

from collections.abc import Sequence
from functools import cache

from django.utils.translation import gettext_lazy, pgettext_lazy

from apps.core.tables import CellContext, Choice, Field, Table
from apps.core.tables.cells import Cell, show, squash
from apps.core.tables.dates import past_date
from apps.core.text import in_every_language

from .record import RISK_FIELDS
from .words import spellings

#: As in assessments.labels, which would load the ORM and slow the start of `rank`.
GRADES = {
    "register": gettext_lazy("Register only"),
    "surveyed": gettext_lazy("Surveyed"),
    "assessed": gettext_lazy("Engineer's assessment"),
    "studied": gettext_lazy("Full study"),
}
_NOT_STATED = pgettext_lazy("grade of evidence", "Not stated")


@cache
def _grades() -> Choice:
    words = {
        key: sorted(in_every_language(label), reverse=True) for key, label in (*GRADES.items(), (None, _NOT_STATED))
    }
    return Choice({key: [*labels, key or "unstated"] for key, labels in words.items()})


def _grade(cell: Cell, context: CellContext) -> object:
    return _grades()(show(cell).replace("’", "'"), context)


def _holds_grades(header: str, texts: Sequence[str]) -> bool:
    """A column headed only Grade is more often that of the works."""
    words = {squash(word) for words in _grades().words.values() for word in words}
    return squash(header) != "grade" or any(squash(text.replace("’", "")) in words for text in texts)


EVIDENCE_FIELDS = (
    Field(
        "grade",
        pgettext_lazy("ledger column", "Grade of evidence"),
        spellings("证据等级|证据级别|评估依据等级|Evidence grade"),
        _grade,
        accepts=_holds_grades,
        tolerant=True,
    ),
    Field(
        "evidence_source",
        pgettext_lazy("ledger column", "Source of the figures"),
        spellings("数值来源|评估依据|证据来源|数据出处|Source of evidence"),
        tolerant=True,
    ),
    Field(
        "evidence_date",
        pgettext_lazy("ledger column", "Date of the figures"),
        spellings("风险评估日期|风险评估时间|评估日期|评估时间|数据日期|Date of evidence|Assessment date"),
        past_date,
        look_alikes=spellings("下次|计划|next"),
        tolerant=True,
    ),
)
EVIDENCE_KEYS = tuple(field.key for field in EVIDENCE_FIELDS)


def keep_idle_evidence(table: Table) -> None:
    """A row without risk figures makes no draft, so its cells stay with the dam as text."""
    columns = {key: column for key in EVIDENCE_KEYS if (column := table.column_of(key))}
    if not any(map(table.column_of, RISK_FIELDS)):
        table.warnings = [problem for problem in table.warnings if problem.field not in EVIDENCE_KEYS]
        for column in columns.values():
            column.field, column.tolerant = None, False
    if not columns:
        return
    idle = {row.number for row in table.rows if all(row.values[key] is None for key in RISK_FIELDS)}
    for row in table.rows:
        for key, column in columns.items():
            if (cell := row.cells.pop(key, None)) is not None and row.number in idle:
                row.values[key], row.extra[column.header] = None, show(cell)
    table.warnings = [problem for problem in table.warnings if problem.field not in columns or problem.row not in idle]
