"""Adopting the texts that earlier imports kept in a dam's other columns, now that the register has fields for them.

An adoption is an import without a file. Each stored header is read on its own, since two ledgers may have given one
field under different headers and in different units. So its options name headers: `columns` maps a header to a field
or to "", and `units` a header to a unit.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.audit.marks import last_mark
from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.roles import EDITORS
from apps.core.tables import Column, Problem, ReadOptions, Row, Table
from apps.core.tables.cells import column_letter
from apps.core.tables.reader import NO_OPTIONS, read_column
from apps.dams.models import Dam
from apps.dams.plausibility import capacity_doubt
from apps.imports.ledger import LedgerRecord
from apps.imports.ledger.doubts import reinforcement_doubt
from apps.imports.ledger.kept_text import ADOPTABLE_FIELDS, match_of, path_of, vocabulary
from apps.imports.ledger.repairs import is_end, vague_header_doubt
from apps.imports.planning import Plan, Step
from apps.imports.planning.places import Atlas, Placement
from apps.imports.planning.steps import Known, is_same

_FIELDS = {field.key: field for field in ADOPTABLE_FIELDS}
_DAMS_AT_ONCE = 500


@dataclass(frozen=True)
class _Texts:
    """What the texts under one header say. A lower `rank` is a more trusted header."""

    column: Column
    rank: int
    values: dict[str, Any]
    doubts: dict[str, str]
    #: About the whole column, such as its unit.
    problems: list[Problem]


@dataclass(frozen=True)
class Adoption:
    options: ReadOptions = NO_OPTIONS

    def plan(self, actor: User, base: Region | None) -> Plan:
        editable = Dam.objects.within(actor, EDITORS)
        dams = list((editable.under(base) if base else editable).exclude(extra={}))
        atlas, read = Atlas(actor, base), self.read(dams)
        warnings = [problem for texts in read.values() for problem in texts.problems]
        steps: list[Step] = []
        for dam in dams:
            if (place := atlas.by_id.get(dam.region_id)) and (found := _candidates(dam, read)):
                record = LedgerRecord(row=len(steps) + 1)
                values, doubts = _adopt(dam, found)
                steps.append(Step(record, Placement(place, None), Known(dam, place, None), values=values))
                for column, doubt in doubts:
                    message = _("%(dam)s: %(doubt)s") % {"dam": dam, "doubt": doubt}
                    warnings.append(
                        Problem(record.row, column.header, column.field, dam.extra[column.header][:80], message)
                    )
        rows = [Row(step.record.row, {}, {}) for step in steps]
        table = Table(None, [], 0, [texts.column for texts in read.values()], rows, [], [])
        return Plan(table, steps, self._unknown_names(read), warnings)

    def read(self, dams: Sequence[Dam]) -> dict[str, _Texts]:
        stored: dict[str, dict[str, None]] = defaultdict(dict)
        for dam in dams:
            for header, text in dam.extra.items():
                stored[header][text] = None
        headers = sorted(stored, key=lambda header: match_of(header) is None)
        end = next(filter(is_end, headers), "")
        return {header: self._read_column(at, header, list(stored[header]), end) for at, header in enumerate(headers)}

    def _read_column(self, index: int, header: str, texts: list[str], end: str) -> _Texts:
        """`end` is a stored header that may give the end of a reinforcement."""
        match, place = match_of(header), {"index": index, "letter": column_letter(index), "header": header}
        key = self.options.columns.get(header, match.field.key if match else "")
        chosen, unit = header in self.options.columns, self.options.units.get(header)
        general = []
        if end and not chosen and vague_header_doubt(header):
            message = _(
                "Beside “%(header)s”, this may be the start of the reinforcement, so it stays as text. "
                "Choose the column that gives its completion."
            )
            key, general = "", [Problem(None, header, key, None, message % {"header": end})]
        if key not in _FIELDS:
            samples = tuple(text[:80] for text in texts[:3])
            return _Texts(Column(index, column_letter(index), header, samples=samples), 0, {}, {}, general)
        options = ReadOptions(
            None, {key: "A"} if chosen else {}, {key: unit} if unit else {}, None, self.options.decimal
        )
        table = read_column(path_of(header), texts, vocabulary(), options)
        own = [replace(problem, column=header) for problem in (*table.errors, *table.warnings) if problem.field == key]
        general = [replace(problem, row=None) for problem in own if problem.row == 1]
        if (likely := table.columns[0].suggested_unit) and not unit:
            message = _("These numbers have no unit; it may be %(unit)s. Choose it, or they stay as text.")
            general = [Problem(None, header, key, None, message % {"unit": likely})]
        if not chosen and (doubt := vague_header_doubt(header)):
            general.append(Problem(None, header, key, None, doubt))
        return _Texts(
            replace(table.columns[0], **place),  # type: ignore[arg-type]
            match.rank if match and not chosen else -1,
            {text: row.values[key] for text, row in zip(texts, table.rows, strict=True)},
            {texts[problem.row - 2]: problem.message for problem in own if problem.row and problem.row > 1},
            general,
        )

    def _unknown_names(self, read: dict[str, _Texts]) -> list[Problem]:
        message = _("“%(field)s” is not a field. The fields are: %(fields)s.")
        return [
            Problem(None, header, None, None, message % {"field": key, "fields": ", ".join(_FIELDS)})
            for header, key in self.options.columns.items()
            if key and key not in _FIELDS and header in read
        ]


def _candidates(dam: Dam, read: dict[str, _Texts]) -> dict[str, list[_Texts]]:
    """By field, the columns in which this dam has a text, the most trusted first."""
    found = defaultdict(list)
    for texts in sorted((read[header] for header in dam.extra), key=lambda texts: texts.rank):
        if texts.column.field:
            found[texts.column.field].append(texts)
    return found


def _adopt(dam: Dam, candidates: dict[str, list[_Texts]]) -> tuple[dict[str, Any], list[tuple[Column, str]]]:
    """The dam's new values, and what is to be said about its texts. A text leaves once its field holds its value."""
    values, extra, doubts = {}, dict(dam.extra), []
    for key, columns in candidates.items():
        offers = []
        for texts in columns:
            text = dam.extra[texts.column.header]
            if text in texts.doubts:
                doubts.append((texts.column, texts.doubts[text]))
            if texts.values[text] is not None:
                offers.append((texts, texts.values[text]))
        if not offers:
            continue
        (first, value), stored = offers[0], getattr(dam, key)
        if stored in (None, ""):
            if objection := _objection(dam, key, offers):
                doubts.append((first.column, objection))
                continue
            stored = values[key] = value
            if doubt := capacity_doubt(key, value, dam.capacity_m3):
                doubts.append((first.column, doubt))
        for texts, value in offers:
            if is_same(stored, value):
                del extra[texts.column.header]
            else:
                doubts.append((texts.column, _("The field has another value, so this stays as text.")))
    return values | ({"extra": extra} if extra != dam.extra else {}), doubts


