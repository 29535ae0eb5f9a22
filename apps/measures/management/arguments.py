"""Reading amounts of money from a command line."""

from decimal import Decimal

from apps.core.commands import BadInput
from apps.core.tables import BadCell, CellContext
from apps.measures.allocation_file import Fen


def as_typed(argument: str) -> str:
    """In an ASCII locale, an argument's Chinese arrives as escaped bytes."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def fen_argument(flag: str, argument: str) -> int:
    """An amount in yuan, or with its unit such as 1000万元, as fen."""
    text = as_typed(argument)
    try:
        return Fen()(text.strip(), CellContext(factor=Decimal(1)))
    except BadCell as error:
        raise BadInput(f"{flag} “{text}”: {error}") from None
