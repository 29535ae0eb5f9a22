"""Event trees: a path's probability is the product along it, and a mode's is the sum over the failing paths."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import fsum
from typing import Any

from .messages import N_, InputError
from .tolerance import TOLERANCE
from .validation import mapping, sequence, set_numbers, text

__all__ = ["Node", "Path", "failure_probability", "faults", "paths"]

MAX_DEPTH = 12
MAX_NODES = 200
TOO_LARGE = N_("An event tree may have at most %(nodes)s nodes and %(depth)s levels of branches.")

Position = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Node:
    """An event, with its probability given its parent. The root has no probability, and only a leaf can fail."""

    name: str = ""
    probability: float | None = None
    branches: Sequence["Node"] = ()
    fails: bool = False

    def __post_init__(self) -> None:
        text(self.name, "name")
        set_numbers(self, {"probability": (0.0, 1.0)}, optional=True)
        object.__setattr__(self, "branches", tuple(self.branches))
        if not isinstance(self.fails, bool):
            raise InputError(N_("Expected yes or no, but got “%(value)s”."), field="fails", value=str(self.fails))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Node":
        return _read(data, 0)


@dataclass(frozen=True, slots=True)
class Path:
    """The events from below the root to a leaf."""

    nodes: tuple[Node, ...]
    probability: float

    @property
    def fails(self) -> bool:
        return self.nodes[-1].fails


def walk(node: Node, position: Position = ()) -> Iterator[tuple[Position, Node]]:
    """Every node, parents first. Position (2, 1) is the first branch of the root's second branch."""
    if len(position) > MAX_DEPTH:
        raise _too_large()
    yield position, node
    for number, branch in enumerate(node.branches, start=1):
        yield from walk(branch, (*position, number))


def node_title(name: str, position: Position) -> str:
    """“2.1 Piping”: names repeat within a tree, so the position is part of the title."""
    return f"{'.'.join(map(str, position))} {name}".strip() or "0"


def sums_to_one(probabilities: Sequence[float]) -> bool:
    return abs(fsum(probabilities) - 1) <= TOLERANCE


def faults(root: Node) -> list[InputError]:
    """Everything that keeps the tree from giving a probability."""
    found = []
    for count, (position, node) in enumerate(walk(root), start=1):
        if count > MAX_NODES:
            raise _too_large()
        title = node_title(node.name, position)
        found += [InputError(template, field="tree", node=title) for template in _misshapen(node, not position)]
        known = [branch.probability for branch in node.branches if branch.probability is not None]
        if known and len(known) == len(node.branches) and not sums_to_one(known):
            template = N_("The branches of “%(node)s” add up to %(total)s, not 1.")
            found.append(InputError(template, field="tree", node=title, total=f"{fsum(known):.12g}"))
    return found


def paths(root: Node) -> list[Path]:
    """Every path, from top to bottom. A faulty tree is refused."""
    if found := faults(root):
        raise found[0]
    return list(_paths(root, (), 1.0))


def failure_probability(root: Node) -> float:
    """The sum over the paths that end in failure."""
    return min(fsum(path.probability for path in paths(root) if path.fails), 1.0)


def _paths(node: Node, above: tuple[Node, ...], probability: float) -> Iterator[Path]:
    if not node.branches:
        yield Path(above, probability)
    for branch in node.branches:
        assert branch.probability is not None
        yield from _paths(branch, (*above, branch), probability * branch.probability)


def _misshapen(node: Node, is_root: bool) -> Iterator[str]:
    if is_root and not node.branches:
        yield N_("The event tree “%(node)s” has no branches.")
    if is_root and node.probability is not None:
        yield N_("“%(node)s” is the root and takes no probability. Put it on a branch.")
    if not is_root and node.probability is None:
        yield N_("The branch “%(node)s” has no probability.")
    if node.branches and node.fails:
        yield N_("“%(node)s” has branches, so it cannot itself end in failure.")


def _read(data: object, depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise _too_large()
    fields = mapping(data, "tree", ("name", "probability", "branches", "fails"))
    branches = [_read(branch, depth + 1) for branch in sequence(fields.pop("branches", ()), "branches")]
    return Node(branches=branches, **fields)


def _too_large() -> InputError:
    return InputError(TOO_LARGE, field="tree", nodes=MAX_NODES, depth=MAX_DEPTH)
