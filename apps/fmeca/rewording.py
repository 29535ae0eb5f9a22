"""Changes to a mode's wording after the panel has scored it."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import TypedDict

from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.core.tables.cells import squash
from apps.core.text import UNKNOWN, display_width, labelled

DESCRIPTIONS = {"cause": _("cause"), "direct_effect": _("direct effect"), "final_effect": _("final effect")}
PARTS = {"name": _("Failure mode"), "function": _("function"), **DESCRIPTIONS}
_SLIP_WIDTH = 2  # two letters or one Chinese character, by judgement
# One of these makes it another place, another part of the dam or the opposite, however small the change.
_PLACES = re.compile(
    r"[上下左右内外前后主副东西南北一二三四五六七八九十体基顶底肩坡脚趾踵进出纵横开关启闭不无未]|\d+|\b[a-z]\b"
)


class Rewording(TypedDict):
    """As stored in `Mode.rewordings`. `part` is a key of `PARTS`, or the code of an element or subsystem."""

    part: str
    before: str
    after: str
    round: int  # the last one that had scored the mode
    scores_kept: bool


def first_counted_round(changes: Sequence[Rewording]) -> int:
    return 1 + max((change["round"] for change in changes if not change["scores_kept"]), default=0)


def changes_identity(change: Rewording, earlier: Sequence[Rewording]) -> bool:
    """Whether a name differs by more than a slip from the one that was scored. Small steps add up."""
    same = [one for one in earlier if (one["part"], one["round"]) == (change["part"], change["round"])]
    scored = [*same, change][0]["before"]
    return change["part"] not in DESCRIPTIONS and bool(scored) and not _is_slip(scored, change["after"])


def _is_slip(before: str, after: str) -> bool:
    if _PLACES.findall(before.casefold()) != _PLACES.findall(after.casefold()):
        return False
    old, new = squash(before), squash(after)
    edits = [edit for kind, *edit in SequenceMatcher(None, old, new).get_opcodes() if kind != "equal"]
    return sum(max(display_width(old[a:b]), display_width(new[c:d])) for a, b, c, d in edits) <= _SLIP_WIDTH


def describe(change: Rewording) -> str:
    texts = {"round": change["round"], "before": change["before"] or UNKNOWN, "after": change["after"] or UNKNOWN}
    if change["scores_kept"]:
        message = _("After round %(round)d, “%(before)s” was changed to “%(after)s”. The scores were kept.")
    else:
        message = _("After round %(round)d, “%(before)s” was changed to “%(after)s”. The scores were set aside.")
    return labelled(capfirst(PARTS.get(change["part"], change["part"])), message % texts)
