"""The papers' methods. Importing a module registers its source."""

from . import event_tree, factors, land, life_loss, verbal
