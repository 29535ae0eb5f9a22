"""Finds the translatable text in Python files and templates, without the gettext programs."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from django.utils.translation.template import templatize

SOURCE_FOLDERS = ("apps", "damplatform", "damrisk", "templates", "workers")
SUFFIXES = (".py", ".html", ".txt")

# What each marking function's leading arguments mean.
SIGNATURES = {
    **dict.fromkeys(("_", "N_", "gettext", "gettext_lazy", "gettext_noop"), ("msgid",)),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), ("context", "msgid")),
    **dict.fromkeys(("ngettext", "ngettext_lazy"), ("msgid", "plural")),
    **dict.fromkeys(("npgettext", "npgettext_lazy"), ("context", "msgid", "plural")),
}
LITERAL = r"""u?(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
TEMPLATE_CALL = re.compile(rf"\b(_|n?p?gettext)\(({LITERAL}(?:, {LITERAL})*)")


@dataclass(frozen=True, order=True)
class Message:
    """A text to translate. As in gettext, its identity is the msgid and the context."""

    msgid: str
    context: str = ""
    plural: str = field(default="", compare=False)

    @property
    def id(self) -> str:
        return hashlib.sha256(f"{self.context}\x04{self.msgid}".encode()).hexdigest()[:8]


def source_files(paths: Iterable[Path]) -> list[Path]:
    found = (file for path in paths for file in (path.rglob("*") if path.is_dir() else [path]))
    return sorted({file for file in found if file.suffix in SUFFIXES and file.is_file()})


def messages_in(file: Path) -> list[Message]:
    """Raises SyntaxError if the file cannot be parsed."""
    text = file.read_text(encoding="utf-8")
    calls = _python_calls(text) if file.suffix == ".py" else _template_calls(text)
    return [
        message
        for name, arguments in calls
        if (message := Message(**dict(zip(SIGNATURES[name], arguments, strict=False)))).msgid
    ]


def _python_calls(text: str) -> Iterator[tuple[str, list[str]]]:
    for node in ast.walk(ast.parse(text)):
        if not isinstance(node, ast.Call):
            continue
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
        if name in SIGNATURES:
            wanted = len(SIGNATURES[name])
            texts = [a.value for a in node.args[:wanted] if isinstance(a, ast.Constant) and isinstance(a.value, str)]
            if len(texts) == wanted:
                yield name, texts


def _template_calls(text: str) -> Iterator[tuple[str, list[str]]]:
    for name, literals in TEMPLATE_CALL.findall(templatize(text)):
        texts = list(ast.literal_eval(f"({literals},)"))
        # Templates look every text up with its % doubled; templatize does that for the tags but not for _("...").
        yield name, [texts[0].replace("%", "%%")] if name == "_" else texts
