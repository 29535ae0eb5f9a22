"""A review's consensus as a worksheet that reads back to the same tree, texts, links and levels."""

from collections.abc import Mapping
from typing import Any

from django.utils.text import Truncator

from apps.core.exports import Sheet
from apps.core.text import labelled
from apps.fmeca.discussion import Topic, topics
from apps.fmeca.models import Mode, Node, Review
from apps.fmeca.scales import SCALES, in_digits

from .columns import FIELDS, MAX_CELL, quoted
from .tree import references

_MODE_TEXTS = ("function", "cause", "direct_effect", "final_effect", "evidence", "consensus_reason")


def worksheet_sheet(review: Review) -> Sheet:
    """One row for each mode, and one for each part of the tree that has nothing below it."""
    nodes = {node.code: node for node in review.nodes.all()}
    modes = list(review.modes.prefetch_related("triggers"))
    names = dict(zip((mode.pk for mode in modes), references([mode.code for mode in modes]), strict=True))
    parents = {code[:-2] for code in (*nodes, *(mode.code for mode in modes))}
    rows = [_place(code, nodes) for code in nodes if code not in parents]
    discussed = {topic.mode.pk: _discussion(topic) for topic in topics(review, with_screened_out=True)}
    rows += [_place(mode.code, nodes) | _mode(mode, names) | discussed.get(mode.pk, {}) for mode in modes]
    rows.sort(key=lambda row: row["code"])
    return Sheet(
        "FMECA", [str(field.label) for field in FIELDS], [[row.get(field.key) for field in FIELDS] for row in rows]
    )


def _place(code: str, nodes: Mapping[str, Node]) -> dict[str, Any]:
    path = {digits: nodes[code[:digits]] for digits in (2, 4, 6) if len(code) >= digits and code[:digits] in nodes}
    keys = {2: "subsystem", 4: "section", 6: "element"}
    texts = {keys[digits]: node.name for digits, node in path.items()}
    if element := path.get(6):
        texts |= {"module": element.module, "screened_out_because": element.screened_out_because}
    return {"code": code, **{key: quoted(text) for key, text in texts.items()}}


def _discussion(topic: Topic) -> dict[str, Any]:
    median = topic.outcome.tally.median if topic.outcome else None
    dissents = [labelled(dissent.byline, dissent.text) for dissent in topic.dissents]
    return {
        "median": in_digits(median) if median and any(median) else None,
        "dissents": Truncator("\n".join(dissents)).chars(MAX_CELL),
        "notes": Truncator("\n".join(topic.notes)).chars(MAX_CELL),
    }


def _mode(mode: Mode, names: Mapping[int, str]) -> dict[str, Any]:
    # With its digit, a word means one level whichever vocabulary the reader expects.
    levels = zip(SCALES, mode.levels, strict=True)
    return {
        "mode": quoted(mode.name),
        **{key: quoted(getattr(mode, key)) for key in _MODE_TEXTS},
        **{scale.key: f"{level} {scale.word(level)}" for scale, level in levels if level},
        "criticality": mode.criticality,
        "triggers": "; ".join(names[target.pk] for target in mode.triggers.all()),
    }
