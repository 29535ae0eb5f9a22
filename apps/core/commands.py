"""Bases of the file commands, which read a file, print a result and never touch the database."""

import json
import locale
import os
from argparse import ArgumentTypeError
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation
from django.utils.translation import gettext as _

from apps.core.tables import MAX_BYTES, Problem, ReadOptions, TableError
from apps.core.tables.decoding import decode, guessed_encoding
from apps.core.tables.limits import check_size
from apps.core.tables.model import BAD_CELLS
from apps.core.terminal import as_printed, prepare_streams
from apps.core.text import UNKNOWN, display_width, translate
from damrisk import InputError

BAD_INPUT = 2
_PROBLEMS_SHOWN = 50


class BadInput(CommandError):
    def __init__(self, message: object) -> None:  # a text, or a lazy one
        super().__init__(message, returncode=BAD_INPUT)


def terminal_language() -> str:
    """Windows sets neither variable, and names its locale as in "Chinese (Simplified)_China.936"."""
    names = [name for variable in ("LANGUAGE", "LANG") if (name := os.environ.get(variable))]
    chinese = any(name.lower().startswith(("zh", "chinese")) for name in names or [locale.setlocale(locale.LC_CTYPE)])
    return "zh-hans" if chinese else "en"


class FileCommand(BaseCommand):
    """A subclass gives `run`, which returns the JSON document, and `render`, which makes it readable."""

    requires_system_checks: list[str] = []
    requires_migrations_checks = False
    reads_text = True
    encoding: str | None = None

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument("--format", choices=("table", "json"), default="table", help="default: table")
        if self.reads_text:
            parser.add_argument("--encoding", help="of a text file, such as gb18030 or cp1252")

    def run(self, options: dict[str, Any]) -> dict[str, Any]:
        raise NotImplementedError

    def render(self, result: dict[str, Any]) -> str:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        prepare_streams(stdout_in_utf8=options["format"] == "json")
        self.encoding = options.get("encoding")
        with translation.override(terminal_language()):
            try:
                result = self.run(options)
            except InputError as error:
                cause = translate(error.message)
                raise BadInput(f"{error.field}: {cause}" if error.field else cause) from None
            except TableError as error:
                raise BadInput(str(error)) from None
            if options["format"] == "json":
                self.stdout.write(_json(result))
                return
            self.stdout.write(self.render(result))
            if warnings := result.get("warnings"):
                lines = [_("Warning: %(text)s") % {"text": _warning_text(warning)} for warning in warnings]
                self.stderr.write(_abridged(lines), style_func=self.style.WARNING)

    def read_bytes(self, path: Path) -> bytes:
        try:
            with Path(path).open("rb") as file:
                check_size(os.fstat(file.fileno()).st_size)
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise BadInput(_("Cannot read %(path)s: %(cause)s") % {"path": path, "cause": error.strerror}) from None
        check_size(len(data))
        return data

    def read_json(self, path: Path) -> Any:
        data = self.read_bytes(path)
        text = decode(data, self.encoding)
        if not self.encoding and (guess := guessed_encoding(data)):
            message = _("The file is not UTF-8 and is read as %(encoding)s. If names look wrong, use --encoding.")
            self.stderr.write(message % {"encoding": guess}, style_func=self.style.WARNING)
        with suppress(orjson.JSONDecodeError):  # the slower parser words the faults
            return orjson.loads(text)
        try:
            return json.loads(text, parse_constant=_refuse_constant)
        except json.JSONDecodeError as error:
            message = _("The file is not valid JSON at line %(line)s, column %(column)s: %(cause)s")
            raise BadInput(message % {"line": error.lineno, "column": error.colno, "cause": error.msg}) from None
        except (RecursionError, ValueError):
            raise BadInput(_("The JSON is nested too deeply, or holds a number that is too long.")) from None


class TableCommand(FileCommand):
    """A file command that reads a table."""

    reads_ledger = False

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--sheet", metavar="NAME", help="default: the sheet whose headers fit best")
        parser.add_argument(
            "--map",
            metavar="FIELD=HEADER",
            type=_pair,
            action="append",
            help="read a field from this column; FIELD= reads it from none",
        )
        parser.add_argument(
            "--unit", metavar="FIELD=UNIT", type=_pair, action="append", help="such as capacity_m3=万m3 or height_m=ft"
        )
        parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
        if self.reads_ledger:
            parser.add_argument(
                "--bad-cells",
                choices=BAD_CELLS,
                default="refuse",
                help="unknown: keep a dam whose optional cell cannot be read, with a warning; default: refuse",
            )

    def read_options(self, options: dict[str, Any]) -> ReadOptions:
        return ReadOptions(
            sheet=options["sheet"],
            columns=dict(options["map"] or ()),
            units=dict(options["unit"] or ()),
            encoding=options["encoding"],
            decimal=options["decimal"],
            bad_cells=options.get("bad_cells", "refuse"),
        )

    def refuse(self, errors: Sequence[Problem]) -> None:
        """Exit with these errors, if there are any."""
        if errors:
            raise BadInput(_abridged([str(error) for error in errors]))


def format_table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, right: Sequence[int] = ()) -> str:
    """Aligned for a terminal, where a Chinese character takes two places. `right` lists the columns of numbers."""
    lines = [[as_printed(UNKNOWN if cell is None else str(cell)) for cell in row] for row in (headers, *rows)]
    widths = [max(map(display_width, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def pad(index: int, text: str) -> str:
        gap = " " * (widths[index] - display_width(text))
        return gap + text if index in right else text + gap

    return "\n".join("  ".join(pad(index, text) for index, text in enumerate(line)).rstrip() for line in lines)


def _pair(text: str) -> tuple[str, str]:
    field, equals, value = text.partition("=")
    if not equals or not field.strip():
        raise ArgumentTypeError(f"expected FIELD=VALUE, got {text!r}")
    return field.strip(), value.strip()


def _json(result: dict[str, Any]) -> str:
    """orjson is many times faster on long results, and writes null for NaN and infinity."""
    return orjson.dumps(result, option=orjson.OPT_NON_STR_KEYS | orjson.OPT_SERIALIZE_NUMPY, default=_plain).decode()


def _plain(value: Any) -> Any:
    """Subclasses that the standard library writes as their base, and orjson does not."""
    for base, convert in ((float, float), (tuple, list)):
        if isinstance(value, base):
            return convert(value)
    raise TypeError(f"{type(value).__name__} is not JSON")


def _refuse_constant(name: str) -> None:
    raise BadInput(_("%(value)s is not a number that JSON allows. Use null for unknown.") % {"value": name})


def _warning_text(warning: Any) -> str:
    if not isinstance(warning, dict):
        return str(warning)
    return str(Problem(warning.get("row"), warning.get("column"), None, warning.get("value"), warning["message"]))


def _abridged(lines: Sequence[str]) -> str:
    hidden = len(lines) - _PROBLEMS_SHOWN
    more = [_("… and %(count)s more.") % {"count": hidden}] if hidden > 0 else []
    return "\n".join([*lines[:_PROBLEMS_SHOWN], *more])
