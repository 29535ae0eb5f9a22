"""Output that stays readable in any code page. It needs no Django, so every command can prepare it first."""

import codecs
import io
import os
import stat
import sys
import unicodedata
from contextlib import suppress

_PLAINLY = "damplatform.plainly"
_RAISED = frozenset("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {"−": "-", "–": "-", "—": "-", "×": "x", "≤": "<=", "≥": ">=", "“": '"', "”": '"', "’": "'", "¥": "CNY "}


def prepare_streams(*, stdout_in_utf8: bool = False) -> None:
    """A file gets UTF-8, which loses nothing, and so does a pipe whose code page has no Chinese.

    A terminal, or a pipe on a Chinese Windows, is read in its own code page, so it keeps that.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            utf8 = (stdout_in_utf8 and stream is sys.stdout) or _needs_utf8(stream)
            stream.reconfigure(encoding="utf-8" if utf8 else stream.encoding, errors=_PLAINLY)


def as_printed(text: str) -> str:
    """The text as standard output will show it, for working out its width."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if encoding == "utf-8" else text.encode(encoding, _PLAINLY).decode(encoding)


def _needs_utf8(stream: io.TextIOWrapper) -> bool:
    if stream.isatty():
        return stream.encoding == "ascii"
    with suppress(OSError):  # a stream in memory has no descriptor
        if stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
            return True
    return not "坝".encode(stream.encoding, "ignore")


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """Write a sign that the code page lacks in ASCII: 10⁻³ as 10^-3, and m³ as m3. Anything else is escaped."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign, before = error.object[error.start], error.object[error.start - 1] if error.start else ""
    plain = "".join(_SIGNS.get(part, part) for part in unicodedata.normalize("NFKC", sign))
    if not plain.isascii():
        plain = sign.encode("ascii", "backslashreplace").decode()
    elif sign in _RAISED and before not in _RAISED and not before.isalpha():
        plain = f"^{plain}"
    return plain, error.start + 1


codecs.register_error(_PLAINLY, _plainly)
