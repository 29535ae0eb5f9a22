"""What is known of a dam: its failure modes and their consequences. None always means unknown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum
from typing import Any, Self

from .enums import Load
from .messages import N_, InputError
from .tolerance import above
from .validation import choice, mapping, sequence, set_numbers, text

# The upper bounds on losses and capacity lie beyond any real dam; they keep the arithmetic finite.
MODE_RANGES = {
    "probability": (0.0, 1.0),
    "life_loss": (0.0, 1e10),
    "economic_loss_yuan": (0.0, 1e18),
    "social_env_index": (1.0, 1e4),
    "environmental_loss_yuan": (0.0, 1e18),
}
DAM_RANGES = {"consequence_score": (0.0, 1.0), "death_probability": (0.0, 1.0), "capacity_m3": (0.0, 1e18)}
_LOADS: dict[str, Any] = {str(load): load for load in Load}  # several times faster than calling the enum


@dataclass(frozen=True, slots=True)
class FailureMode:
    """One way to fail: its annual probability, and the losses that the failure adds (Peng 2014a)."""

    name: str
    probability: float | None
    load: Load = Load.OTHER
    life_loss: float | None = None
    economic_loss_yuan: float | None = None
    social_env_index: float | None = None
    environmental_loss_yuan: float | None = None

    def __post_init__(self) -> None:
        text(self.name, "name")
        if type(self.load) is not Load:
            object.__setattr__(self, "load", choice(self.load, "load", Load))
        set_numbers(self, MODE_RANGES, optional=True)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "load": str(self.load),
            "probability": self.probability,
            "life_loss": self.life_loss,
            "economic_loss_yuan": self.economic_loss_yuan,
            "social_env_index": self.social_env_index,
            "environmental_loss_yuan": self.environmental_loss_yuan,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Unknown keys are ignored, so a caller may store notes of its own beside these."""
        get = mapping(data, "modes").get
        load: Any = get("load") or "other"
        return cls(
            get("name") or "",
            get("probability"),
            _LOADS.get(load, load) if type(load) is str else load,
            get("life_loss"),
            get("economic_loss_yuan"),
            get("social_env_index"),
            get("environmental_loss_yuan"),
        )


@dataclass(frozen=True, slots=True)
class DamRisk:
    """A dam's failure modes, independent unless ``exclusive``.

    ``consequence_score`` is a given L (Sheng 2008), used when a consequence is missing.
    ``death_probability`` is P(death | failure) for the most exposed person (Peng 2014b).
    ``province`` and ``capacity_m3`` select the environmental lines (Li 2023).
    """

    modes: Sequence[FailureMode]
    exclusive: bool = False
    consequence_score: float | None = None
    death_probability: float | None = None
    province: str | None = None
    capacity_m3: float | None = None

    def __post_init__(self) -> None:
        if type(self.modes) is not tuple:
            object.__setattr__(self, "modes", tuple(self.modes))
        for mode in self.modes:
            if not isinstance(mode, FailureMode):
                raise TypeError(f"Expected a FailureMode, but got {type(mode).__name__}. DamRisk.from_dict reads JSON.")
        set_numbers(self, DAM_RANGES, optional=True)
        if self.province is not None:
            text(self.province, "province")
        if not isinstance(self.exclusive, bool):
            raise InputError(
                N_("Expected yes or no, but got “%(value)s”."), field="exclusive", value=str(self.exclusive)
            )
        if self.exclusive and above(total := fsum(mode.probability or 0.0 for mode in self.modes), 1.0):
            raise InputError(
                N_("The probabilities of mutually exclusive modes add up to %(value)s, which is more than 1."),
                field="modes",
                value=f"{total:.10g}",
            )

    def to_dict(self) -> dict[str, Any]:
        return {
            "modes": [mode.to_dict() for mode in self.modes],
            "exclusive": self.exclusive,
            "province": self.province,
            "consequence_score": self.consequence_score,
            "death_probability": self.death_probability,
            "capacity_m3": self.capacity_m3,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        get = mapping(data, "dam").get
        return cls(
            tuple(map(FailureMode.from_dict, sequence(get("modes", ()), "modes"))),
            get("exclusive", False),
            get("consequence_score"),
            get("death_probability"),
            get("province"),
            get("capacity_m3"),
        )
