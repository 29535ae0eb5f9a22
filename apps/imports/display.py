"""The lists of a preview in the reader's words, for the page and for the download."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.core.exports import Sheet
from apps.core.lists import Column, Listing
from apps.core.table_forms import without_hints
from apps.core.templatetags.ui import badge
from apps.core.text import number, scientific
from apps.imports.export import as_written
from apps.imports.ledger import ledger_header
from apps.imports.models import COUNT_LABELS, LedgerImport
from apps.imports.preview import LISTS, Document

_TONES = {"ready": "warn", "blocked": "bad", "outdated": "warn", "imported": "good", "discarded": "neutral"}


def status_badge(row: LedgerImport) -> SafeString:
    if row.awaits_job and row.job and not row.is_busy:
        return badge(row.job.get_status_display(), "bad")
    return badge(row.get_status_display(), _TONES.get(row.status, "info"))


def sections(preview: Document) -> list[Listing]:
    """The lists that are not empty, as far as the preview holds them."""
    found = [_listing(preview, key) for key in LISTS if preview.get(key)]
    for section in found:
        count = preview["counts"][section.key]
        section.title += f" ({number(count)})"
        if section.count < count:
            section.note = _("The first %(shown)s are shown.") % {"shown": section.count}
    return found


def evidence(preview: Document) -> Document | None:
    """What the drafts carry, if the file has figures. A preview from before there were grades states none."""
    drafts = preview.get("counts", {}).get("drafts")
    if not (found := preview.get("evidence", drafts and {"grades": [{"grade": "", "drafts": drafts}]})):
        return None
    return {"grades": found["grades"], "lacks_grade": any(not each["grade"] for each in found["grades"])}


def sheets(details: Document) -> list[Sheet]:
    return [_listing(details, key).sheet() for key in [key for key in LISTS if details.get(key)] or ["errors"]]


def _listing(document: Document, key: str) -> Listing:
    columns = [Column(header, itemgetter(place), show=_text) for place, header in enumerate(_headers(key))]
    return Listing(None, list(_rows(key, document.get(key, []))), columns, key=key, title=str(COUNT_LABELS[key]))


def _headers(key: str) -> list[str]:
    if key in ("errors", "warnings"):
        return [_("Row"), _("Column"), _("Value"), _("Problem")]
    if key == "regions":
        return [_("Region"), _("Region code")]
    dam = [_("Row"), ledger_header("code"), ledger_header("name"), _("Region")]
    if key == "new":
        return [*dam, ledger_header("height_m"), ledger_header("capacity_m3")]
    return dam if key == "unchanged" else [*dam, _("Field"), _("Old value"), _("New value")]


def _rows(key: str, entries: list[Document]) -> Iterator[list[Any]]:
    for entry in entries:
        if key in ("errors", "warnings"):
            yield [entry["row"], entry["column"], entry["value"], without_hints(entry["message"])]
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
        return _("%(header)s, kept as text") % {"header": name.removeprefix("extra.")}
    return _("Region") if name == "region" else ledger_header(name)


def _text(value: Any) -> str:
    """With enough digits that an old and a new value never look alike."""
    if isinstance(value, float):
        return scientific(value, 6) if 0 < abs(value) < 0.01 else f"{value:,.13g}"
    return str(value)
