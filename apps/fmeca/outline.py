"""A tree that is not stored yet: what a template, an earlier review or a worksheet gives to a new review."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from apps.fmeca.models import Mode, Review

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
