"""An event tree laid out from left to right, for `assessments/parts/event_tree.html`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, count
from math import fsum
from unicodedata import east_asian_width

from django.utils.translation import gettext as _

from apps.core.figures.source import precise
from apps.core.text import translate
from damrisk import InputError, event_tree
from damrisk.event_tree import MAX_DEPTH, MAX_NODES, Node, Position

# In pixels, for 12-pixel text.
_ROW = 44
_TOP = 46
_PADDING = 8
_NARROWEST = 96
_WIDEST_NAME = 190
_OUTCOME = 200


@dataclass(frozen=True)
class Branch:
    """A node's line, with its name above and its probability below. Only a leaf has a `product`."""

    x: int
    y: int
    line: str
    title: str
    short_title: str
    probability: str
    faulty: bool
    wrong_sum: str
    leads_to_failure: bool
    undecided: bool  # a leaf whose outcome is not given
    product: str


@dataclass(frozen=True)
class Drawing:
    """`total` is the failure probability, which a tree with `faults` does not have."""

    faults: list[str]
    branches: tuple[Branch, ...] = ()
    width: int = 0
    height: int = 0
    outcome_x: int = 0
    total: str = ""


def tree_drawing(node: object) -> Drawing:
    """Draws whatever it is given: the editor shows a tree while it is being typed."""
    undecided: list[Position] = []
    try:
        root = _lenient(node, (), count(1), undecided)
    except InputError as error:
        return Drawing([translate(error.message)])
    nodes = dict(event_tree.walk(root))
    titles = {position: _title(node, position) for position, node in nodes.items()}
    edges, heights, products = _column_edges(titles), _heights(nodes), _products(nodes)
    failing = [position for position, node in nodes.items() if node.fails]
    branches = []
    for position, event in nodes.items():
        depth, y = len(position), heights[position]
        end = edges[depth + 1] if event.branches else edges[-1]
        branches.append(
            Branch(
                x=edges[depth] + _PADDING,
                y=y,
                line=f"M{edges[depth]} {heights[position[:-1]]}V{y}H{end}",
                title=titles[position],
                short_title=_shortened(titles[position]),
                probability="" if not position else "?" if event.probability is None else precise(event.probability),
                faulty=bool(position) and event.probability is None,
                wrong_sum=_wrong_sum(event),
                leads_to_failure=any(leaf[:depth] == position for leaf in failing),
                undecided=position in undecided,
                product=precise(products[position]) if position and not event.branches else "",
            )
        )
    faults = [translate(fault.message) for fault in event_tree.faults(root)]
    faults += [_("The branch “%(node)s” has no outcome.") % {"node": titles[position]} for position in undecided]
    total = "" if faults else precise(event_tree.failure_probability(root))
    height = max(heights.values()) + _ROW // 2 + 12
    return Drawing(faults, tuple(branches), edges[-1] + _OUTCOME, height, edges[-1] + _PADDING, total)


def _lenient(value: object, position: Position, seen: Iterator[int], undecided: list[Position]) -> Node:
    """The tree with everything unusable left out. `undecided` collects the leaves without an outcome."""
    if len(position) > MAX_DEPTH or next(seen) > MAX_NODES:
        raise InputError(event_tree.TOO_LARGE, nodes=MAX_NODES, depth=MAX_DEPTH)
    data = value if isinstance(value, Mapping) else {}
    name, given, listed = data.get("name"), data.get("probability"), data.get("branches")
    usable = isinstance(given, (int, float)) and not isinstance(given, bool) and 0 <= given <= 1
    numbered = enumerate(listed if isinstance(listed, (list, tuple)) else (), start=1)
    branches = [_lenient(branch, (*position, number), seen, undecided) for number, branch in numbered]
    if position and not branches and not isinstance(data.get("fails"), bool):
        undecided.append(position)
    return Node(
        name.encode(errors="replace").decode().strip() if isinstance(name, str) else "",
        given if usable else None,
        branches,
        fails=data.get("fails") is True and not branches,
    )


def _title(node: Node, position: Position) -> str:
    return event_tree.node_title(node.name, position) if position or node.name else _("Start of the tree")


def _column_edges(titles: Mapping[Position, str]) -> list[int]:
    widths = [_NARROWEST] * (max(map(len, titles)) + 1)
    for position, title in titles.items():
        widths[len(position)] = max(widths[len(position)], _width(_shortened(title)) + 2 * _PADDING)
    return list(accumulate(widths, initial=1))


def _heights(nodes: Mapping[Position, Node]) -> dict[Position, int]:
    """A row for each leaf; every other node lies midway between its outer branches."""
    leaves = [position for position, node in nodes.items() if not node.branches]
    heights = {position: _TOP + row * _ROW for row, position in enumerate(leaves)}
    for position, node in reversed(list(nodes.items())):
        if node.branches:
            heights[position] = (heights[(*position, 1)] + heights[(*position, len(node.branches))]) // 2
    return heights


def _products(nodes: Mapping[Position, Node]) -> dict[Position, float | None]:
    products: dict[Position, float | None] = {(): 1.0}
    for position, node in nodes.items():
        if position:
            before = products[position[:-1]]
            products[position] = None if before is None or node.probability is None else before * node.probability
    return products


def _wrong_sum(node: Node) -> str:
    known = [branch.probability for branch in node.branches if branch.probability is not None]
    if not known or len(known) < len(node.branches) or event_tree.sums_to_one(known):
        return ""
    return f"Σ = {fsum(known):.10g} ≠ 1"


def _width(text: str) -> int:
    return sum(12 if east_asian_width(character) in "WF" else 8 if character.isupper() else 7 for character in text)


def _shortened(text: str) -> str:
    widths = accumulate(map(_width, text))
    cut = next((index for index, width in enumerate(widths) if width > _WIDEST_NAME), None)
    return text if cut is None else f"{text[: cut - 1]}…"
