"""How sure a ranking's order is."""
