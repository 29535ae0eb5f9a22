"""What reading a worksheet gives."""

from dataclasses import dataclass, field

from apps.core.tables import Problem, Table
from damrisk.fmeca import Levels

NO_LEVELS = Levels(None, None, None)


@dataclass(frozen=True)
class WorksheetRow:
    """A failure mode, with a code of 8 digits, or an element without one, with a code of 6.

    `row` is the number that a spreadsheet shows, and `triggers` are indices into the worksheet's rows.
    """

    row: int
    code: str
    subsystem: str = ""
    section: str = ""
    module: str = ""
    element: str = ""
    function: str = ""
    mode: str = ""
    cause: str = ""
    direct_effect: str = ""
    final_effect: str = ""
    evidence: str = ""
    screened_out_because: str = ""
    triggers: tuple[int, ...] = ()
    levels: Levels = NO_LEVELS
    consensus_reason: str = ""


@dataclass
class Worksheet:
    """Use `rows` only if there are no `errors`. `vocabulary` is None where either gives the same levels.

    `names` has every subsystem and element by its code, also the subsystems that hold no element and so have no row.
    """

    table: Table
    rows: list[WorksheetRow]
    errors: list[Problem]
    warnings: list[Problem]
    vocabulary: str | None
    names: dict[str, str] = field(default_factory=dict)
