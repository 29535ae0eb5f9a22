"""The constants laid out as tables, for their page, their form and the signers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.assessments.labels import listed
from apps.core.text import UNKNOWN, in_wan, number
from apps.dams.condition import QUESTIONS
from apps.screening import wording
from damrisk.screening import ANSWERS, MODES, Constants, Work
from damrisk.screening.constants import TABLE


@dataclass(frozen=True)
class Group:
    """Each row is a label and the keys of its values, one for each column."""

    title: StrOrPromise
    columns: Sequence[StrOrPromise]
    rows: Sequence[tuple[StrOrPromise, Sequence[str]]]


def _single(title: StrOrPromise, labels: dict[str, StrOrPromise]) -> Group:
    return Group(title, [_("Value")], [(label, [key]) for key, label in labels.items()])


def _keys(prefix: str, names: Sequence[str]) -> list[str]:
    return [f"{prefix}.{name}" for name in names]


GROUPS = (
    _single(
        _("Failure probability"),
        {
            "base_rate": _("Failures per dam and year"),
            "largest_probability": _("Largest probability of one mode"),
            "class.1": _("Factor for safety class 1"),
            "class.2": _("Factor for safety class 2"),
            "class.3": _("Factor for safety class 3"),
        },
    ),
    Group(
        _("Shares, and factors for the dam type"),
        list(wording.MODES.values()),
        [
            (_("Share of all failures"), _keys("share", MODES)),
            *((label, _keys(f"type.{name}", MODES)) for name, label in wording.FAMILIES.items()),
        ],
    ),
    Group(
        _("Factors for the answers"),
        [_("Good"), _("Poor"), _("Bad")],
        [(question.label, _keys(f"answer.{name}", ANSWERS)) for name, question in QUESTIONS.items()],
    ),
    _single(
        _("Consequences"),
        {
            "people_per_wan_m3": _("People at risk per 10,000 m³, where they are not counted"),
            "most_people": _("Most people that this rule gives"),
            "unknown_height_m": _("Height where it is unknown (m)"),
            "force_height_m": _("The share of people in a violent flood is the height divided by (m)"),
            "largest_force_share": _("Largest share of people in a violent flood"),
            "unknown_warning_hours": _("Warning time where it is unknown (hours)"),
            "yuan_per_person": _("Economic loss per person at risk (yuan)"),
            "yuan_per_ha": _("Economic loss per hectare of farmland (yuan)"),
            "other_social_factors": _("Social and environmental factors other than the people, multiplied"),
        },
    ),
    _single(
        _("Ranges: the factor each way"),
        {
            "range.probability_unknown": _("Probability, without the class or any answer"),
            "range.probability_known": _("Probability, with the class and all nine answers"),
            "range.people_estimated": _("People at risk, estimated"),
            "range.people_counted": _("People at risk, counted"),
            "range.deaths": _("Deaths, given the people"),
        },
    ),
)
LABELS = {
    key: (label,) if len(keys) == 1 else (label, column)
    for group in GROUPS
    for label, keys in group.rows
    for key, column in zip(keys, group.columns, strict=True)
}
_HIGHER_IS_MILDER = ("force_height_m", "unknown_warning_hours")
_SOURCES = {
    "base_rate": _("84 failures in 2000–2018 (Li et al. 2023) among 98,822 reservoirs"),
    "people_per_wan_m3": _("The ten dams of Sheng et al. (2008)"),
    "range.people_estimated": _("The ten dams of Sheng et al. (2008)"),
}


def label_of(key: str) -> str:
    return " · ".join(map(str, LABELS[key]))


def origin(constants: Constants, *keys: str) -> StrOrPromise:
    """Where these values come from."""
    if any(constants[key] != TABLE[key][0] for key in keys):
        return _("The province's own judgement")
    return _SOURCES.get(keys[0], _("Judgement"))


def effect_of(work: Work) -> str:
    """What the work does to a dam's facts."""
    if work.removes_dam:
        return gettext("Removes a small dam, and loses its water")
    parts: list[object] = [QUESTIONS[name].label for name in work.mends]
    if work.restores_class:
        parts.append(gettext("Safety class 1"))
    if work.warning_hours:
        parts.append(gettext("Warning of %(hours)s h") % {"hours": number(work.warning_hours)})
    return listed(parts)


def differences(old: Constants, new: Constants) -> list[tuple[str, str, str]]:
    """Label, old value and new value of all that differs."""
    values = [(label_of(key), number(old[key], 6), number(new[key], 6)) for key in LABELS if old[key] != new[key]]
    return [*values, *_work_differences(old, new)]


def lowering(old: Constants, new: Constants) -> list[str]:
    """Return the labels of the changed values that lower some dams' estimated risk, or the top of its range."""
    return [
        label_of(key) for key in LABELS if (new[key] > old[key] if key in _HIGHER_IS_MILDER else new[key] < old[key])
    ]


def _work_differences(old: Constants, new: Constants) -> Iterator[tuple[str, str, str]]:
    before, after = ({work.key: work for work in side.works} for side in (old, new))
    for key, work in (before | after).items():
        if before.get(key) != after.get(key):
            yield wording.work_name(work.name), _described(before.get(key)), _described(after.get(key))


def _described(work: Work | None) -> str:
    if work is None:
        return UNKNOWN
    costs = gettext("%(amount)s × 10,000 yuan") % {"amount": " / ".join(map(in_wan, work.costs_yuan))}
    return f"{wording.work_name(work.name)} ({effect_of(work)}) {costs}"
