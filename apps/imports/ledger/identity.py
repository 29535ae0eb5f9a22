"""Makes sure that every row is one dam, and that no two rows can be taken for the same one unnoticed."""

from collections import defaultdict
from collections.abc import Hashable
from types import SimpleNamespace

from django.utils.translation import gettext as _

from apps.core.garbage import without_collecting
from apps.core.tables import Row, Table
from apps.dams.likeness import COMPARED_FIELDS, Agreement, Index, Level, Sketch, sketch
from apps.dams.names import place_words


def check_identities(table: Table) -> None:
    """Afterwards, rows without errors have a name or a code, and no code twice."""
    if not (table.column_of("name") or table.column_of("code")):
        message = _("No column holds the dams' names or codes. Say which does (--map name=…). The columns: %(all)s.")
        headers = ", ".join(column.header for column in table.columns)
        table.errors.append(table.problem(table.header_row, "name", None, message % {"all": headers}))
        return
    faulty = {problem.row for problem in table.errors if problem.field in ("name", "code")}
    by_code: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        if row.values["code"]:
            by_code[row.values["code"]].append(row)
        elif not row.values["name"] and row.number not in faulty:
            _name_by_word(table, row)
    for code, rows in by_code.items():
        if len(rows) > 1:
            _separate(table, code, rows)


def _name_by_word(table: Table, row: Row) -> None:
    if word := row.unknown_words.get("name"):
        row.values["name"] = word
        message = _("This word usually means unknown. The row has no code, so it is taken as the dam's name.")
        table.warnings.append(table.problem(row.number, "name", word, message))
    else:
        table.errors.append(table.problem(row.number, "name", None, _("A dam needs a name or a code.")))


def _name_and_place(row: Row) -> Hashable:
    return row.values["name"], row.values["province"], row.values["city"], row.values["county"]


def _separate(table: Table, code: str, rows: list[Row]) -> None:
    """A shared code identifies none of its rows, so name and place have to."""
    column = table.column_of("code")
    assert column is not None
    seen: dict[Hashable, int] = {}
    for row in rows:
        first = seen.setdefault(_name_and_place(row), row.number)
        if first != row.number or not row.values["name"]:
            other = first if first != row.number else rows[row is rows[0]].number
            message = _("Row %(row)s has the same code, and neither name nor place tells the two apart.")
            table.errors.append(table.problem(row.number, "code", code, message % {"row": other}))
    distinct = [row for row in rows if row.values["name"] and seen[_name_and_place(row)] == row.number]
    for row in distinct if len(distinct) > 1 else ():
        message = _("Row %(row)s has the same code. Both are kept as separate dams, with the code as text only.")
        other = distinct[row is distinct[0]].number
        table.warnings.append(table.problem(row.number, "code", code, message % {"row": other}))
        row.values["code"] = None
        row.extra[f"{column.header} [{column.letter}]"] = code


@without_collecting()
def warn_of_twins(table: Table) -> None:
    """For a file that is only read. An import asks about such rows instead, and knows the earlier answers."""
    faulty = {problem.row for problem in table.errors}
    seen: Index[int] = Index()
    for row in table.rows:
        if not row.values["name"] or row.number in faulty:
            continue
        for earlier, likeness in seen.like_then_add(_sketch(row))[:1]:
            if likeness.name == likeness.place == Agreement.EQUAL and likeness.level < Level.PROBABLE:
                message = _("Row %(row)s has the same name and place. Both are kept; check that they are two dams.")
            elif likeness.level >= Level.PROBABLE:
                message = _("Row %(row)s is probably the same dam. Both are kept; check that they are two dams.")
            else:
                continue
            table.warnings.append(table.problem(row.number, "name", row.values["name"], message % {"row": earlier}))


def _sketch(row: Row) -> Sketch[int]:
    """The spellings of one region begin alike."""
    values = row.values
    regions = [values[level] or "" for level in ("province", "city", "county")]
    stems = tuple(name[:2] if not name.isascii() else name for name in regions)
    lineage = tuple(stems[:depth] for depth in (1, 2, 3) if depth == 1 or stems[depth - 1])
    texts = {name: values[name] or "" for name in ("name", "former_names", "township")}
    record = SimpleNamespace(**{name: values[name] for name in COMPARED_FIELDS} | texts)
    return sketch(row.number, record, lineage, place_words(*regions))
