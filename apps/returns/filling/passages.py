"""The fields in one paragraph or cell, whose text an editor may have stored in any number of runs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from apps.core.text import xml_text
from apps.returns.catalogue import TOP
from apps.returns.filling.expressions import Expression, Fault, as_text

#: Stands in the text for a line break or tab between two runs.
BREAK = "\0"
HAS_FIELD = re.compile(r"[{｛]\s*[{｛%％]|[}｝%％]\s*[}｝]")
_LONGEST = 1000
_TAG = re.compile(r"\{\{[^{}]*\}\}|\{%[^{}]*%\}")
_KEYWORD = re.compile(r"\{%[-+]?\s*(\w*)")
_ONE_BRACE = re.compile(r"[{｛【]{1,2}\s*(\w+)(\.[\w.]+)?\s*[}｝】]")
_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_STRAIGHT = str.maketrans("“”‘’", "\"\"''")  # Word curls quotes as they are typed
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"

#: The values that the fields can read, or None in the one blank row that stands for an empty list.
Scope = Mapping[str, Any] | None


@dataclass(frozen=True)
class Span:
    start: int
    end: int
    expression: Expression


class Passage:
    def __init__(self, text: str) -> None:
        self.text = text
        self.spans = [Span(start, end, _read(text[start:end])) for start, end in _extents(text)]
        self.lists = {name for span in self.spans for name in span.expression.lists}

    @property
    def only(self) -> Expression | None:
        """Its field, if it holds nothing else."""
        first = self.spans[0]
        return None if (self.text[: first.start] + self.text[first.end :]).strip() else first.expression

    def write(self, runs: Sequence[Any], scope: Scope) -> None:
        """`runs` are the elements that hold the text, with None for a break. A value takes its first run's style."""
        spans, start = self.spans, 0
        for run in runs:
            if run is None or not run.text:
                start += run is None
                continue
            end, at, parts = start + len(run.text), start, []
            for span in spans:
                if span.start < end and span.end > start:
                    parts.append(self.text[at : max(at, span.start)])
                    if span.start >= start and scope is not None:
                        parts.append(xml_text(as_text(span.expression.value(scope))))
                    at = min(span.end, end)
            run.text = "" if scope is None else "".join([*parts, self.text[at:end]])
            run.set(_SPACE, "preserve")
            start = end


def text_of(runs: Sequence[Any]) -> str:
    return "".join(BREAK if run is None else run.text or "" for run in runs)


def _extents(text: str) -> Iterator[tuple[int, int]]:
    _require_whole(_TAG.sub(" ", text))
    depth = start = 0
    for tag in _TAG.finditer(text):
        keyword = found[1] if (found := _KEYWORD.match(tag[0])) else None
        if keyword not in (None, "if", "elif", "else", "endif"):
            message = _("“%(text)s” is not needed: a row repeats by itself when it names a city, size or project.")
            raise Fault(message % {"text": tag[0][:80]})
        start = start if depth else tag.start()
        depth += (keyword == "if") - (keyword == "endif")
        if depth <= 0:
            depth = 0
            yield start, tag.end()
    if depth:
        raise Fault(_("An “if” needs its “endif” in the same paragraph or cell."))


def _require_whole(rest: str) -> None:
    """`rest` is the text outside the fields."""
    if stray := HAS_FIELD.search(rest):
        if set(stray[0]) & set("｛｝％"):
            raise Fault(_("The braces are full-width (｛｝). Switch to English input and type {{ and }}."))
        raise Fault(_("A field is not whole. It needs {{ before it and }} after it, in one paragraph or cell."))
    for found in _ONE_BRACE.finditer(rest):
        if found[1] in TOP and (found[2] or "【" not in found[0]):
            raise Fault(_("“%(text)s” needs two braces on each side: {{ and }}.") % {"text": found[0]})


def _read(source: str) -> Expression:
    if BREAK in source:
        raise Fault(_("A line break or tab splits a field. Delete the field and type it again in one go."))
    if len(source) > _LONGEST:
        raise Fault(_("A field or an “if” is longer than %(limit)d characters.") % {"limit": _LONGEST})
    source = _TAG.sub(lambda tag: tag[0].translate(_STRAIGHT), source)
    code = _QUOTED.sub("", "".join(_TAG.findall(source)))
    if wide := re.search("[。．（）｜，＋－＊／＞＜＝]", code):
        raise Fault(_("“%(sign)s” inside a field is full-width. Type it with English input.") % {"sign": wide[0]})
    return Expression(source)
