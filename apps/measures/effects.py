"""What a measure does to each failure mode, and the assessment's content with that applied."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments import content as contents
from apps.assessments.content.fields import MODE_FIGURES, Content, mode_title
from apps.assessments.labels import listed
from apps.assessments.models import Assessment
from apps.core.figures.reader import Problem, Reader, is_empty
from apps.core.figures.source import Source, sources_for
from apps.core.text import number, scientific
from damrisk.tolerance import above

Effect = dict[str, Any]

PROBABILITY_KEYS = ("probability", "factor", "probability_basis")
CONSEQUENCES = tuple(figure for figure in MODE_FIGURES if figure != "probability")
FACTOR = gettext_lazy("Factor on the probability")
MAX_FACTOR = 1e12
_KEYS = (*PROBABILITY_KEYS, *CONSEQUENCES)
ONLY_ONE_WAY = gettext_lazy("Give only one of a new probability, a factor and %(sources)s.")
_SCORED = ("life_loss", "economic_loss_yuan", "social_env_index")
_lazy_title = lazy(mode_title, str)


class EffectsError(contents.ContentError):
    """The paths of its `problems` are such as ("modes", 0, "factor")."""

    field = "effects"


def sources() -> list[Source]:
    """Those from which a measure may take its probability."""
    return [source for source in sources_for("probability") if source.in_measures]


def naming_sources(sentence: object) -> str:
    return str(sentence) % {"sources": listed(source.noun or source.label for source in sources())}


def apply(assessment: Assessment, effects: object) -> tuple[list[Effect], Content]:
    """The effects in their stored form, and the content after them. Raises `EffectsError` with every fault."""
    modes = assessment.content["modes"]
    if not isinstance(effects, list | tuple) or len(effects) != len(modes):
        message = _("Give one effect for each of the assessment's failure modes (%(count)d), empty if it is unchanged.")
        raise EffectsError([Problem((), message % {"count": len(modes)})])
    reader = Reader()
    readers = [reader.at(_lazy_title(mode, index), "modes", index) for index, mode in enumerate(modes)]
    stated = [_read(*each) for each in zip(readers, modes, effects, strict=True)]
    try:
        after = contents.clean({**assessment.content, "modes": list(map(_changed, modes, stated))}, assessment.dam_id)
    except contents.ContentError as error:
        raise EffectsError(reader.problems + error.problems) from None
    if reader.problems:
        raise EffectsError(reader.problems)
    if _outdates_score(modes, after["modes"]):
        after.pop("consequence_score", None)
    cleaned = [
        {key: effect[key] if key == "factor" else mode[key] for key in effect}
        for effect, mode in zip(stated, after["modes"], strict=True)
    ]
    return cleaned, after


def are_as_built(measure: Any) -> bool:
    """Whether an unsaved measure's effects would still give the content that it holds."""
    try:
        return apply(measure.assessment, measure.effects) == (measure.effects, measure.content_after)
    except EffectsError:
        return False


def _outdates_score(before: Sequence[Content], after: Sequence[Content]) -> bool:
    """A given L stands for the modes that lack a consequence, and holds for as long as their losses stay."""
    pairs = list(zip(before, after, strict=True))
    relying = [(old, new) for old, new in pairs if not all(figure in old for figure in _SCORED)]
    return any(old.get(figure) != new.get(figure) for old, new in relying or pairs for figure in _SCORED)


def _read(reader: Reader, mode: Content, value: object) -> Effect:
    """Checks what only an effect has. The figures themselves are left to `contents.clean`."""
    data = reader.mapping(value, _KEYS) or {}
    effect = {key: data[key] for key in _KEYS if key in data and not is_empty(data[key])}
    if len(ways := [key for key in PROBABILITY_KEYS if key in effect]) > 1:
        reader.at(MODE_FIGURES["probability"], ways[-1]).refuse(naming_sources(ONLY_ONE_WAY))
    basis = effect.get("probability_basis")
    if isinstance(basis, Mapping) and basis.get("method") not in [source.key for source in sources()]:
        reader.at(MODE_FIGURES["probability"], "probability_basis").refuse(
            naming_sources(_("A measure's probability can be derived only from %(sources)s."))
        )
        del effect["probability_basis"]
    if "factor" in effect and (factor := _factor(reader.at(FACTOR, "factor"), mode, effect.pop("factor"))) is not None:
        effect["factor"] = factor
    return effect


def _factor(reader: Reader, mode: Content, value: object) -> float | None:
    if (factor := reader.number(value, 0, MAX_FACTOR)) is None:
        return None
    if (present := mode.get("probability")) is None:
        reader.refuse(_("The present probability is unknown, so a factor has nothing to act on."))
    elif above(present * factor, 1):
        figures = {"factor": number(factor), "present": scientific(present)}
        reader.refuse(_("A factor of %(factor)s takes the probability %(present)s above 1.") % figures)
    else:
        return factor
    return None


def _changed(mode: Content, effect: Effect) -> Content:
    new = {key: value for key, value in effect.items() if key != "factor"}
    if "factor" in effect:
        new["probability"] = min(1.0, mode["probability"] * effect["factor"])
    # A figure's basis and range describe the old value only.
    replaced = tuple(key.removesuffix("_basis") for key, value in new.items() if value != mode.get(key))
    return {key: value for key, value in mode.items() if not key.startswith(replaced)} | new


def carried_over(
    effects: Sequence[Effect], old: Assessment, new: Assessment
) -> tuple[list[Effect], list[str], list[str]]:
    """Effects for the new assessment's modes, the titles of old modes whose effect is lost, and of unmatched new ones.

    Modes are matched by name, and only where that name occurs once on each side.
    """
    old_modes, new_modes = old.content["modes"], new.content["modes"]
    was, now = ([mode.get("name", "") for mode in modes] for modes in (old_modes, new_modes))
    matched = {name for name in was if was.count(name) == now.count(name) == 1}
    return (
        [dict(effects[was.index(name)]) if name in matched else {} for name in now],
        [mode_title(mode, at) for at, mode in enumerate(old_modes) if effects[at] and was[at] not in matched],
        [mode_title(mode, at) for at, mode in enumerate(new_modes) if now[at] not in matched],
    )
