"""What an evaluation returns, and its JSON form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Self

from .enums import Band, Kind, Load, Statistic, Zone
from .index import Severities
from .messages import Message
from .probability import Curve

# Lookups are several times faster than calling the enum, and a ranking restores thousands of results.
_KINDS = {str(kind): kind for kind in Kind}
_ZONES = {str(zone): zone for zone in Zone}
_STATISTICS = {str(statistic): statistic for statistic in Statistic}
_CODES: dict[str | None, str | None] = {None: None} | {
    member: str(member) for members in (Band, Kind, Load, Statistic, Zone) for member in members
}


@dataclass(frozen=True, slots=True)
class Verdict:
    """The point that decides a kind's zone, and the lines' probabilities at its loss.

    ``loss`` is None where only a probability is judged. The lines are None where the set lacks them, and at a loss
    of 0, where they are infinite. For an expected loss, probability times loss is that of the worst ``load``.
    ``lower_bound`` says that modes with missing data were left out, so the true zone may be worse.
    """

    zone: Zone
    probability: float
    loss: float | None
    target: float | None
    limit: float | None
    high_risk: float | None
    statistic: Statistic = Statistic.CURVE
    load: Load | None = None
    lower_bound: bool = False

    @property
    def limit_ratio(self) -> float:
        """The probability as a multiple of the limit: above 1 is not tolerable."""
        return self.probability / self.limit if self.limit else 0.0

    def to_dict(self) -> dict[str, Any]:
        return {
            "zone": _CODES[self.zone],
            "probability": self.probability,
            "loss": self.loss,
            "target": self.target,
            "limit": self.limit,
            "high_risk": self.high_risk,
            "statistic": _CODES[self.statistic],
            "load": _CODES[self.load],
            "lower_bound": self.lower_bound,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(
            _ZONES[data["zone"]],
            data["probability"],
            data["loss"],
            data["target"],
            data["limit"],
            data["high_risk"],
            _STATISTICS[data["statistic"]],
            Load(data["load"]) if data["load"] else None,
            data["lower_bound"],
        )


_NUMBERS = (
    "failure_probability",
    "life_loss",
    "economic_loss_yuan",
    "social_env_index",
    "environmental_loss_yuan",
    "consequence_score",
    "risk_index",
    "life_risk",
    "economic_risk",
    "environmental_risk",
    "individual_risk",
)
_numbers_of = attrgetter(*_NUMBERS)


@dataclass(frozen=True, slots=True)
class Evaluation:
    """A dam's risk under one criteria set. None means unknown.

    The four losses are means given failure; life, economic and environmental risk are expected losses per year.
    ``shares`` follows the order of the modes. ``severities`` is None unless L was computed from the consequences.
    ``zones`` and ``curves`` have every kind as a key, ``verdicts`` only the kinds with a zone. Repr omits them.
    ``at_least`` names the figures that are lower bounds, because some modes' losses are unknown. Such a risk index
    has ``missing_inputs``, and no band unless it is already extreme.
    """

    failure_probability: float | None
    shares: tuple[float | None, ...]
    life_loss: float | None
    economic_loss_yuan: float | None
    social_env_index: float | None
    environmental_loss_yuan: float | None
    severities: Severities | None
    consequence_score: float | None
    risk_index: float | None
    index_band: Band | None
    life_risk: float | None
    economic_risk: float | None
    environmental_risk: float | None
    individual_risk: float | None
    zones: dict[Kind, Zone | None] = field(repr=False)
    verdicts: dict[Kind, Verdict] = field(repr=False)
    zone: Zone | None
    governing: Kind | None
    missing_kinds: tuple[Kind, ...]
    missing_inputs: tuple[str, ...]
    curves: dict[Kind, Curve] = field(repr=False)
    warnings: tuple[Message, ...]
    at_least: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            **dict(zip(_NUMBERS, _numbers_of(self), strict=True)),
            "shares": list(self.shares),
            "severities": list(self.severities) if self.severities else None,
            "index_band": _CODES[self.index_band],
            "zones": {_CODES[kind]: _CODES[zone] for kind, zone in self.zones.items()},
            "verdicts": {_CODES[kind]: verdict.to_dict() for kind, verdict in self.verdicts.items()},
            "zone": _CODES[self.zone],
            "governing": _CODES[self.governing],
            "missing_kinds": [str(kind) for kind in self.missing_kinds],
            "missing_inputs": list(self.missing_inputs),
            "curves": {_CODES[kind]: [*map(list, curve)] for kind, curve in self.curves.items()},
            "warnings": [warning.to_dict() for warning in self.warnings],
            # Only where there are any, so that other dams' results keep their fingerprints.
            **({"at_least": list(self.at_least)} if self.at_least else {}),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore ``to_dict``'s output. Kinds come back in their own order, which a JSON store need not keep."""
        zones, verdicts, curves, factors = data["zones"], data["verdicts"], data["curves"], data["severities"]
        return cls(
            **{name: data[name] for name in _NUMBERS},
            shares=tuple(data["shares"]),
            severities=(factors[0], factors[1], factors[2]) if factors else None,
            index_band=Band(data["index_band"]) if data["index_band"] else None,
            zones={kind: _ZONES.get(zones[code]) for code, kind in _KINDS.items()},
            verdicts={kind: Verdict.from_dict(verdicts[code]) for code, kind in _KINDS.items() if code in verdicts},
            zone=_ZONES.get(data["zone"]),
            governing=_KINDS.get(data["governing"]),
            missing_kinds=tuple([_KINDS[code] for code in data["missing_kinds"]]),
            missing_inputs=tuple(data["missing_inputs"]),
            curves={kind: tuple([(x, f) for x, f in curves[code]]) for code, kind in _KINDS.items()},
            warnings=tuple([Message.from_dict(warning) for warning in data["warnings"]]),
            at_least=tuple(data.get("at_least", ())),
        )
