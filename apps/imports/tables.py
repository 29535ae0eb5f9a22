"""The columns of imports, and the lists of a preview in the reader's words, for the page and for the download."""

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.exports import Sheet
from apps.core.lists import Column, Listing
from apps.core.navigation import Slot
from apps.core.templatetags.ui import badge
from apps.core.text import number, scientific
from apps.core.uploads.problems import without_hints
from apps.imports import question_wording
from apps.imports.export import as_written
from apps.imports.ledger import ledger_header
from apps.imports.models import COUNT_LABELS, LedgerImport
from apps.imports.preview import LISTS, SIDE_BY_SIDE, Document

#: Higher apps add buttons to an import's page here: each gives the labels and addresses for a user.
IMPORT_ACTIONS: Slot[Callable[[User, LedgerImport], Iterable[tuple[Any, str]]]] = Slot()

_TONES = {"ready": "warn", "blocked": "bad", "outdated": "warn", "imported": "good"}
_TONES |= dict.fromkeys(("discarded", "undone"), "neutral")


def status_badge(row: LedgerImport) -> SafeString:
    if row.awaits_job and row.job and not row.is_busy:
        return badge(row.job.get_status_display(), "bad")
    return badge(row.get_status_display(), _TONES.get(row.status, "info"))


def _count(name: str) -> Column:
    return Column(COUNT_LABELS[name], lambda row: row.counts.get(name), show=number, numeric=True)


COLUMNS = [
    Column(_("file name"), "filename", link=LedgerImport.get_absolute_url),
    Column(_("status"), "status", cell=status_badge),
    Column(_("region"), "scope.full_name"),
    *map(_count, ("rows", "new", "changed", "errors")),
    Column(_("uploaded by"), lambda row: str(row.uploaded_by), sort="uploaded_by__username"),
    Column(_("uploaded"), "created_at"),
]


def sections(preview: Document) -> list[Listing]:
    """The lists that are not empty, as far as the preview holds them."""
    found = [_listing(preview, key) for key in LISTS if preview.get(key)]
    for section in found:
        count = preview["counts"][section.key]
        section.title += f" ({number(count)})"
        if section.count < count:
            section.note = gettext("The first %(shown)s are shown.") % {"shown": section.count}
    return found


def evidence(preview: Document) -> Document | None:
    """What the drafts carry, if the file has figures. A preview from before there were grades states none."""
    drafts = preview.get("counts", {}).get("drafts")
    if not (found := preview.get("evidence", drafts and {"grades": [{"grade": "", "drafts": drafts}]})):
        return None
    return {"grades": found["grades"], "lacks_grade": any(not each["grade"] for each in found["grades"])}


def sheets(details: Document) -> list[Sheet]:
    keys = [key for key in ("questions", *LISTS) if details.get(key)]
    return [_listing(details, key).sheet() for key in keys or ["errors"]]


def side_by_side(question: Document) -> Iterator[tuple[str, list[str | None], bool]]:
    """Each fact that the row or a candidate has: its label, their values, and whether the known ones differ."""
    for name in SIDE_BY_SIDE:
        stored = [side[name] for side in (question["record"], *question["candidates"])]
        values = [None if value in (None, "") else _text(as_written(name, value)) for value in stored]
        if known := set(values) - {None}:
            yield _label(name), values, len(known) > 1


def _listing(document: Document, key: str) -> Listing:
    columns = [Column(header, itemgetter(place), show=_text) for place, header in enumerate(_headers(key))]
    return Listing(None, list(_rows(key, document.get(key, []))), columns, key=key, title=str(COUNT_LABELS[key]))


def _headers(key: str) -> list[str]:
    if key in ("errors", "warnings"):
        return [gettext("Row"), gettext("Column"), gettext("Value"), gettext("Problem")]
    if key == "questions":
        return [gettext("Row"), ledger_header("name"), gettext("Question"), gettext("Resembles"), gettext("Outcome")]
    if key == "regions":
        return [gettext("Region"), gettext("Region code")]
    dam = [gettext("Row"), ledger_header("code"), ledger_header("name"), gettext("Region")]
    if key == "new":
        return [*dam, ledger_header("height_m"), ledger_header("capacity_m3")]
    return dam if key == "unchanged" else [*dam, gettext("Field"), gettext("Old value"), gettext("New value")]


def _rows(key: str, entries: list[Document]) -> Iterator[list[Any]]:
    for entry in entries:
        if key in ("errors", "warnings"):
            yield [entry["row"], entry["column"], entry["value"], without_hints(entry["message"])]
        elif key == "questions":
            others = "; ".join(f"{side['name'] or side['code']} ({side['region']})" for side in entry["candidates"])
            asked = question_wording.title(entry)
            yield [entry["row"], entry["record"]["name"], asked, others, question_wording.outcome(entry)]
        elif key == "regions":
            yield [entry["name"], entry["code"]]
        else:
            dam = [entry["row"], entry["code"], entry["name"], entry["region"]]
            if "changes" in entry:
                for name, old, new in entry["changes"]:
                    yield [*dam, _label(name), as_written(name, old), as_written(name, new)]
            else:
                yield dam + [as_written(name, entry[name]) for name in ("height_m", "capacity_m3") if name in entry]


def _label(name: str) -> str:
    if name.startswith("extra."):
        return gettext("%(header)s, kept as text") % {"header": name.removeprefix("extra.")}
    return gettext("Region") if name == "region" else ledger_header(name)


def _text(value: Any) -> str:
    """With enough digits that an old and a new value never look alike."""
    if isinstance(value, float):
        return scientific(value, 6) if 0 < abs(value) < 0.01 else f"{value:,.13g}"
    return str(value)
