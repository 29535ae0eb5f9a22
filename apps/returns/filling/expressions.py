"""The part of Jinja that a template may use, checked before it is compiled and then run in Jinja's sandbox.

It has no loops, calls, variables or repetition of text, so its time and memory are bounded by its length.
"""

import operator
from collections.abc import Callable, Mapping
from decimal import ROUND_HALF_UP, Decimal
from difflib import get_close_matches
from typing import Any

from django.utils.translation import gettext as _
from jinja2 import StrictUndefined, TemplateSyntaxError, Undefined, UndefinedError, nodes
from jinja2.sandbox import ImmutableSandboxedEnvironment

from apps.core.text import UNKNOWN
from apps.returns.catalogue import TOP, Field, Unit

#: A figure that nobody has recorded. Whatever is worked out from it, or decided by it, is unknown too.
NOT_KNOWN = StrictUndefined()
_LARGEST = 10**15
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_ROUNDING, _DEFAULT = ("round", "保留"), ("default", "缺省")
_KINDS: dict[str, str] = {Unit.TEXT: Unit.TEXT, Unit.DATE: Unit.TEXT, Unit.FLAG: Unit.FLAG}


class Fault(Exception):
    """What is wrong at one place of a template."""


def as_text(value: Any) -> str:
    if isinstance(value, Undefined):
        return UNKNOWN
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    return f"{value:,f}" if isinstance(value, Decimal) else str(value)


def _rounded(value: Any, places: int = 0) -> Any:
    """Half up, as a spreadsheet rounds."""
    if isinstance(value, Undefined):
        return value
    return Decimal(str(value)).quantize(Decimal(10) ** -places, ROUND_HALF_UP)


class _Sandbox(ImmutableSandboxedEnvironment):
    intercepted_binops = frozenset(_OPERATORS)

    def getattr(self, obj: Any, attribute: str) -> Any:
        return obj[attribute]  # never an attribute of a Python object

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        if isinstance(left, Undefined) or isinstance(right, Undefined) or (operator == "/" and not right):
            return NOT_KNOWN
        result = _OPERATORS[operator](Decimal(str(left)), Decimal(str(right)))
        if abs(result) > _LARGEST:
            return NOT_KNOWN
        return int(result) if operator != "/" and type(left) is type(right) is int else _rounded(result, 10).normalize()


# Results become the text of XML elements, and lxml escapes them. Jinja's own escaping would do it twice.
_sandbox = _Sandbox(autoescape=False, undefined=StrictUndefined, finalize=as_text)
_sandbox.globals.clear()
_sandbox.filters = dict.fromkeys(_ROUNDING, _rounded) | dict.fromkeys(_DEFAULT, _sandbox.filters["default"])


