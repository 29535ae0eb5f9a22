"""What one row does to one dam."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from apps.assessments.content import to_figures
from apps.assessments.evidence import Statement
from apps.assessments.models import Assessment
from apps.assessments.services.ledger_drafts import DraftPlan, Outcome, plan_draft
from apps.core.tables.cells import clean
from apps.core.tables.dates import covers
from apps.dams.models import Dam
from apps.dams.names import core_name, split_names, with_names
from apps.dams.services import REGISTER_FIELDS
from apps.imports.ledger import LedgerRecord
from apps.imports.ledger.kept_text import match_of, readings, spelling_of
from apps.imports.ledger.list_numbers import is_list_header
from apps.imports.ledger.record import RISK_FIELDS

from .directory import Place
from .evidence import FileEvidence, stored_evidence
from .places import Placement

DAM_FIELDS = tuple(name for name in REGISTER_FIELDS if name not in ("region", "extra"))
#: A dam is found by these, so they differ without the dam's being changed.
IDENTITY = frozenset({"code", "name", "former_names"})
_ERASABLE = tuple(name for name in DAM_FIELDS if name not in ("name", "code", "status"))


@dataclass(eq=False, slots=True)
class Known:
    """A dam of the register."""

    dam: Dam
    place: Place
    assessment: Assessment | None


@dataclass(eq=False, slots=True)
class Step:
    record: LedgerRecord
    placement: Placement
    known: Known | None = None
    refused: bool = False
    #: The row of the same dam that is imported in place of this one.
    repeats: "Step | None" = None
    #: For a row that is another record of its dam, and so must not replace its code and name, or its region.
    keeps_identity: bool = False
    keeps_region: bool = False
    #: For such a row, the records that were merged into its dam.
    merged: Sequence[Dam] = ()
    #: Whether a name that differs is only another spelling of the dam's name, or of a former one.
    shares_name: bool = False
    #: What the answers about this row leave for later imports.
    is_remembered: bool = False
    distinct_from: "list[Known | Step]" = field(default_factory=list)
    dropped_code: str = ""
    #: For a new dam all that the row gives, and for a known one what differs. The region is `place`.
    values: dict[str, Any] = field(default_factory=dict)
    draft: DraftPlan | None = None

    @property
    def is_open(self) -> bool:
        """Whether the row would make a new dam, as things stand."""
        return not (self.known or self.refused or self.repeats)

    @property
    def place(self) -> Place:
        """A known dam moves only where the row names a region that does not hold it."""
        stated = self.placement.stated
        if self.known and (self.keeps_region or stated is None or stated.holds(self.known.place)):
            return self.known.place
        return self.placement.place

    @property
    def moves(self) -> bool:
        return self.known is not None and self.place is not self.known.place

    @property
    def writes_draft(self) -> bool:
        return self.draft is not None and self.draft.outcome in (Outcome.NEW, Outcome.CHANGED)

    def settle(self, blank: Collection[str], evidence: FileEvidence) -> None:
        """`blank` names the cells that erase what is stored."""
        record, known = self.record, self.known
        self.values = differences(record, known.dam) if known else {**given(record), "extra": record.extra}
        if self.merged:  # what the merge set aside is no news, and what that record lacked is no erasure
            blank = ()
            self.values = {
                name: value
                for name, value in self.values.items()
                if name == "extra" or not any(is_same(getattr(dam, name), value) for dam in self.merged)
            }
        self.draft = draft_for(record, known.assessment if known else None, blank, evidence)
        if known and not IDENTITY.isdisjoint(self.values):
            self._settle_identity(known.dam)
        if known and blank:
            self._erase(known.dam, blank)

    def drop_code(self, header: str) -> None:
        """Keep a code that is another dam's as text, under this header."""
        self.dropped_code, self.is_remembered = self.record.code, True
        extra = self.record.extra | {header: self.record.code}
        self.record = LedgerRecord.of(vars(self.record) | {"code": "", "extra": extra})

    def _settle_identity(self, dam: Dam) -> None:
        record, values = self.record, self.values
        former = split_names(record.former_names)
        if self.keeps_identity:
            values.pop("code", None)
        if self.keeps_identity or not self._renames(dam):
            values.pop("name", None)
        elif not self.shares_name or _is_former(dam.name, record.former_names):
            former.append(dam.name)
        former = [name for name in former if name != values.get("name", dam.name)]
        values["former_names"] = with_names(dam.former_names, former)
        if values["former_names"] == dam.former_names:
            del values["former_names"]

    def _renames(self, dam: Dam) -> bool:
        """By the dam's code, or by calling its name a former one. Other spellings do not take turns."""
        record = self.record
        if not dam.name or "name" not in self.values:
            return "name" in self.values
        if _is_former(dam.name, record.former_names) and core_name(dam.name) != core_name(record.name):
            return True
        if not record.code or not self.shares_name:
            return bool(record.code)
        return not _is_former(record.name, dam.former_names) and _tidiness(record.name) > _tidiness(dam.name)

    def drop_old_texts(self, spellings: Mapping[object, str]) -> None:
        """Remove the texts that an earlier import kept of cells that are now read. `spellings` gives their fields."""
        assert self.known
        record, extra = self.record, self.values.get("extra", self.known.dam.extra)
        kept = {
            header: text
            for header, text in extra.items()
            if header in record.extra or not self._holds(spellings.get(spelling_of(header)))
        }
        if kept != extra:
            self.values["extra"] = kept

    def _holds(self, name: str | None) -> bool:
        """Whether the row gives this field, and the dam will have that value."""
        if not name or not self.known or (read := getattr(self.record, name)) in (None, ""):
            return False
        return name in self.values or name in RISK_FIELDS or is_same(getattr(self.known.dam, name), read)

    def _erase(self, dam: Dam, blank: Collection[str]) -> None:
        # The name that this very row replaces is no stored former name, so it stays.
        replaced = dam.name if "name" in self.values and "former_names" in self.values else ""
        for name, stored in given(dam).items():
            if name in blank and name in _ERASABLE:
                self.values[name] = "" if isinstance(stored, str) else None
        if replaced and not self.values["former_names"]:
            self.values["former_names"] = replaced
        extra = self.values.get("extra", dam.extra)
        kept = {header: text for header, text in extra.items() if f"extra.{header}" not in blank}
        if kept != extra:
            self.values["extra"] = kept


