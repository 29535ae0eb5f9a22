"""A probability from an event tree."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments.content.fields import LABELS, MAX_NAME, trail
from apps.assessments.content.reader import Path, Reader, without_empty
from apps.core.text import translate
from damrisk import InputError, event_tree
from damrisk.event_tree import MAX_DEPTH, MAX_NODES, Node, Position, node_title

from .base import Basis, Input, Method, Working, precise

_PROBABILITY = gettext_lazy("Branch probability")
_FAILS = gettext_lazy("Ends in failure")


def _clean(reader: Reader, data: Basis) -> dict[str, Any]:
    unread: set[str] = set()
    try:
        tree = _node(reader, data.get("tree") or {}, (), count(1), unread)
    except InputError as error:
        reader.refuse(translate(error.message))
        return {}
    root = Node.from_dict(tree)
    by_title = {node_title(node.name, position): (position, node) for position, node in event_tree.walk(root)}
    for fault in event_tree.faults(root):
        title, is_of_sum = str(fault.message.params["node"]), "total" in fault.message.params
        position, node = by_title[title]
        if is_of_sum or title not in unread:
            key = ("probability",) if position and node.probability is None and not is_of_sum else ()
            reader.at(None, *node_path(position), *key).refuse(translate(fault.message))
    return {"tree": tree}


def node_path(position: Position) -> Path:
    """Where a node stands within its basis."""
    return ("tree", *(key for number in position for key in ("branches", number - 1)))


def _node(tree: Reader, value: object, position: Position, seen: Iterator[int], unread: set[str]) -> dict[str, Any]:
    """`unread` collects the nodes with a faulty value, which must not be reported as lacking one too."""
    if len(position) > MAX_DEPTH or next(seen) > MAX_NODES:
        raise InputError(event_tree.TOO_LARGE, nodes=MAX_NODES, depth=MAX_DEPTH)
    given_name = value.get("name") if isinstance(value, dict) else None
    title = node_title(Reader().text(given_name, MAX_NAME) or "", position)
    reader, faults_before = tree.at(title, *node_path(position)), len(tree.problems)
    data = reader.mapping(value, ("name", "probability", "branches", "fails")) or {}
    node: dict[str, Any] = {
        "name": reader.at(LABELS["name"], "name").text(data.get("name"), MAX_NAME),
        "probability": reader.at(_PROBABILITY, "probability").number(data.get("probability"), 0, 1),
    }
    branches = reader.items(data.get("branches"), MAX_NODES)
    fails = reader.at(_FAILS, "fails").flag(data.get("fails"), required=bool(data and position and not branches))
    node["fails"] = (fails or None) if branches else fails
    if len(tree.problems) > faults_before:
        unread.add(title)
    node["branches"] = [_node(tree, branch, (*position, n), seen, unread) for n, branch in enumerate(branches, start=1)]
    return without_empty(node)


def _resolve(basis: Basis) -> float:
    return event_tree.failure_probability(Node.from_dict(basis["tree"]))


def _describe(basis: Basis) -> Working:
    paths = event_tree.paths(Node.from_dict(basis["tree"]))
    terms = [" × ".join(precise(node.probability) for node in path.nodes) for path in paths if path.fails]
    formula = f"p = {' + '.join(terms)} = {precise(_resolve(basis))}" if terms else _("No path ends in failure: p = 0")
    return Working([formula], tree=basis["tree"])


def _inputs(basis: Basis) -> Iterator[Input]:
    for position, node in event_tree.walk(Node.from_dict(basis["tree"])):
        title = node_title(node.name, position)
        yield (position, "name"), trail(title, LABELS["name"]), node.name or None
        yield (position, "probability"), trail(title, _PROBABILITY), node.probability
        yield (position, "fails"), trail(title, _FAILS), None if node.branches else node.fails


METHOD = Method("probability", gettext_lazy("Event tree"), ("tree",), _clean, _resolve, _describe, _inputs)
