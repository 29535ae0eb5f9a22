"""The three scales in the standard vocabulary, with the criteria of Sheng 2008, tables 3 to 5."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Level:
    number: int
    word: StrOrPromise
    criterion: StrOrPromise


@dataclass(frozen=True)
class Scale:
    key: str
    label: StrOrPromise
    levels: tuple[Level, ...]

    @property
    def choices(self) -> list[tuple[int, str]]:
        return [(level.number, f"{level.number} {level.word}") for level in self.levels]

    def word(self, number: int | None) -> str:
        return str(self.levels[number - 1].word) if number else ""


def _scale(key: str, label: StrOrPromise, *levels: tuple[StrOrPromise, StrOrPromise]) -> Scale:
    return Scale(key, label, tuple(Level(number, *texts) for number, texts in enumerate(levels, start=1)))


SCALES = (
    _scale(
        "likelihood",
        _("Mode likelihood"),
        (
            pgettext_lazy("mode likelihood", "Extremely unlikely"),
            _("Under 1/5000 a year, such as the maximum credible earthquake or probable maximum flood."),
        ),
        (
            pgettext_lazy("mode likelihood", "Very unlikely"),
            _("1/5000 to 1/500 a year: very unlikely within the dam's life."),
        ),
        (
            pgettext_lazy("mode likelihood", "Unlikely"),
            _("1/500 to 1/50 a year: possible within the dam's life, but not expected."),
        ),
        (pgettext_lazy("mode likelihood", "Likely"), _("1/50 to 1/5 a year: may occur from time to time.")),
        (
            pgettext_lazy("mode likelihood", "Very likely"),
            _("Over 1/5 a year: occurs often, or will within five years if nothing is done."),
        ),
    ),
    _scale(
        "consequence_likelihood",
        _("Consequence likelihood"),
        (
            pgettext_lazy("consequence likelihood", "Extremely unlikely"),
            _("Under 5 in 100: the consequence is most unlikely to follow."),
        ),
        (
            pgettext_lazy("consequence likelihood", "Unlikely"),
            _("5 to 25 in 100: it can follow, but is not expected to."),
        ),
        (pgettext_lazy("consequence likelihood", "Possible"), _("25 to 75 in 100: about as likely to follow as not.")),
        (pgettext_lazy("consequence likelihood", "Very likely"), _("Over 75 in 100: it is expected to follow.")),
        (pgettext_lazy("consequence likelihood", "Certain"), _("It is certain to follow.")),
    ),
    _scale(
        "severity",
        _("Severity"),
        (
            pgettext_lazy("severity", "Negligible"),
            _("Loss up to 50,000 yuan; no casualties, and no environmental or outside effect."),
        ),
        (
            pgettext_lazy("severity", "Minor"),
            _(
                "No casualties. Damage to the works of 50,000 to 1 million yuan, downstream of 25,000 to "
                "500,000, or repairs of 20,000 to 200,000."
            ),
        ),
        (
            pgettext_lazy("severity", "Serious"),
            _(
                "Several serious or fatal injuries; damage to the works of 1 to 10 million yuan, or downstream "
                "of 0.5 to 5 million; or lasting pollution."
            ),
        ),
        (
            pgettext_lazy("severity", "Very serious"),
            _(
                "Deaths; damage to the works of 10 to 100 million yuan, or downstream of 5 to 50 million; or "
                "widespread harm to the environment or farming."
            ),
        ),
        (
            pgettext_lazy("severity", "Extremely serious"),
            _(
                "Many deaths; damage to the works over 100 million yuan, or downstream over 50 million; or "
                "grave lasting harm to the environment or farming."
            ),
        ),
    ),
)


def in_digits(levels: Iterable[int | None]) -> str:
    return " · ".join(str(level or "—") for level in levels)
