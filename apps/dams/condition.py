"""The nine questions about a dam's condition. Each is answered good, poor or bad, or left unanswered."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.translation import pgettext_lazy

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

ANSWERS = ("good", "poor", "bad")


@dataclass(frozen=True)
class Question:
    label: "StrOrPromise"
    #: What each of `ANSWERS` means for this question, in plain words.
    answers: "dict[str, StrOrPromise]"


def _question(label: "StrOrPromise", *meanings: "StrOrPromise") -> Question:
    return Question(label, dict(zip(ANSWERS, meanings, strict=True)))


QUESTIONS: dict[str, Question] = {
    "flood_standard": _question(
        pgettext_lazy("condition", "Flood standard"),
        pgettext_lazy("condition", "Met"),
        pgettext_lazy("condition", "Not met"),
        pgettext_lazy("condition", "Cannot pass even the design flood"),
    ),
    "spillway": _question(
        pgettext_lazy("condition", "Spillway condition"),
        pgettext_lazy("condition", "Sound"),
        pgettext_lazy("condition", "Too small, obstructed or damaged"),
        pgettext_lazy("condition", "No spillway, or washed out"),
    ),
    "gates": _question(
        pgettext_lazy("condition", "Gates"),
        pgettext_lazy("condition", "No gates, or working"),
        pgettext_lazy("condition", "Unreliable"),
        pgettext_lazy("condition", "Do not open"),
    ),
    "overtopped": _question(
        pgettext_lazy("condition", "Overtopping"),
        pgettext_lazy("condition", "Never overtopped"),
        pgettext_lazy("condition", "Nearly overtopped"),
        pgettext_lazy("condition", "Has been overtopped"),
    ),
    "seepage": _question(
        pgettext_lazy("condition", "Seepage"),
        pgettext_lazy("condition", "Dry, or clear and steady"),
        pgettext_lazy("condition", "Wet patches, or rising"),
        pgettext_lazy("condition", "Muddy, or boils"),
    ),
    "conduit": _question(
        pgettext_lazy("condition", "Outlet conduit"),
        pgettext_lazy("condition", "Sound"),
        pgettext_lazy("condition", "Leaking"),
        pgettext_lazy("condition", "Broken, or seepage along it"),
    ),
    "burrows": _question(
        pgettext_lazy("condition", "Termites and burrows"),
        pgettext_lazy("condition", "No termites or burrows"),
        pgettext_lazy("condition", "Termites or burrows"),
        pgettext_lazy("condition", "Burrows through the dam"),
    ),
    "cracks": _question(
        pgettext_lazy("condition", "Cracks"),
        pgettext_lazy("condition", "No cracks"),
        pgettext_lazy("condition", "Shallow cracks, or settlement"),
        pgettext_lazy("condition", "Deep or transverse cracks"),
    ),
    "slopes": _question(
        pgettext_lazy("condition", "Slopes"),
        pgettext_lazy("condition", "Sound"),
        pgettext_lazy("condition", "Eroded or bulging"),
        pgettext_lazy("condition", "Sliding"),
    ),
}
