"""Values that a measure may have, but that are more often a slip: a factor of 90 that was meant as 90%."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from apps.assessments.content.fields import SHOWN_FIGURES, Content, mode_title
from apps.core.figures.reader import trail
from apps.core.text import number
from apps.measures.effects import Effect
from apps.measures.wording import label, shown
from damrisk.tolerance import above


def of_effect(mode: Content, effect: Effect) -> Iterator[tuple[str, str]]:
    """The key of each typed value that makes the mode worse, and a sentence that says so."""
    if (factor := effect.get("factor", 1)) > 1:
        message = _("A factor of %(factor)s makes failure %(factor)s times as likely.")
        if factor <= 100:
            message = _(
                "A factor of %(factor)s makes failure %(factor)s times as likely. "
                "To lower the probability by %(factor)s%%, write %(by)s; to lower it to %(factor)s%%, write %(to)s."
            )
        figures = {"factor": factor, "by": (100 - factor) / 100, "to": factor / 100}
        yield "factor", message % {name: number(value) for name, value in figures.items()}
    for key in SHOWN_FIGURES:
        if key in effect and key in mode and above(effect[key], mode[key]):
            message = _("The measure raises this from %(present)s to %(new)s. Check the value and its unit.")
            yield key, message % {"present": shown(key, mode[key]), "new": shown(key, effect[key])}


def of_effects(modes: Sequence[Content], effects: Sequence[Effect]) -> Iterator[tuple[int, str, str]]:
    """The mode's index, the key, and the sentence behind the names of the mode and the figure."""
    for index, (mode, effect) in enumerate(zip(modes, effects, strict=True)):
        for key, message in of_effect(mode, effect):
            yield index, key, f"{trail(mode_title(mode, index), label(key, effect[key]))}: {message}"
