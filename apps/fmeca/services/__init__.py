"""Every change to a review, by the stage in which it is made."""

from apps.fmeca.services import agreeing, preparing, rounds, scoring

__all__ = ["agreeing", "preparing", "rounds", "scoring"]
