"""A tree that is not stored yet: what a template, an earlier review or a worksheet gives to a new review."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from apps.fmeca.models import Mode, Review
from apps.fmeca.worksheet import Worksheet

NODE_FIELDS = ("name", "module")
MODE_TEXTS = ("function", "name", "cause", "direct_effect", "final_effect", "evidence")


class Link(NamedTuple):
    """Two places in an outline's list of modes."""

    source: int
    target: int


@dataclass
class Outline:
    """`nodes` has each node's fields by its code, and `modes` each mode's fields, with its code among them."""

    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    modes: list[dict[str, Any]] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)


def outline_of_review(review: Review) -> Outline:
    """Without levels, so that the new panel is not anchored by the old one."""
    nodes = {
        row.pop("code"): row for row in map(dict, review.nodes.values("code", *NODE_FIELDS, "screened_out_because"))
    }
    modes: list[dict[str, Any]] = [dict(row) for row in review.modes.values("id", "code", *MODE_TEXTS)]
    places = {mode.pop("id"): place for place, mode in enumerate(modes)}
    pairs = Mode.triggers.through.objects.filter(from_mode__review=review).values_list("from_mode", "to_mode")
    return Outline(nodes, modes, [Link(places[source], places[target]) for source, target in pairs])


def outline_of_worksheet(worksheet: Worksheet) -> Outline:
    """Its levels become the consensus, as from a review already held."""
    outline = Outline(nodes={code: {"name": name} for code, name in worksheet.names.items()})
    places: dict[int, int] = {}
    for index, row in enumerate(worksheet.rows):
        outline.nodes[row.code[:6]] |= {"module": row.module, "screened_out_because": row.screened_out_because}
        if row.mode:
            places[index] = len(outline.modes)
            texts = {name: getattr(row, "mode" if name == "name" else name) for name in MODE_TEXTS}
            outline.modes.append(
                {"code": row.code, **texts, **row.levels._asdict(), "consensus_reason": row.consensus_reason}
            )
    outline.links = [
        Link(place, places[target]) for index, place in places.items() for target in worksheet.rows[index].triggers
    ]
    return outline
