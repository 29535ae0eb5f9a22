"""Reads a limit state into a list of arithmetic steps. Only the grammar below exists, so text can run nothing else."""

import math
import re
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from damrisk.messages import N_, InputError

MAX_LENGTH = 10_000
MAX_NESTING = 100

# The least and the greatest number of arguments.
FUNCTIONS = {
    **dict.fromkeys(("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "abs"), (1, 1)),
    **dict.fromkeys(("min", "max"), (1, MAX_LENGTH)),
    "where": (3, 3),
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
NAME = re.compile(r"[^\W\d]\w*")

_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME.pattern})"
    r"|(?P<sign>\*\*|[<>=!]=|\S)"
)
# One character for one, which keeps positions. NFKC would not do: it reads x² as x2.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("×·÷−–", "**/--")
_SYNONYMS = {"^": "**", "≤": "<=", "≥": ">=", "≠": "!="}


class Step(NamedTuple):
    """An operation on earlier steps. `value` is a constant's number or a variable's index."""

    operation: str
    operands: tuple[int, ...] = ()
    value: float = 0


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def plain(text: str) -> str:
    """With the full-width characters of a Chinese keyboard made ASCII."""
    return text.translate(_PLAIN)


def parse(text: str, names: Sequence[str]) -> tuple[Step, ...]:
    """The steps in order of evaluation; the last gives the value. A repeated part is one step."""
    if len(text) > MAX_LENGTH:
        raise _error(N_("The formula is longer than %(limit)s characters."), limit=MAX_LENGTH)
    if not text.strip():
        raise _error(N_("Enter a formula for the limit state."))
    return _Parser(text, names).formula()


def _error(template: str, **params: Any) -> InputError:
    return InputError(template, field="limit_state", **params)


def _unexpected(token: _Token) -> InputError:
    if token.kind == "end":
        return _error(N_("The formula ends too early: a value or a closing bracket is missing."))
    return _error(N_("Unexpected “%(text)s” at position %(position)s."), text=token.text, position=token.position)


class _Parser:
    """Each method reads one level of precedence and returns the index of the step that holds its value."""

    def __init__(self, text: str, names: Sequence[str]) -> None:
        tokens = [
            _Token(match.lastgroup or "", _SYNONYMS.get(match[0], match[0]), match.start() + 1)
            for match in _TOKEN.finditer(plain(text))
        ]
        self.unread = [_Token("end", "", len(text) + 1), *reversed(tokens)]
        self.variables = {plain(name): index for index, name in enumerate(names)}
        self.steps: dict[Step, int] = {}
        self.depth = 0

    def formula(self) -> tuple[Step, ...]:
        self.comparison()
        if self.unread[-1].kind != "end":
            raise _unexpected(self.unread[-1])
        steps = tuple(self.steps)
        if steps[-1].operation in (*COMPARISONS, "and"):
            # It would be 0 or 1, never negative, and so report perfect safety.
            raise _error(N_("Write the limit state as a margin that is negative on failure: R - S, not R > S."))
        return steps

    def emit(self, operation: str, *operands: int, value: float = 0) -> int:
        return self.steps.setdefault(Step(operation, operands, value), len(self.steps))

    def accept(self, *signs: str) -> str | None:
        return self.unread.pop().text if self.unread[-1].text in signs else None

    def close(self) -> None:
        if not self.accept(")"):
            raise _unexpected(self.unread[-1])

    def comparison(self) -> int:
        left, links = self.sum(), []
        while sign := self.accept(*COMPARISONS):
            right = self.sum()
            links.append(self.emit(sign, left, right))
            left = right
        return reduce(lambda a, b: self.emit("and", a, b), links) if links else left

    def sum(self) -> int:
        left = self.product()
        while sign := self.accept("+", "-"):
            left = self.emit(sign, left, self.product())
        return left

    def product(self) -> int:
        left = self.power()
        while sign := self.accept("*", "/"):
            left = self.emit(sign, left, self.power())
        return left

    def power(self) -> int:
        """Every recursion passes through here."""
        if self.depth > MAX_NESTING:
            raise _error(N_("The formula is nested more than %(limit)s levels deep."), limit=MAX_NESTING)
        self.depth += 1
        if sign := self.accept("+", "-"):
            result = self.emit("negative", self.power()) if sign == "-" else self.power()
        else:
            result = self.atom()
            if self.accept("**"):
                result = self.emit("**", result, self.power())
        self.depth -= 1
        return result

    def atom(self) -> int:
        token = self.unread.pop()
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise _error(N_("The number at position %(position)s is too large."), position=token.position)
            return self.emit("constant", value=float(token.text))
        if token.text == "(":
            result = self.comparison()
            self.close()
            return result
        if token.kind != "name":
            raise _unexpected(token)
        if not self.accept("("):
            return self.name(token)
        if token.text not in FUNCTIONS:
            raise _error(
                N_("Unknown function “%(name)s” at position %(position)s. The functions are: %(functions)s."),
                name=token.text,
                position=token.position,
                functions=", ".join(FUNCTIONS),
            )
        arguments = [self.comparison()]
        while self.accept(","):
            arguments.append(self.comparison())
        self.close()
        return self.call(token, arguments)

    def name(self, token: _Token) -> int:
        if token.text in self.variables:
            return self.emit("variable", value=self.variables[token.text])
        if token.text in ("pi", "π"):
            return self.emit("constant", value=math.pi)
        raise _error(N_("Unknown name “%(name)s” at position %(position)s."), name=token.text, position=token.position)

    def call(self, token: _Token, arguments: list[int]) -> int:
        least, most = FUNCTIONS[token.text]
        if not least <= len(arguments) <= most:
            raise _error(
                N_("“%(name)s” at position %(position)s takes %(expected)s argument(s), not %(count)s."),
                name=token.text,
                position=token.position,
                expected=least,
                count=len(arguments),
            )
        if token.text in ("min", "max"):
            return reduce(lambda a, b: self.emit(token.text, a, b), arguments)
        return self.emit(token.text, *arguments)
