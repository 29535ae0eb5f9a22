"""Fills the slots of the pages: each module of `slots` adds its own."""

from apps.funding.slots import (
    delivery,  # noqa: F401
    outcomes,  # noqa: F401
    programmes,  # noqa: F401
)
