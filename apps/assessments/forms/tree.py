"""An event tree as nested rows."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.assessments import bases
from apps.assessments.content.methods.event_tree import node_path
from apps.assessments.content.reader import Path
from apps.assessments.forms.methods import Method, in_cell
from apps.assessments.forms.sheet import Sheet, Stored
from apps.core.fields import ProbabilityField
from damrisk.event_tree import MAX_DEPTH, Position, node_title

FAILS, HOLDS = "fails", "holds"


class Node:
    def __init__(self, sheet: Sheet, prefix: str, stored: Stored, position: Position = ()) -> None:
        self.sheet, self.prefix, self.position = sheet, prefix, position
        self.number = node_title("", position)
        self.may_split = len(position) < MAX_DEPTH
        word = _("Branch") if position else _("Starting point")
        self.name = self._add("name", forms.CharField, word, stored.get("name"), word)
        self.probability = self._add(
            "probability", ProbabilityField, _("Branch probability"), stored.get("probability"), _("Probability")
        )
        # Of a new pair of branches, the first leads to failure.
        fails = stored.get("fails", False) if stored else position[-1:] == (1,)
        outcomes = partial(forms.ChoiceField, choices=[(FAILS, _("Dam fails")), (HOLDS, _("Dam holds"))])
        self.outcome = self._add("fails", outcomes, _("Outcome"), FAILS if fails else HOLDS)
        self.order, rows = sheet.rows(prefix, stored.get("branches") or ())
        if rows and not self.may_split:
            raise BadRequest("The tree is too deep.")
        self.branches = [Node(sheet, row, values, (*position, n)) for n, (row, values) in enumerate(rows, start=1)]

    def _add(
        self, key: str, field: Callable[..., forms.Field], label: StrOrPromise, stored: Any, hint: StrOrPromise = ""
    ) -> forms.BoundField:
        return self.sheet.add(f"{self.prefix}-{key}", in_cell(field(label=f"{label} {self.number}"), hint), stored)

    def read(self, basis: Path) -> dict[str, Any]:
        path = (*basis, *node_path(self.position))
        self.sheet.read(self.name, path)
        fields = {"name": self.name} | ({"probability": self.probability} if self.position else {})
        node = self.sheet.read_all(fields, path)
        if self.branches or not self.position:
            return node | {"branches": [branch.read(basis) for branch in self.branches]}
        outcome = self.sheet.read(self.outcome, (*path, "fails"))
        return node | ({"fails": outcome == FAILS} if outcome else {})


class EventTree(Method):
    key = "event_tree"
    label = _("Event tree")
    template = "assessments/editor/tree.html"

    def declare(self, stored: Stored) -> None:
        blank = {"name": gettext("One year"), "branches": [{}, {}]}
        self.root = Node(self.sheet, self.prefix, stored.get("tree") or blank)

    def read(self, path: Path) -> dict[str, Any]:
        return {"tree": self.root.read(path)}

    @cached_property
    def drawing(self) -> Any:
        return bases.tree_drawing(self.root.read(()))
