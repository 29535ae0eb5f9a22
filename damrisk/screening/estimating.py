"""From facts to figures, for many dams at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import Any

import numpy as np

from damrisk.built_in import BUILT_IN
from damrisk.criteria import Criteria
from damrisk.enums import Evidence, SizeClass
from damrisk.index import INDEX_SCALE
from damrisk.index_arrays import consequence_scores
from damrisk.sizes import LOWER_BOUNDS_M3

from .constants import Constants
from .dam_types import FAMILIES
from .facts import ANSWERS, MODES, QUESTIONS, Columns, Facts, Flags, Floats
from .ranges import Range, zone_spans

#: Raised whenever the same facts and constants give other figures. Stored results keep the number.
METHOD_VERSION = 1
#: With the date of a site visit, this many of the nine answers make a dam "surveyed". Judgement.
SURVEYED_ANSWERS = 5
FITTED_FROM_DAMS = 30
RANGED = ("failure_probability", "population_at_risk", "life_loss", "life_risk")
_LOSSES = ("economic_loss_yuan", "social_env_index")
_MODE_OF_QUESTION = [MODES.index(mode) for mode in QUESTIONS.values()]


@dataclass(frozen=True)
class Screened:
    """The figures of many dams, as arrays in the order given. A dam with neither capacity nor people has NaN.

    ``mode_probabilities`` has a row for each of `MODES`. Probabilities and risks are per year.
    """

    columns: Columns
    constants: Constants
    criteria: Criteria
    mode_probabilities: Floats
    failure_probability: Range
    population_at_risk: Range
    life_loss: Range
    life_risk: Range
    economic_loss_yuan: Range
    social_env_index: Range
    #: As known or assumed.
    warning_hours: Floats
    high_force_share: Floats

    @property
    def is_screened(self) -> Flags:
        return ~np.isnan(self.life_risk.best)

    @property
    def expected_failures(self) -> float:
        return float(np.nansum(self.failure_probability.best))

    @cached_property
    def economic_risk(self) -> Floats:
        return self.failure_probability.best * self.economic_loss_yuan.best

    @cached_property
    def risk_index(self) -> Floats:
        losses = self.life_loss.best, self.economic_loss_yuan.best, self.social_env_index.best
        return INDEX_SCALE * self.failure_probability.best * consequence_scores(*losses, self.criteria)

    @cached_property
    def zone_spans(self) -> tuple[list[str], list[str]]:
        """Each dam's zone at its low end, and at its high end."""
        is_small = self.columns.capacity_m3 < LOWER_BOUNDS_M3[SizeClass.MEDIUM]
        losses = self.life_loss, self.economic_loss_yuan, self.social_env_index
        return zone_spans(self.criteria, self.failure_probability, *losses, is_small)

    @cached_property
    def grades(self) -> list[str]:
        is_surveyed = self.columns.is_visited & ((self.columns.answers > 0).sum(axis=0) >= SURVEYED_ANSWERS)
        return list(np.where(is_surveyed, Evidence.SURVEYED.value, Evidence.REGISTER.value).tolist())

    @cached_property
    def unknown(self) -> dict[str, Flags]:
        """For each fact, the dams for which it had to be assumed."""
        dams = self.columns
        return {
            "population_at_risk": np.isnan(dams.population_at_risk),
            "safety_class": dams.safety_class == 0,
            **dict(zip(QUESTIONS, dams.answers == 0, strict=True)),
            "warning_hours": np.isnan(dams.warning_hours),
            "height_m": np.isnan(dams.height_m),
            "dam_type": dams.family == 0,
            "farmland_ha": np.isnan(dams.farmland_ha),
        }

    @property
    def is_bare(self) -> Flags:
        """The dams whose life risk rests on type, height and capacity alone."""
        telling = ("population_at_risk", "safety_class", *QUESTIONS, "warning_hours")
        return np.array(np.logical_and.reduce([self.unknown[name] for name in telling]))

    @cached_property
    def next_facts(self) -> list[str]:
        """For each dam the unknown fact that would narrow the range of its life risk most, or "" if none is unknown.

        The class and each answer narrow it equally, so of those it is the one whose answer could move the figure most.
        The warning, the height and the type are not in the range, and come last.
        """
        constants, unknown, pf = self.constants, self.unknown, self.mode_probabilities.sum(axis=0)
        lacking = _unknown_conditions(self.columns)
        by_one = _probability_spread(lacking, constants) ** 2 - _probability_spread(lacking - 1, constants) ** 2
        by_count = log(constants["range.people_estimated"]) ** 2 - log(constants["range.people_counted"]) ** 2
        swings = {"safety_class": np.full_like(pf, constants["class.3"] / constants["class.1"])}
        for name, mode in zip(QUESTIONS, _MODE_OF_QUESTION, strict=True):
            good, _poor, bad = constants.row(f"answer.{name}", ANSWERS)
            own = self.mode_probabilities[mode]
            swings[name] = (pf + own * (bad - 1)) / (pf + own * (good - 1))
        worth = {
            "population_at_risk": by_count,
            **{name: by_one + 1e-9 * np.log(swing) for name, swing in swings.items()},
            "warning_hours": -1.0,
            "height_m": -2.0,
            "dam_type": -3.0,
        }
        scores = [np.full_like(pf, -9.0), *(np.where(unknown[name], value, -np.inf) for name, value in worth.items())]
        names = np.array(["", *worth])[np.argmax(scores, axis=0)]
        return list(np.where(self.is_screened, names, "capacity_m3").tolist())

    def table(self) -> dict[str, list[Any]]:
        """Return every result as a plain list by name, with None for unknown."""
        figures = {"economic_risk": self.economic_risk, "risk_index": self.risk_index}
        for name in (*RANGED, *_LOSSES):
            figures |= zip((name, f"{name}_low", f"{name}_high"), getattr(self, name), strict=True)
        names, flags = list(self.unknown), np.array(list(self.unknown.values())) & self.is_screened
        patterns = (flags * 2 ** np.arange(len(names))[:, None]).sum(axis=0).tolist()
        assumed = {bits: tuple(name for at, name in enumerate(names) if bits >> at & 1) for bits in set(patterns)}
        return {
            **{name: np.where(np.isnan(values), None, values).tolist() for name, values in figures.items()},  # type: ignore[call-overload]
            **dict(zip(("zone_low", "zone_high"), self.zone_spans, strict=True)),
            "grade": self.grades,
            "is_bare": self.is_bare.tolist(),
            "assumed": [assumed[bits] for bits in patterns],
            "next_fact": self.next_facts,
        }

    def rows(self) -> list[dict[str, Any]]:
        """Return `table` as one dict for each dam."""
        table = self.table()
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def screen(dams: Sequence[Facts], constants: Constants | None = None, criteria: Criteria | None = None) -> Screened:
    """Estimate each dam's risk from its own facts and the constants, and from nothing else.

    ``criteria`` give the zones and the weights of the risk index; the default is the set `china`.
    """
    return estimate(Columns.of(dams), constants or Constants(), criteria or BUILT_IN["china"])