def _is_former(name: str, former_names: str) -> bool:
    return core_name(name) in map(core_name, split_names(former_names))


def _tidiness(name: str) -> tuple[bool, int]:
    """青石水库 is tidier than 青石, and than 湖南青石水库."""
    return name.endswith("水库"), -len(name)


def given(record: LedgerRecord | Dam) -> dict[str, Any]:
    return {name: value for name in DAM_FIELDS if (value := getattr(record, name)) is not None and value != ""}


def is_same(stored: Any, read: Any) -> bool:
    """Equal, but for what a spreadsheet does: rounding to 15 digits, folding spaces, guarding a formula sign.

    A year or a month is the same as any day in it.
    """
    if stored == read:
        return True
    if isinstance(stored, str):
        return read in (clean(stored), f"'{clean(stored)}")
    if isinstance(stored, date):
        return covers(read, stored)
    return isinstance(stored, float) and math.isclose(stored, read, rel_tol=1e-13)


def differences(record: LedgerRecord, dam: Dam) -> dict[str, Any]:
    values = {name: value for name, value in given(record).items() if not is_same(getattr(dam, name), value)}
    texts = {header: text for header, text in record.extra.items() if not is_list_header(header)}
    if extra := {header: text for header, text in texts.items() if not _has_text(dam, header, text)}:
        values["extra"] = dam.extra | extra
    return values


def _has_text(dam: Dam, header: str, text: str) -> bool:
    """As text, or as the value that it became when someone chose its unit."""
    if is_same(dam.extra.get(header), text):
        return True
    if (
        header in dam.extra
        or not (match := match_of(header))
        or (stored := getattr(dam, match.field.key)) in (None, "")
    ):
        return False
    return any(value is not None and is_same(stored, value) for value in readings(match, text))


def stored_figures(assessment: Assessment | None) -> Mapping[str, float]:
    """The figures that a ledger brought. A written assessment has failure modes, which no row can hold."""
    return to_figures(assessment.content) if assessment and assessment.source == Assessment.Source.IMPORTED else {}


def draft_for(
    record: LedgerRecord, latest: Assessment | None, blank: Collection[str] = (), evidence: FileEvidence | None = None
) -> DraftPlan | None:
    """Without `evidence`, only the figures are compared."""
    figures = {name: value for name in RISK_FIELDS if (value := getattr(record, name)) is not None}
    if not figures and not blank:
        return None
    stored = stored_figures(latest)
    erased = [name for name in stored if name in blank]
    if not figures and not erased:
        return None
    changed = {name: value for name, value in figures.items() if not is_same(stored.get(name), value)}
    if not evidence or not figures or not (stated := evidence.of(record)):
        return plan_draft(latest, changed, erased)
    earlier = stored_evidence(latest)
    # The same figures under another file name keep their source.
    if stated.grade and not stated.source and (changed or (stated.grade != earlier.grade and not earlier.source)):
        stated = replace(stated, source=evidence.default_source)
    if changed.keys() & stored.keys():  # the earlier statement does not cover these figures
        return plan_draft(latest, changed, erased, stated)
    news = {name: new for name, new in vars(stated).items() if new and not is_same(getattr(earlier, name), new)}
    return plan_draft(latest, changed, erased, Statement(**news))
