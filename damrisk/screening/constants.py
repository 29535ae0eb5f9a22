"""Every number on which a screening depends.

All are judgement but three: `base_rate` comes from `NATIONAL_RATE`, `people_per_wan_m3` is the geometric mean of the
ten dams in Sheng et al. (2008), and `range.people_estimated` is their scatter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from math import fsum, isclose, prod
from operator import lt
from typing import Any, Self

from damrisk.messages import N_, InputError
from damrisk.social_index import FACTORS
from damrisk.validation import mapping, number, sequence

from .facts import ANSWERS, MODES, QUESTIONS
from .works import CATALOGUE, Work

#: 84 failures in 2000–2018 (Li et al. 2023) among 98,822 reservoirs.
NATIONAL_RATE = 4.5e-5
MAX_WORKS = 20

_FACTOR, _SPREAD = (1e-3, 1e3), (1.0, 1e3)
_TYPES = {
    "homogeneous": (1, 1.3, 1),
    "core": (1, 0.6, 1),
    "faced": (0.8, 0.4, 1),
    "masonry": (0.6, 0.6, 2),
    "concrete": (0.3, 0.2, 1),
    "embankment": (1, 1, 1),
}
_ANSWERS = {
    "flood_standard": (0.6, 4, 10),
    "spillway": (0.9, 2, 5),
    "gates": (1, 1.5, 4),
    "overtopped": (1, 3, 10),
    "seepage": (0.7, 3, 10),
    "conduit": (0.9, 2, 5),
    "burrows": (1, 2, 4),
    "cracks": (0.8, 4, 15),
    "slopes": (0.9, 4, 20),
}
_LOWEST_SOCIAL = prod(factor.classes[0].middle for key, factor in FACTORS.items() if key != "population")
#: The default and the allowed range of each value.
TABLE: dict[str, tuple[float, tuple[float, float]]] = {
    "base_rate": (NATIONAL_RATE, (1e-8, 0.1)),
    "largest_probability": (0.05, (1e-4, 0.9)),
    **{f"share.{mode}": (share, (1e-3, 1.0)) for mode, share in zip(MODES, (0.5, 0.35, 0.15), strict=True)},
    **{
        f"type.{name}.{mode}": (factor, _FACTOR)
        for name, row in _TYPES.items()
        for mode, factor in zip(MODES, row, strict=True)
    },
    **{f"class.{name}": (factor, _FACTOR) for name, factor in ((1, 0.3), (2, 1), (3, 4))},
    **{
        f"answer.{name}.{answer}": (factor, _FACTOR)
        for name, row in _ANSWERS.items()
        for answer, factor in zip(ANSWERS, row, strict=True)
    },
    "people_per_wan_m3": (8, (1e-3, 1e4)),
    "most_people": (1e6, (1.0, 1e7)),
    "unknown_height_m": (15, (1.0, 300.0)),
    "force_height_m": (200, (1.0, 1e4)),
    "largest_force_share": (0.5, (0.0, 1.0)),
    "unknown_warning_hours": (0.25, (0.0, 24.0)),
    "yuan_per_person": (50_000, (0.0, 1e7)),
    "yuan_per_ha": (30_000, (0.0, 1e7)),
    "other_social_factors": (round(_LOWEST_SOCIAL, 2), (1.0, 2000.0)),
    "range.probability_unknown": (10, _SPREAD),
    "range.probability_known": (5, _SPREAD),
    "range.people_estimated": (9, _SPREAD),
    "range.people_counted": (1.5, _SPREAD),
    "range.deaths": (5, _SPREAD),
}


@dataclass(frozen=True)
class Constants:
    """The numbers of a screening, and its catalogue of works. ``values`` need name only those that differ.

    >>> Constants({"class.3": 5})["class.3"], Constants()["answer.seepage.bad"]
    (5.0, 10.0)
    """

    values: Mapping[str, float] = field(default_factory=dict, hash=False, repr=False)
    works: Sequence[Work] = field(default=CATALOGUE, repr=False)

    def __post_init__(self) -> None:
        given = mapping(self.values, "values", TABLE)
        values = {key: number(given.get(key, default), key, *limits) for key, (default, limits) in TABLE.items()}
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "works", tuple(self.works))
        if not isclose(fsum(self.row("share", MODES)), 1, rel_tol=1e-9):
            raise InputError(N_("The three shares must add up to 1."), field="share.flood")
        # An unknown factor is 1, and must be neither better than the best nor worse than the worst.
        for prefix, names in (("class", "123"), *((f"answer.{name}", ANSWERS) for name in QUESTIONS)):
            best, middle, worst = self.row(prefix, names)
            if not (best <= middle <= worst and best <= 1 <= worst):
                template = N_("The three factors must rise from at most 1 to at least 1, since unknown counts as 1.")
                raise InputError(template, field=f"{prefix}.{names[0]}")
        for narrow, wide in (("probability_known", "probability_unknown"), ("people_counted", "people_estimated")):
            if self[f"range.{narrow}"] > self[f"range.{wide}"]:
                raise InputError(N_("Knowing more must not widen a range."), field=f"range.{narrow}")
        keys, titles = {work.key for work in self.works}, {work.name for work in self.works}
        if not (0 < len(self.works) <= MAX_WORKS and len(keys) == len(titles) == len(self.works)):
            template = N_("The catalogue needs 1 to %(most)d works, each with a key and a name of its own.")
            raise InputError(template, field="works", most=MAX_WORKS)
        # A plan would buy the larger work in place of the smaller, whose cost would then count for nothing.
        for whole, part in permutations(self.works, 2):
            if whole.includes(part) and not part.includes(whole) and any(map(lt, whole.costs_yuan, part.costs_yuan)):
                template = N_("“%(whole)s” does all that “%(part)s” does and more, so it cannot cost less.")
                raise InputError(template, field="works", whole=whole.name, part=part.name)

    def __getitem__(self, key: str) -> float:
        return self.values[key]

    def row(self, prefix: str, names: Sequence[str]) -> list[float]:
        return [self.values[f"{prefix}.{name}"] for name in names]

    def to_dict(self) -> dict[str, Any]:
        return {"values": dict(self.values), "works": [work.to_dict() for work in self.works]}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        given = mapping(data, "constants", ("values", "works"))
        works = list(map(Work.from_dict, sequence(given["works"], "works"))) if "works" in given else CATALOGUE
        return cls(given.get("values", {}), works)
