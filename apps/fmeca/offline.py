"""An expert's own sheet, to fill in without a network and upload."""

import re
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.exports import Sheet
from apps.core.tables import Code, Field, ReadOptions, Table, read_table, yes_no
from apps.core.tables.model import in_row_order
from apps.fmeca.access import panelist_of
from apps.fmeca.models import Mode, Review, Round, Score
from apps.fmeca.scales import SCALES
from apps.fmeca.services.scoring import FIELDS, Entry
from apps.fmeca.worksheet import level_field

# Codes repeat, so each row names its review, round, mode and expert. Rows can then be sorted or left out.
_KEY = Field("row_key", _("Row key (do not change)"), parse=Code(), fill_down="never", identifies=True, required=True)
# The first release's keys end after the mode.
_KEY_PATTERN = re.compile(r"FMECA-([0-9]+)-([0-9]+)-([0-9]+)(?:-(?P<expert>[0-9]+))?")
_NOT_YOURS = _(
    "This sheet was downloaded by another expert. Nothing was stored. "
    "If the levels are yours, download your own sheet and copy them into it."
)
_CODE = Field("code", _("code"), parse=Code())
_ABSTAINED = Field("abstained", _("Abstain (yes or no)"), parse=yes_no)
SHEET_FIELDS = (_KEY, _CODE, _ABSTAINED, *map(level_field, SCALES))


class FilledSheet(NamedTuple):
    table: Table
    entries: list[Entry]
    names_owner: bool


def own_sheets(user: User, held: Round) -> list[Sheet]:
    """The round's modes with this expert's scores so far, then the criteria."""
    panelist_of(user, held.review)
    scores = {score.mode_id: score for score in held.scores.filter(user=user)}
    headers = [_CODE.label, _("element"), _("function"), _("Failure mode"), *(scale.label for scale in SCALES)]
    headers += [_ABSTAINED.label, _("cause"), _("direct effect"), _("final effect"), _("evidence"), _KEY.label]
    rows = [_row(held, mode, scores.get(mode.pk) or Score(user=user)) for mode in held.modes.select_related("element")]
    criteria = [[scale.label, level.number, level.word, level.criterion] for scale in SCALES for level in scale.levels]
    return [
        Sheet(str(held), [capfirst(header) for header in headers], rows),
        Sheet(str(_("Scoring criteria")), [_("Scale"), _("Level"), _("Wording"), _("Criterion")], criteria),
    ]


def _row(held: Round, mode: Mode, score: Score) -> list[object]:
    given = [*score.levels, _("yes") if score.abstained else None]
    background = [mode.cause, mode.direct_effect, mode.final_effect, mode.evidence]
    key = f"FMECA-{held.review_id}-{held.number}-{mode.pk}-{score.user_id}"
    return [mode.code, mode.element.name, mode.function, mode.name, *given, *background, key]


def read_sheet(
    data: bytes, options: ReadOptions, review: Review, round_number: int, user: User, filename: str
) -> FilledSheet:
    """A blank cell changes nothing, so a blank row gives no entry."""
    table = read_table(data, SHEET_FIELDS, options)
    if not table.column_of(_KEY.key):
        raise ValidationError({"file": _("This is not a scoring sheet. Download yours, and keep its last column.")})
    keys = [_KEY_PATTERN.fullmatch(row.values[_KEY.key] or "") for row in table.rows]
    owners = {int(key["expert"]) for key in keys if key and key["expert"]} or _named_in(filename, review)
    if owners - {user.pk}:
        raise ValidationError({"file": _NOT_YOURS})
    modes = {mode.pk: mode for mode in review.modes.filter(rounds__number=round_number)}
    entries: dict[int, Entry] = {}
    for row, key in zip(table.rows, keys, strict=True):
        mode = modes.get(_mode_id(key, review, round_number))
        values = {name: row.values[name] for name in FIELDS if row.values[name] is not None}
        if mode is None:
            fault = (_KEY.key, _("This row is no mode of this round. Copy its key from a fresh sheet."))
        elif mode.pk in entries:
            fault = (_KEY.key, _("This mode is in the sheet twice."))
        elif (row.values["code"] or mode.code).zfill(len(mode.code)) != mode.code:
            fault = (_CODE.key, _("The code does not belong to this row's key. Sort whole rows only."))
        elif values.get("abstained") and len(values) > 1:
            fault = (_ABSTAINED.key, _("Either give levels or abstain, not both."))
        else:
            entries[mode.pk] = Entry(mode.pk, values)
            continue
        value = None if fault[0] == _ABSTAINED.key else row.values[fault[0]]
        table.errors.append(table.problem(row.number, fault[0], value, str(fault[1])))
    table.errors = in_row_order(table.errors)
    return FilledSheet(table, [entry for entry in entries.values() if entry.values], bool(owners))


def _named_in(filename: str, review: Review) -> set[int]:
    """Find the expert with whose user name a download's name ends. A browser may have added "(1)"."""
    ending = re.search(r" ([\w.@+-]+?)(?: ?\([0-9]+\))?\.\w+$", filename)
    return set(review.panelists.filter(user__username=ending[1]).values_list("user", flat=True)) if ending else set()


def _mode_id(key: re.Match[str] | None, review: Review, round_number: int) -> int:
    """0 if the row's key is unreadable."""
    if key is None:
        return 0
    review_id, number, mode_id = map(int, key.groups()[:3])
    if review_id != review.pk:
        raise ValidationError({"file": _("This sheet belongs to another review. Nothing was stored.")})
    if number != round_number:
        message = _("This sheet is for round %(theirs)d, not round %(ours)d. Nothing was stored.")
        raise ValidationError({"file": message % {"theirs": number, "ours": round_number}})
    return mode_id
