"""One row of a ledger."""

from dataclasses import dataclass, field
from typing import Any

import damrisk

RISK_FIELDS = (
    "failure_probability",
    "life_loss",
    "economic_loss_yuan",
    "social_env_index",
    "environmental_loss_yuan",
    "consequence_score",
)


@dataclass(frozen=True)
class LedgerRecord:
    """Unknown is "" for text and None for the rest. `row` is the number that a spreadsheet shows."""

    row: int
    code: str = ""
    name: str = ""
    province: str = ""
    city: str = ""
    county: str = ""
    river: str = ""
    dam_type: str = ""
    operator: str = ""
    height_m: float | None = None
    capacity_m3: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    year_completed: int | None = None
    population_at_risk: int | None = None
    safety_class: int | None = None
    status: str | None = None
    failure_probability: float | None = None
    life_loss: float | None = None
    economic_loss_yuan: float | None = None
    social_env_index: float | None = None
    environmental_loss_yuan: float | None = None
    consequence_score: float | None = None
    extra: dict[str, str] = field(default_factory=dict, hash=False)

    @property
    def size_class(self) -> damrisk.SizeClass | None:
        return damrisk.size_class(self.capacity_m3)

    @property
    def has_risk_data(self) -> bool:
        return any(getattr(self, name) is not None for name in RISK_FIELDS)

    def dam_risk(self) -> damrisk.DamRisk:
        """A ledger gives totals, so the dam has one unnamed failure mode."""
        mode = damrisk.FailureMode(
            name="",
            probability=self.failure_probability,
            life_loss=self.life_loss,
            economic_loss_yuan=self.economic_loss_yuan,
            social_env_index=self.social_env_index,
            environmental_loss_yuan=self.environmental_loss_yuan,
        )
        return damrisk.DamRisk(
            modes=(mode,),
            consequence_score=self.consequence_score,
            province=self.province or None,
            capacity_m3=self.capacity_m3,
        )

    def to_dict(self) -> dict[str, Any]:
        size = self.size_class
        return {**vars(self), "size_class": size.value if size else None, "extra": dict(self.extra)}
