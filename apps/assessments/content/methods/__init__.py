"""The ways to derive a figure, by the name that a basis stores. A new one is a module and a line here."""

from . import event_tree, factors, land, life_loss, reliability, verbal
from .base import Method

METHODS: dict[str, Method] = {
    "verbal": verbal.METHOD,
    "event_tree": event_tree.METHOD,
    "reliability": reliability.METHOD,
    "dekay_mcclelland": life_loss.METHOD,
    "factors": factors.METHOD,
    "land": land.METHOD,
}
