"""Tells a column of figures after the measure from one of figures before it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from apps.core.tables import Field, Problem, ReadOptions, Table
from apps.core.tables.cells import fold, squash
from apps.core.tables.spellings import is_preferred
from apps.imports.ledger.words import spellings

BEFORE = spellings("前|现状|现有|原|before|present|current|existing|baseline|without")
_WORKS = "采取|措施|方案|工程|实施|除险|加固|治理|整治|改造|处理|处置|降等|报废|拆除|维修|修复|搬迁|重建"
# 溃坝后 is "after a failure", and 后果 is "consequence".
_AFTER = re.compile(
    rf"(?:{_WORKS}){{1,5}}[之以]?后(?!果)的?(?:预[计期测])?|(?<![一-鿿])后(?![一-鿿])|后$|^新的?|剩余|残余"
    r"|(?<![a-z])(?:after(?: the)?(?: measures?| works| reinforcement)?|new|residual)(?![a-z])"
)


def after_measure(field: Field) -> Field:
    """Reads 加固后X rather than a plain X, and never 加固前X."""
    return replace(field, preferred=_AFTER, look_alikes=(*field.look_alikes, *BEFORE))


def explain_columns(table: Table, fields: Sequence[Field], options: ReadOptions) -> None:
    """Warn of each filled column that is not read, and of each that is read although it may be from before."""
    timed = {field.key: field for field in fields if field.preferred}
    unread = {column.header for column in table.columns if not column.field}
    passed_over = [
        each for each in table.warnings if each.field in timed and each.column in unread and table.column_of(each.field)
    ]
    table.warnings = [each for each in table.warnings if each not in passed_over]
    for column in filter(lambda column: column.samples, table.columns):
        if column.field is None:
            message = _("This column is not read.")
            if column.header in [each.column for each in passed_over] or _says_before(column.header, timed):
                message = _("This column is not read. The figures before the measure are the approved assessment's.")
        elif column.field in timed.keys() - options.columns and not is_preferred(timed[column.field], column.header):
            message = _(
                "This column is read as the figure after the measure, though its header does not say so. "
                "If it holds the present figure, set it to “Not read”."
            )
        else:
            continue
        table.warnings.append(Problem(table.header_row, column.header, column.field, None, message))


def _says_before(header: str, timed: dict[str, Field]) -> bool:
    names = [squash(name) for field in timed.values() for name in field.headers]
    return any(word in fold(header) for word in BEFORE) and any(name in squash(header) for name in names)