def estimate(dams: Columns, constants: Constants, criteria: Criteria) -> Screened:
    is_counted = ~np.isnan(dams.population_at_risk)
    guess = np.minimum(dams.capacity_m3 / 1e4 * constants["people_per_wan_m3"], constants["most_people"])
    people_spread = np.log(np.where(is_counted, constants["range.people_counted"], constants["range.people_estimated"]))
    people = Range.around(np.where(is_counted, dams.population_at_risk, guess), people_spread, 1e10)

    modes = np.where(np.isnan(people.best), np.nan, _mode_probabilities(dams, constants))
    pf_spread = _probability_spread(_unknown_conditions(dams), constants)
    pf = Range.around(-np.expm1(np.log1p(-modes).sum(axis=0)), pf_spread, 1.0)

    hours = np.nan_to_num(dams.warning_hours, nan=constants["unknown_warning_hours"])
    height = np.nan_to_num(dams.height_m, nan=constants["unknown_height_m"])
    force = np.minimum(height / constants["force_height_m"], constants["largest_force_share"])
    deaths = (1 - force) * _deaths(people.best, hours, 0) + force * _deaths(people.best, hours, 1)
    deaths_spread = np.hypot(people_spread, log(constants["range.deaths"]))

    farmland_yuan = np.nan_to_num(dams.farmland_ha) * constants["yuan_per_ha"]
    population_factors = (np.minimum(1 + np.log10(np.maximum(count, 1)) / 2, 5) for count in people)
    return Screened(
        columns=dams,
        constants=constants,
        criteria=criteria,
        mode_probabilities=modes,
        failure_probability=pf,
        population_at_risk=people,
        life_loss=Range.around(deaths, deaths_spread, people.high),
        life_risk=Range.around(pf.best * deaths, np.hypot(pf_spread, deaths_spread)),
        economic_loss_yuan=Range(*(count * constants["yuan_per_person"] + farmland_yuan for count in people)),
        social_env_index=Range(*(factor * constants["other_social_factors"] for factor in population_factors)),
        warning_hours=hours,
        high_force_share=force,
    )


def _mode_probabilities(dams: Columns, constants: Constants) -> Floats:
    types = np.array([[1.0] * len(MODES), *(constants.row(f"type.{name}", MODES) for name in FAMILIES)])
    classes = np.array([1.0, *constants.row("class", "123")])
    modes = (constants["base_rate"] * np.array(constants.row("share", MODES)) * types[dams.family]).T
    modes = modes * classes[dams.safety_class]
    for name, mode, answers in zip(QUESTIONS, _MODE_OF_QUESTION, dams.answers, strict=True):
        modes[mode] *= np.array([1.0, *constants.row(f"answer.{name}", ANSWERS)])[answers]
    capped: Floats = np.minimum(modes, constants["largest_probability"])
    return capped


def _unknown_conditions(dams: Columns) -> Floats:
    """How many of the class and the nine answers are unknown."""
    count: Floats = (dams.answers == 0).sum(axis=0, dtype=float) + (dams.safety_class == 0)
    return count


def _probability_spread(unknown: Floats, constants: Constants) -> Floats:
    narrow, wide = log(constants["range.probability_known"]), log(constants["range.probability_unknown"])
    return narrow + (wide - narrow) * unknown / (len(QUESTIONS) + 1)


def _deaths(people: Floats, hours: Floats, force: int) -> Floats:
    """`life_loss.dekay_mcclelland` on arrays."""
    decay = np.exp(-(0.759 * hours - 3.790 * force + 2.223 * hours * force))
    return people * decay / np.maximum(decay + 13.277 * people**0.44, 1e-300)


def fitted_people_rate(dams: Sequence[Facts]) -> tuple[float, int] | None:
    """Return the people per 万m³ of the counted dams (a geometric mean) and their number, if there are at least 30."""
    rates = [
        dam.population_at_risk / dam.capacity_m3 * 1e4 for dam in dams if dam.population_at_risk and dam.capacity_m3
    ]
    return (float(np.exp(np.log(rates).mean())), len(rates)) if len(rates) >= FITTED_FROM_DAMS else None
