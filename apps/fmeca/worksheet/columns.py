"""A worksheet's columns: the nine of the paper's table 7 in its order, then the others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from apps.core.tables import BadCell, CellContext, Code, Field, Text
from apps.core.tables.cells import ERROR_VALUES, Cell, clean, is_unknown, squash
from damrisk.fmeca import SCALES

from .levels import reading_field

MAX_CELL = 32_000  # Excel's limit, less room for escapes


def normal_code(text: str) -> str | None:
    """Two digits a level, from 01020301, 1020301, 01-02-03-01, 1.2.3.1 or 1,020,301."""
    if re.fullmatch(r"\d{1,2}(?:[-. _]\d{1,2}){2,3}|\d\d[-. _]\d\d", text, re.ASCII):
        return "".join(part.zfill(2) for part in re.split(r"\D", text))
    if re.fullmatch(r"\d{1,8}|\d{1,2}(?:[,. ]\d{3}){2}|\d{2,3},\d{3}", text, re.ASCII):
        digits = re.sub(r"\D", "", text)
        return digits.zfill(len(digits) + len(digits) % 2)
    return None


@dataclass(frozen=True)
class _TreeCode(Code):
    def __call__(self, cell: Cell, context: CellContext) -> str:
        if code := normal_code(super().__call__(cell, context)):
            return code
        raise BadCell(code_expected())


def code_expected() -> str:
    return _("A code of eight digits is expected, such as 01020301. To have codes assigned, use none (--map code=).")


def _holds_codes(header: str, texts: Sequence[str]) -> bool:
    """Under a header as vague as 编号, short numbers only count the rows."""
    return squash(header) not in ("编号", "序号", "no", "id") or any(len(normal_code(text) or "") > 4 for text in texts)


def _reads_as_blank(text: str) -> bool:
    return bool(text) and (is_unknown(clean(text)) or text in ERROR_VALUES)


def quoted(text: str) -> str:
    """A text such as 无 or "Not applicable" would read back as a blank, so it is written in quotation marks."""
    return f"“{text}”" if _reads_as_blank(text) else text


@dataclass(frozen=True)
class Words(Text):
    def __call__(self, cell: Cell, context: CellContext) -> str:
        inner = re.fullmatch("“(.*)”", cell) if isinstance(cell, str) else None
        return inner[1] if inner and _reads_as_blank(inner[1]) else super().__call__(cell, context)


_NAME, _PROSE = Words(), Words(2000, multiline=True)
_FOR_READERS = Text(MAX_CELL, multiline=True)  # exported, and not imported

FIELDS = (
    Field(
        "code",
        pgettext_lazy("worksheet column", "Element/function code"),
        (
            "要素/功能编号",
            "要素/功能编码",
            "功能编号",
            "要素编号",
            "要素编码",
            "编码",
            "代码",
            "编号",
            "id",
            "序号",
            "no",
        ),
        _TreeCode(),
        identifies=True,
        accepts=_holds_codes,
    ),
    Field(
        "element",
        pgettext_lazy("worksheet column", "Element"),
        ("风险要素", "要素名称", "要素", "部件", "risk element", "element name", "component"),
        _NAME,
        identifies=True,
    ),
    Field(
        "mode",
        pgettext_lazy("worksheet column", "Failure mode"),
        ("破坏模式", "要素破坏模式", "失效模式", "故障模式", "failure modes"),
        _NAME,
        look_alikes=("可能性", "likelihood"),
        identifies=True,
        required=True,
    ),
    Field(
        "direct_effect",
        pgettext_lazy("worksheet column", "Direct effect"),
        ("直接影响", "直接后果", "局部影响", "local effect"),
        _PROSE,
    ),
    Field(
        "final_effect",
        pgettext_lazy("worksheet column", "Final effect"),
        ("后果(最终影响)", "最终影响", "最终后果", "后果", "end effect", "consequence"),
        _PROSE,
        look_alikes=("可能性", "严重", "likelihood", "severity"),
    ),
    *map(reading_field, SCALES),
    Field(
        "criticality",
        pgettext_lazy("worksheet column", "Criticality"),
        ("关键度", "危害性指标", "危害程度", "危害度", "criticality index"),
    ),
    Field(
        "subsystem",
        pgettext_lazy("worksheet column", "Subsystem"),
        ("一级子系统", "1级子系统", "子系统"),
        _NAME,
        identifies=True,
    ),
    Field(
        "section",
        pgettext_lazy("worksheet column", "Second-level subsystem"),
        ("二级子系统", "2级子系统"),
        _NAME,
        identifies=True,
    ),
    Field("module", pgettext_lazy("worksheet column", "Module"), ("模块",), _NAME),
    Field("function", pgettext_lazy("worksheet column", "Function"), ("要素功能", "功能"), _NAME),
    Field("cause", pgettext_lazy("worksheet column", "Cause"), ("破坏原因", "失效原因", "原因", "causes"), _PROSE),
    Field("evidence", pgettext_lazy("worksheet column", "Evidence"), ("依据", "证据"), Words(4000, multiline=True)),
    Field(
        "triggers",
        pgettext_lazy("worksheet column", "Can trigger"),
        ("可触发的破坏模式", "可触发", "触发模式"),
        Text(20_000, multiline=True),
    ),
    Field(
        "screened_out_because",
        pgettext_lazy("worksheet column", "Screened out because"),
        ("筛除理由", "筛除原因", "剔除理由", "剔除原因"),
        _PROSE,
    ),
    Field(
        "median", pgettext_lazy("worksheet column", "Panel's median"), ("专家组中位数",), _FOR_READERS, tolerant=True
    ),
    Field(
        "consensus_reason",
        pgettext_lazy("worksheet column", "Reason for leaving the median"),
        ("偏离中位数的理由",),
        _PROSE,
    ),
    Field("dissents", pgettext_lazy("worksheet column", "Dissents"), ("保留意见",), _FOR_READERS, tolerant=True),
    Field(
        "notes", pgettext_lazy("worksheet column", "Notes on the scores"), ("评分附注",), _FOR_READERS, tolerant=True
    ),
)