def _objection(dam: Dam, key: str, offers: list[tuple[_Texts, Any]]) -> str:
    first, value = offers[0]
    for texts, other in offers[1:]:
        if texts.rank == first.rank and not is_same(value, other):
            message = _("“%(header)s” gives another value, so both stay as text. Choose one of the two columns.")
            return message % {"header": texts.column.header}
    return reinforcement_doubt(value, dam.year_completed) if key == "reinforced_on" else ""


def has_texts_to_adopt(user: User) -> bool:
    """Whether an adoption would fill a field of one of the user's dams, at once or once a unit is chosen.

    The register's page asks every time. So all dams are read once for each mark of the audit log, and after that
    only the one that was found and those that later events name.
    """
    editable = Dam.objects.within(user, EDITORS)
    mark = last_mark()
    found: int | None = 0
    while found is not None:
        search = partial(_first_to_fill, editable.filter(pk__gt=found))
        found = remembered(["texts to adopt", mark, found], search, scope=user.area(EDITORS))
        if found and _first_to_fill(editable.filter(pk=found)):
            return True
    changed = AuditEvent.objects.filter(mark.later).order_by().values_list("dam_id", flat=True)
    return bool(_first_to_fill(editable.filter(among("pk", changed))))


def _first_to_fill(editable: QuerySet[Dam]) -> int | None:
    texts = editable.order_by().values_list("extra", flat=True).distinct()
    if not any(map(match_of, {header for extra in texts for header in extra})):
        return None
    for dams in _dams_with_texts_for_empty_fields(editable):
        read = Adoption().read(dams)
        for dam in dams:
            found = _candidates(dam, read)
            asks = (key for key, columns in found.items() if any(texts.column.needs_unit for texts in columns))
            if any(getattr(dam, key) is None for key in asks) or _adopt(dam, found)[0].keys() - {"extra"}:
                return dam.pk
    return None


def _dams_with_texts_for_empty_fields(dams: QuerySet[Dam]) -> Iterator[list[Dam]]:
    """In batches. Whole dams are loaded only where a header names a field."""
    last = 0
    while batch := list(dams.filter(pk__gt=last).values_list("pk", "extra")[:_DAMS_AT_ONCE]):
        last, ids = batch[-1][0], defaultdict(list)
        for pk, extra in batch:
            for header, text in extra.items():
                if (match := match_of(header)) and not match.field.is_unknown(text):
                    ids[match.field.key].append(pk)
        wanted = Q(pk__in=[])
        for key, pks in ids.items():
            wanted |= Q(pk__in=pks, **{key: None if getattr(Dam, key).field.null else ""})
        yield list(Dam.objects.filter(wanted))
