"""Cumulative (累计) columns: what has arrived or been paid since a project began."""

import re

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from apps.core.tables import Field, units
from apps.core.tables.cells import fold
from apps.core.tables.model import Outline, Rereading
from apps.core.tables.spellings import split_notes
from apps.funding.cost_shares import Source
from apps.funding.models import Payment
from apps.measures.allocation_file import Fen

Kind = Payment.Kind
ALL_SOURCES = ""
_CUMULATIVE = re.compile(r"累计|截[至止]|cumulative|to date|so far")
# The total of a shorter time, or no sum of money that has moved.
_OTHER = re.compile(
    r"[本当上去全今]年|年[度初内]|本[月期季]|当月|上[月期]|year|month(?!.end)|[未应待]|率|比|%|计划|日期|时间"
)
_KINDS = {Kind.RECEIPT: re.compile("到位|到账|arrived|received"), Kind.PAYMENT: re.compile("支付|付款|支出|paid")}
_SOURCES = {
    Source.CENTRAL: re.compile("中央|central"),
    Source.PROVINCIAL: re.compile("省|自治区|provinc"),
    Source.CITY: re.compile("市|city"),
    Source.COUNTY: re.compile("县|county"),
}
_UNATTRIBUTED = re.compile("地方|其他|其它|自筹|配套|local|other")
_AND_OTHERS = re.compile("以[上下]|[及和与、+](?:地方|其[他它]|自筹)|and (?:local|other|above|below)")
_LABELS = {Kind.RECEIPT: _("Arrived to date"), Kind.PAYMENT: _("Paid to date")}


def total_key(kind: str, source: str) -> str:
    return f"total_{kind}_{source}".rstrip("_")


#: By field, its kind and source.
TOTALS = {total_key(kind, source): (kind, source) for kind in _LABELS for source in (*Source.values, ALL_SOURCES)}


def total_fields() -> list[Field]:
    return [
        Field(
            key,
            format_lazy("{} · {}", _LABELS[kind], Source(source).label) if source else _LABELS[kind],
            parse=Fen(),
            fill_down="never",
        )
        for key, (kind, source) in TOTALS.items()
    ]


def find_totals(outline: Outline) -> dict[int, Rereading]:
    """Their words come in any order and over several rows, such as 累计到位(万元) over 中央.

    A column that is cumulative in another way holds no field, so that it is never taken for a single payment.
    """
    found = {}
    for index, path in enumerate(outline.paths):
        text = fold(" ".join(path))
        kinds = [kind for kind, words in _KINDS.items() if words.search(text)]
        if not kinds or not _CUMULATIVE.search(text):
            continue
        sources = [source for source, words in _SOURCES.items() if words.search(text)]
        is_part = len(sources) > 1 or (_AND_OTHERS if sources else _UNATTRIBUTED).search(text)
        if len(kinds) > 1 or is_part or _OTHER.search(re.sub(r"截[至止][^上去]*?[月日]", "", text)):
            found[index] = Rereading(())
            continue
        notes = [note for part in path for note in (*split_notes(part)[1], part.rpartition("/")[2])]
        stated = [note for note in notes if units.MONEY.factor(note)]
        found[index] = Rereading((total_key(kinds[0], "".join(sources)), *stated[-1:]))
    return found
