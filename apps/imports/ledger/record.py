"""One row of a ledger."""

from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Self

import damrisk
from apps.core.tables.cells import Cell

RISK_FIELDS = (
    "failure_probability",
    "life_loss",
    "economic_loss_yuan",
    "social_env_index",
    "environmental_loss_yuan",
    "consequence_score",
)
DATE_FIELDS = (
    "appraised_on",
    "reinforced_on",
    "surveyed_on",
    "appraisal_verified_on",
    "design_approved_on",
    "evidence_date",
)


@dataclass(frozen=True)
class LedgerRecord:
    """Unknown is "" for text and None for the rest. `row` is the number that a spreadsheet shows."""

    row: int
    code: str = ""
    name: str = ""
    former_names: str = ""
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
    appraised_on: date | None = None
    reinforced_on: date | None = None
    township: str = ""
    crest_elevation_m: float | None = None
    crest_length_m: float | None = None
    check_level_m: float | None = None
    design_level_m: float | None = None
    flood_high_level_m: float | None = None
    normal_level_m: float | None = None
    flood_limit_level_m: float | None = None
    dead_level_m: float | None = None
    normal_storage_m3: float | None = None
    flood_storage_m3: float | None = None
    active_storage_m3: float | None = None
    dead_storage_m3: float | None = None
    catchment_km2: float | None = None
    design_flood_years: float | None = None
    check_flood_years: float | None = None
    spillway_type: str = ""
    spillway_width_m: float | None = None
    spillway_discharge_m3s: float | None = None
    farmland_ha: float | None = None
    warning_hours: float | None = None
    appraisal_verified_on: date | None = None
    design_approved_on: date | None = None
    surveyed_on: date | None = None
    flood_standard: str = ""
    spillway: str = ""
    gates: str = ""
    overtopped: str = ""
    seepage: str = ""
    conduit: str = ""
    burrows: str = ""
    cracks: str = ""
    slopes: str = ""
    failure_probability: float | None = None
    life_loss: float | None = None
    economic_loss_yuan: float | None = None
    social_env_index: float | None = None
    environmental_loss_yuan: float | None = None
    consequence_score: float | None = None
    grade: str = ""
    evidence_source: str = ""
    evidence_date: date | None = None
    extra: dict[str, str] = field(default_factory=dict, hash=False)
    #: By field, the cells that earlier releases kept as text. They tell which stored dam the row is.
    cells: dict[str, Cell] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, values: dict[str, Any]) -> Self:
        """From the known values, `extra` and `cells`. The constructor is slow to set some sixty unknown ones."""
        record = object.__new__(cls)
        vars(record).update(values)
        return record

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
        days = {name: value.isoformat() for name in DATE_FIELDS if (value := getattr(self, name))}
        values = {name: getattr(self, name) for name in _SHOWN}
        return {**values, **days, "size_class": size.value if size else None, "extra": dict(self.extra)}


_SHOWN = tuple(each.name for each in fields(LedgerRecord) if each.name != "cells")
