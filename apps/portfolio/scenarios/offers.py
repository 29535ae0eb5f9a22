"""A candidate while its scenario is being solved. A national scenario has too many for model instances."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from apps.core.stored_json import to_json
from apps.portfolio.phasing import instalments, last_year
from apps.portfolio.scenarios.inputs import Ranked

_PLAIN = (
    *("dam_id", "measure_id", "name", "kind", "cost_fen", "yearly_fen", "risk_index", "life_risk", "economic_risk"),
    *("zone_after", "inputs_after", "leaves_unresolved", "year", "risk_order_year", "cause"),
    *("earliest_year", "clears"),
)
_plain_values = attrgetter(*_PLAIN)
#: The fields of `Candidate` that `Offer.row` gives.
FIELDS = ("entry_id", "barred", "at_least", "phasing", *_PLAIN)


@dataclass(eq=False, slots=True)
class Offer:
    """The fields of a `Candidate`, and what only the solver needs of it."""

    entry: Ranked
    dam_id: int
    measure_id: int
    name: str
    kind: str
    cost_fen: int
    yearly_fen: int
    risk_index: float | None
    life_risk: float | None
    economic_risk: float | None
    at_least: list[str]
    zone_after: str
    leaves_unresolved: bool
    inputs_after: str  # as JSON
    year: int | None = None
    risk_order_year: int | None = None
    cause: str = ""
    phasing: tuple[int, ...] = ()
    earliest_year: int | None = None
    clears: str = ""

    bars: tuple[str, ...] = ()  # all that apply, the weightiest first
    severity_after: int = 0  # of the zone; for a screened dam, that of its best estimate
    reduction: float = 0.0  # of the objective, or 0 if that is unknown
    known_fall: float = 0.0  # in the objective, over the modes whose loss is known
    relief: float = 0.0  # the share by which a mandatory dam's worst multiple of a limit falls

    def finish_from(self, start: int) -> int:
        return last_year(start, self.phasing)

    @property
    def instalments(self) -> list[int]:
        return instalments(self.cost_fen, self.phasing)

    @property
    def key(self) -> tuple[int, float, str]:
        """Of two measures that the rules rate alike, the first by this key is taken."""
        return self.yearly_fen, -(self.life_risk or 0.0), self.name

    @property
    def barred(self) -> str:
        return self.bars[0] if self.bars else ""

    def row(self) -> tuple[Any, ...]:
        lists = (to_json(list(each)) if each else "[]" for each in (self.at_least, self.phasing))
        return self.entry.pk, self.barred, *lists, *_plain_values(self)
