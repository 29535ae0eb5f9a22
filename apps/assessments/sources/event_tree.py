"""A probability from an event tree."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from math import fsum
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from apps.assessments.content.fields import LABELS, MAX_NAME
from apps.assessments.tree_drawing import Drawing, tree_drawing
from apps.core.fields import ProbabilityField
from apps.core.figures.reader import Path, Reader, trail, without_empty
from apps.core.figures.sheet import Sheet, Stored, in_cell
from apps.core.figures.source import Basis, Input, Source, Working, precise, register
from apps.core.text import UNKNOWN, translate
from damrisk import InputError, event_tree
from damrisk.event_tree import MAX_DEPTH, MAX_NODES, Node, Position, node_title
from damrisk.tolerance import above

_PROBABILITY = gettext_lazy("Branch probability")
_FAILS = gettext_lazy("Ends in failure")
FAILS, HOLDS = "fails", "holds"


@register
class EventTree(Source):
    key = "event_tree"
    label = gettext_lazy("Event tree")
    figures = ("probability",)
    keys = ("tree",)
    order = 20
    template = "assessments/editor/tree.html"
    drawing_template = "assessments/parts/event_tree.html"

    def clean(self, reader: Reader, data: Basis) -> dict[str, Any]:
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
                is_blank = bool(position) and node.probability is None and not is_of_sum
                place = reader.at(None, *_node_path(position), *(("probability",) if is_blank else ()))
                is_bare = not position and not node.branches and node.probability is None
                note = place.miss if is_bare or (is_blank and not (node.branches and node.fails)) else place.refuse
                note(translate(fault.message))
        for title, (position, node) in by_title.items():
            known = [branch.probability for branch in node.branches if branch.probability is not None]
            if len(known) < len(node.branches) and above(fsum(known), 1):  # no value in the blank can mend it
                message = _("The branches of “%(node)s” already add up to more than 1.") % {"node": title}
                reader.at(None, *_node_path(position)).refuse(message)
        return {"tree": tree}

    def resolve(self, basis: Basis) -> float:
        return event_tree.failure_probability(Node.from_dict(basis["tree"]))

    def describe(self, basis: Basis) -> Working:
        rows, terms = [], []
        for path in event_tree.paths(Node.from_dict(basis["tree"])):
            names = " → ".join(node.name or "?" for node in path.nodes)
            product = " × ".join(precise(node.probability) for node in path.nodes)
            rows.append([names, product, _("Yes") if path.fails else _("No")])
            if path.fails:
                terms.append(product)
        total = precise(self.resolve(basis))
        formula = f"p = {' + '.join(terms)} = {total}" if terms else _("No path ends in failure: p = 0")
        headings = [self.label, _PROBABILITY, _FAILS]
        return Working([formula], [], headings, rows, text_columns=3, drawing=tree_drawing(basis["tree"]))

    def unfinished(self, basis: Basis) -> Working:
        drawing = replace(tree_drawing(basis.get("tree")), faults=[])  # the notes name them
        return replace(super().unfinished(basis), drawing=drawing)

    def inputs(self, basis: Basis) -> Iterator[Input]:
        for position, node in _walk(basis["tree"] or {}):
            title = node_title(node.get("name", ""), position)
            for key, label in (("name", LABELS["name"]), ("probability", _PROBABILITY), ("fails", _FAILS)):
                yield (position, key), trail(title, label), node.get(key)

    def declare(self, sheet: Sheet, prefix: str, stored: Stored, offered: Stored) -> None:
        super().declare(sheet, prefix, stored, offered)
        self.root = NodeRow(sheet, prefix, stored.get("tree") or {"name": _("One year"), "branches": [{}, {}]})

    def read(self, path: Path) -> dict[str, Any]:
        return {"tree": self.root.read(path)}

    @cached_property
    def drawing(self) -> Drawing:
        return tree_drawing(self.root.read(()))


class NodeRow:
    """A node in the editor, with its branches as nested rows."""

    def __init__(self, sheet: Sheet, prefix: str, stored: Stored, position: Position = ()) -> None:
        self.sheet, self.prefix, self.position = sheet, prefix, position
        self.number = node_title("", position)
        self.may_split = len(position) < MAX_DEPTH
        word = _("Branch") if position else _("Starting point")
        self.name = self._add("name", forms.CharField, word, stored.get("name"), word)
        self.probability = self._add(
            "probability", ProbabilityField, _PROBABILITY, stored.get("probability"), _("Probability")
        )
        # Of a new pair of branches, the first leads to failure.
        fails = stored.get("fails") if stored else position[-1:] == (1,)
        choices = [(FAILS, _("Dam fails")), (HOLDS, _("Dam holds")), ("", UNKNOWN)]
        outcome = None if fails is None else FAILS if fails else HOLDS
        self.outcome = self._add("fails", partial(forms.ChoiceField, choices=choices), _("Outcome"), outcome)
        self.order, rows = sheet.rows(prefix, stored.get("branches") or ())
        if rows and not self.may_split:
            raise BadRequest("The tree is too deep.")
        self.branches = [NodeRow(sheet, row, values, (*position, n)) for n, (row, values) in enumerate(rows, start=1)]

    def _add(
        self, key: str, field: Callable[..., forms.Field], label: StrOrPromise, stored: Any, hint: StrOrPromise = ""
    ) -> forms.BoundField:
        return self.sheet.add(f"{self.prefix}-{key}", in_cell(field(label=f"{label} {self.number}"), hint), stored)

    def read(self, basis: Path) -> dict[str, Any]:
        path = (*basis, *_node_path(self.position))
        self.sheet.read(self.name, path)
        fields = {"name": self.name} | ({"probability": self.probability} if self.position else {})
        node = self.sheet.read_all(fields, path)
        if self.branches or not self.position:
            return node | {"branches": [branch.read(basis) for branch in self.branches]}
        outcome = self.sheet.read(self.outcome, (*path, "fails"))
        return node | ({"fails": outcome == FAILS} if outcome else {})


def _node_path(position: Position) -> Path:
    """Where a node stands within its basis."""
    return ("tree", *(key for number in position for key in ("branches", number - 1)))


def _walk(node: Stored, position: Position = ()) -> Iterator[tuple[Position, Stored]]:
    """As `event_tree.walk`, for a stored tree: a `Node` would take an unknown outcome for "holds"."""
    yield position, node
    for number, branch in enumerate(node.get("branches", ()), start=1):
        yield from _walk(branch, (*position, number))


def _node(tree: Reader, value: object, position: Position, seen: Iterator[int], unread: set[str]) -> dict[str, Any]:
    """`unread` collects the nodes with a faulty value, which must not be reported as lacking one too."""
    if len(position) > MAX_DEPTH or next(seen) > MAX_NODES:
        raise InputError(event_tree.TOO_LARGE, nodes=MAX_NODES, depth=MAX_DEPTH)
    given_name = value.get("name") if isinstance(value, dict) else None
    title = node_title(Reader().text(given_name, MAX_NAME) or "", position)
    reader, faults_before = tree.at(title, *_node_path(position)), len(tree.problems)
    data = reader.mapping(value, ("name", "probability", "branches", "fails")) or {}
    node: dict[str, Any] = {
        "name": reader.at(LABELS["name"], "name").text(data.get("name"), MAX_NAME),
        "probability": reader.at(_PROBABILITY, "probability").number(data.get("probability"), 0, 1),
    }
    branches = reader.items(data.get("branches"), MAX_NODES)
    fails = reader.at(_FAILS, "fails").flag(data.get("fails"), required=bool(data and position and not branches))
    node["fails"] = (fails or None) if branches else fails
    if not all(problem.is_gap for problem in tree.problems[faults_before:]):
        unread.add(title)
    node["branches"] = [_node(tree, branch, (*position, n), seen, unread) for n, branch in enumerate(branches, start=1)]
    return without_empty(node)
