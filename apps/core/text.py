"""Numbers and messages as people read them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext, override

from damrisk.messages import Message

UNKNOWN = "—"
WAN = 10_000
_MOST_DIGITS = 14  # beyond these a float shows its noise
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def translate(message: Message) -> str:
    return gettext(message.template) % message.params


def _filled(template: object, **values: object) -> str:
    return str(template) % values


#: A lazy template with its values, worded only when it is read. `%` would word it at once.
filled = lazy(_filled, str)


def in_every_language(label: object) -> list[str]:
    """A lazy label's wordings, by which a file made in any language is read."""
    wordings = []
    for language, _name in settings.LANGUAGES:
        with override(language):
            wordings.append(str(label))
    return wordings


def labelled(label: object, value: object) -> str:
    """Joined by the language's own colon."""
    return gettext("%(label)s: %(value)s") % {"label": label, "value": value}


def sentences(*parts: str) -> str:
    """One paragraph. Chinese has no space after a full stop."""
    return "".join(part if part.endswith("。") else f"{part} " for part in parts).rstrip()


def named(things: Sequence[object], most: int = 5) -> str:
    """Return the first few names, and the number of the rest."""
    return ", ".join(map(str, things[:most])) + (f" (+{len(things) - most})" if len(things) > most else "")


def one_line(text: str) -> str:
    """Fit for a header: line breaks and control characters become single spaces."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def xml_text(text: object) -> str:
    """Fit for a Word or Excel file: the characters that XML forbids become spaces."""
    return _NOT_IN_XML.sub(" ", str(text).replace("\r\n", "\n"))


def display_width(text: str) -> int:
    """A Chinese character takes two places."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text if not unicodedata.combining(c))


def scientific(value: float | None, digits: int = 3) -> str:
    """4.3×10⁻³. Values from 0.1 up stay plain."""
    if value is None or value == 0 or abs(value) >= 0.1:
        return number(value, digits)
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}×10{str(int(exponent)).translate(_SUPERSCRIPT)}"


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, with thousands separators. A small value never shows as 0."""
    if value is None:
        return UNKNOWN
    if value == 0:
        return "0"
    if abs(value) < 1e-3:
        return scientific(value, min(digits, 3))
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def precise(value: float | None, step: float | None, digits: int = 4) -> str:
    """As `number`, with more digits where values `step` apart need them: 1,105.24 for a step of 0.04."""
    if not value or not step:
        return number(value, digits)
    finest = math.floor(math.log10(abs(step))) - 1  # one more place, so that a step of 2.5 shows as even
    if abs(value) < 10 ** (finest - 6):  # what binary fractions leave of 0
        return "0"
    digits = min(max(digits, math.floor(math.log10(abs(value))) - finest + 1), _MOST_DIGITS)
    return scientific(value, digits) if abs(value) < 1e-3 else number(value, digits)


def exact(value: float | None) -> str:
    """An input, with all the digits that were typed."""
    return scientific(value, _MOST_DIGITS) if value and abs(value) < 1e-3 else number(value, _MOST_DIGITS)


def significant(value: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{value:.{digits - 1}e}")


def rough(value: float | None, digits: int = 2) -> str:
    """An estimate, rounded to `digits` significant digits before the point as well: 12,345 shows as 12,000."""
    return UNKNOWN if value is None else number(significant(value, digits), digits)


def in_wan(value: float | None) -> str:
    """Yuan as 万元, or m³ as 万m³."""
    return number(rescale(value, divisor=WAN), 5)


def percent(share: float | None) -> str:
    return UNKNOWN if share is None else f"{number(100 * share, 3)}%"


def moment(value: datetime | None) -> str:
    return UNKNOWN if value is None else f"{timezone.localtime(value):%Y-%m-%d %H:%M}"


def rescale(value: float | None, *, factor: float = 1, divisor: float = 1) -> float | None:
    """Change a unit in decimal arithmetic, so that 105.7 万 is 1,057,000 and reads back as 105.7."""
    return None if value is None else float(Decimal(repr(value)) * Decimal(repr(factor)) / Decimal(repr(divisor)))