class Expression:
    """One `{{ … }}`, or one whole `{% if %} … {% endif %}`. `lists` names the repeating groups that it reads."""

    def __init__(self, source: str) -> None:
        self.lists: set[str] = set()
        self._run: Callable[[Mapping[str, Any]], Any]
        try:
            parsed = _sandbox.parse(source)
            self._check_all(parsed.body)
            self.is_percent = self._is_percent(parsed)
            if source.startswith("{{"):
                self._run = _sandbox.compile_expression(source[2:-2], undefined_to_none=False)
            else:
                self._run = _sandbox.from_string(source).render
        except (TemplateSyntaxError, RecursionError, SyntaxError):
            message = _("“%(text)s” cannot be read. Copy the field from the list, and check its dots and brackets.")
            raise Fault(message % {"text": source[:80]}) from None

    def value(self, scope: Mapping[str, Any]) -> Any:
        try:
            return self._run(scope)
        except (UndefinedError, TypeError):  # the second when `default` has put a number where a text is compared
            return NOT_KNOWN

    def _is_percent(self, node: Any) -> bool:
        """Whether it gives a field in per cent, which has at most been rounded or given a default."""
        match node:
            case nodes.Template(body=[inner]) | nodes.Output(nodes=[inner]) | nodes.Filter(node=inner):
                return self._is_percent(inner)
        return isinstance(node, nodes.Getattr) and self._field(node).unit == Unit.PERCENT

    def _check_all(self, found: list[Any]) -> set[str]:
        return {self._kind(node) for node in found if node is not None}

    def _kind(self, node: Any) -> str:
        """Whether the node gives a number, a text or a flag."""
        match node:
            case nodes.Name() | nodes.Getattr():
                return self._kind_of_field(self._field(node))
            case nodes.Const(value=int() | float()) if abs(node.value) <= _LARGEST:
                return Unit.FLAG if isinstance(node.value, bool) else Unit.NUMBER
            case nodes.Const(value=str()) | nodes.TemplateData():
                return Unit.TEXT
            case nodes.Output() | nodes.If():
                self._check_all(list(node.iter_child_nodes()))
                return Unit.TEXT
            case nodes.Not() | nodes.And() | nodes.Or() | nodes.Test(name="defined" | "undefined", args=[], kwargs=[]):
                self._check_all(list(node.iter_child_nodes()))
                return Unit.FLAG
            case nodes.Compare() if not {each.op for each in node.ops} & {"in", "notin"}:
                if len(self._check_all([node.expr, *(each.expr for each in node.ops)])) > 1:
                    raise Fault(_("A number cannot be compared with a text."))
                return Unit.FLAG
        return self._kind_of_calculation(node)

    def _kind_of_calculation(self, node: Any) -> str:
        match node:
            case nodes.BinExpr(right=nodes.Filter(name="round" | "保留")) if not isinstance(node.left, nodes.Filter):
                raise Fault(_("This would round only the last number. Put the whole calculation in brackets first."))
            case nodes.Add() | nodes.Sub() | nodes.Mul() | nodes.Div() | nodes.Neg():
                return self._numbers(list(node.iter_child_nodes()))
            case nodes.Filter(args=[] | [nodes.Const(value=0 | 1 | 2 | 3 | 4 | 5 | 6)]) if node.name in _ROUNDING:
                return self._numbers(list(node.iter_child_nodes()))
            case nodes.Filter(args=[nodes.Const()]) if node.name in _DEFAULT:
                self._check_all(list(node.iter_child_nodes()))
                return Unit.TEXT
        raise Fault(_("A template can use only fields, + - * /, comparisons, if, round(0 to 6) and default(…)."))

    def _numbers(self, found: list[Any]) -> str:
        if self._check_all(found) != {Unit.NUMBER}:
            raise Fault(_("Only numbers can be calculated with or rounded."))
        return Unit.NUMBER

    @staticmethod
    def _kind_of_field(field: Field) -> str:
        if field.members:
            message = _("“%(chinese)s” (%(name)s) is a group. Add a dot and one of its fields.")
            raise Fault(message % {"chinese": field.chinese, "name": field.name})
        return _KINDS.get(field.unit, Unit.NUMBER)

    def _field(self, node: Any) -> Field:
        if isinstance(node, nodes.Name):
            name, known = node.name, TOP
        elif isinstance(node, nodes.Getattr):
            name, known = node.attr, self._field(node.node).members or {}
        else:
            raise Fault(_("A dot can follow only the name of a group."))
        if name not in known:
            raise Fault(_unknown(name, known))
        if known[name].repeats:
            self.lists.add(known[name].name)
        return known[name]


def _unknown(name: str, known: Mapping[str, Field]) -> str:
    if known is TOP and name in (TOP["total"].members or {}):
        nearest = [f"{'total' if name.isascii() else '合计'}.{name}"]
    else:
        nearest = get_close_matches(name.lower(), known, n=1, cutoff=0.5)
    if nearest:
        return _("There is no field “%(name)s”. Did you mean “%(nearest)s”?") % {"name": name, "nearest": nearest[0]}
    return _("There is no field “%(name)s”.") % {"name": name}
