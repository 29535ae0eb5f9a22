"""An xlsx or docx file as its parts, with the limits on it and the faults that were found in it."""

import posixpath
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from lxml import etree

from apps.core.text import labelled
from apps.returns.filling.expressions import Fault
from apps.returns.filling.passages import HAS_FIELD, Passage

# All are judgement. Parsed XML takes about ten times its size in memory.
MAX_BYTES = 5 * 2**20
MAX_UNPACKED_BYTES = 20 * 2**20
MAX_PARTS = 500
MAX_FIELDS = 3000
MAX_GROWTH_BYTES = 60 * 2**20
MAX_SECONDS = 300
MAX_CHECK_SECONDS = 20  # a request waits for it
MAX_CHARACTERS = 32_767  # of a paragraph or cell with fields: all that Excel allows
_MOST_FAULTS = 20
_PROGRAMS = ("vbaproject", "macrosheet", "activex", "macroenabled", "jdedata")  # the last holds WPS's scripts
_OLD_FORMAT = b"\xd0\xcf\x11\xe0"


def refusal(*messages: str) -> ValidationError:
    return ValidationError({"file": list(messages)})


def wrong_kind() -> ValidationError:
    return refusal(_("This is not an xlsx or docx file, or it is damaged. Save it in Excel, Word or WPS as one."))


class Package:
    def __init__(self, data: bytes, seconds: float = MAX_SECONDS) -> None:
        self.parts = _unpacked(data)
        self.faults: list[str] = []
        self.fields = 0
        self._trees: dict[str, Any] = {}
        self._growth = 0
        self._deadline = time.monotonic() + seconds
        names = [*self.parts, *(each.get("ContentType", "") for each in self.xml("[Content_Types].xml"))]
        if any(mark in name.lower() for name in names for mark in _PROGRAMS):
            raise refusal(_("The file holds macros or controls. Save it as a plain xlsx or docx, without them."))

    def xml(self, name: str) -> Any:
        """The part's root element. Changes to it are saved."""
        if name not in self._trees:
            parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
            try:
                self._trees[name] = etree.fromstring(self.parts[name], parser)
            except (KeyError, etree.XMLSyntaxError):
                raise wrong_kind() from None
            if self._trees[name].getroottree().docinfo.doctype:
                raise wrong_kind()
        return self._trees[name]

    def related(self, name: str) -> Iterator[tuple[Any, str, str]]:
        """Each relationship of a part to another: its element, the last word of its type, and that part's name."""
        folder, base = posixpath.split(name)
        if (listed := posixpath.join(folder, "_rels", f"{base}.rels")) in self.parts:
            for each in list(self.xml(listed)):
                target = posixpath.normpath(posixpath.join("/", folder, each.get("Target", ""))).lstrip("/")
                if target in self.parts:
                    yield each, each.get("Type", "").rpartition("/")[2], target

    def drop(self, relationship: Any, name: str) -> None:
        relationship.getparent().remove(relationship)
        del self.parts[name]
        for each in list(types := self.xml("[Content_Types].xml")):
            if each.get("PartName") == f"/{name}":
                types.remove(each)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Notes a fault under its place, and goes on, so that one upload shows them all."""
        try:
            yield
        except Fault as fault:
            self.faults.append(labelled(place, fault))
            if len(self.faults) >= _MOST_FAULTS:
                self.require_sound()

    def passage(self, text: str) -> Passage | None:
        """None if the text has no field."""
        self.require_time()
        if self.fields + text.count("{{") + text.count("{%") > MAX_FIELDS:
            raise refusal(_("The template has more than %(limit)d fields.") % {"limit": MAX_FIELDS})
        if len(text) > MAX_CHARACTERS:
            raise Fault(_("The text is longer than %(limit)d characters. Split it.") % {"limit": MAX_CHARACTERS})
        passage = Passage(text)
        self.fields += len(passage.spans)
        return passage if passage.spans else None

    def refuse_fields(self, place: str, texts: Iterable[str | None]) -> None:
        """For places that are not filled, where a field would reach the ministry as it was typed."""
        with self.at(place):
            if any(HAS_FIELD.search(text or "") for text in texts):
                raise Fault(_("A field cannot stand here. Put it in a cell or paragraph."))

    def grow(self, row: Any, passages: Iterable[Passage], copies: int) -> None:
        """Called before an element is copied, so that the memory is never taken. A value counts as 100 bytes."""
        if copies == 1:
            return
        values = sum(len(passage.spans) for passage in passages)
        self._growth += (len(etree.tostring(row)) - _namespaces(row) + 100 * values) * (copies - 1)
        if self._growth > MAX_GROWTH_BYTES:
            raise refusal(_("The return would be too large. Use fewer repeating rows or columns, or a smaller region."))

    def require_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise refusal(_("Filling the template takes too long. Use fewer fields, or a smaller region."))

    def require_sound(self) -> None:
        if self.faults:
            raise refusal(*dict.fromkeys(self.faults))

    def packed(self) -> bytes:
        """Without times, so that the same template and snapshot give the same bytes."""
        output = BytesIO()
        with ZipFile(output, "w") as zipped:
            for name, data in self.parts.items():
                tree = self._trees.get(name)
                saved = data if tree is None else etree.tostring(tree, encoding="UTF-8", standalone=True)
                zipped.writestr(ZipInfo(name), saved, ZIP_DEFLATED)
        return output.getvalue()


def refuse_copy(passages: Iterable[Passage], above: Iterable[Passage]) -> None:
    """A form has a ruled row for each city. With the fields in all of them, each would list every city."""
    own, others = (
        [
            "".join(each.text[span.start : span.end].split())
            for each in row
            for span in each.spans
            if span.expression.lists
        ]
        for row in (passages, above)
    )
    if own and own == others:
        raise Fault(_("This row has the same fields as the one above. Keep just one: it repeats by itself."))


def one_list(passages: Iterable[Passage]) -> str:
    """The group for which a row repeats, if any."""
    names = sorted({name for passage in passages for name in passage.lists})
    if len(names) > 1:
        raise Fault(
            _("A row can repeat for only one list, and this one names: %(names)s.") % {"names": ", ".join(names)}
        )
    return "".join(names)


def _namespaces(element: Any) -> int:
    """The bytes that an element takes only when it is written by itself."""
    return sum(len(address) for address in element.nsmap.values())


def _unpacked(data: bytes) -> dict[str, bytes]:
    if len(data) > MAX_BYTES:
        raise refusal(_("The file is larger than %(limit)d MB.") % {"limit": MAX_BYTES // 2**20})
    if data.startswith(_OLD_FORMAT):
        raise refusal(_("This is an old xls, doc or WPS file, or has a password. Save it as xlsx or docx, with none."))
    try:
        with ZipFile(BytesIO(data)) as zipped:
            members = [member for member in zipped.infolist() if not member.is_dir()]
            if len(members) > MAX_PARTS or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                message = _("The template unpacks to more than %(limit)d MB. Delete unused sheets, rows and pictures.")
                raise refusal(message % {"limit": MAX_UNPACKED_BYTES // 2**20})
            if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
                raise wrong_kind()
            # With a size, no more is unpacked than the member declares.
            return {member.filename: zipped.open(member).read(member.file_size) for member in members}
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise wrong_kind() from None
