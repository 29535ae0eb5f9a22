"""Seeded simulations of the probability of failure, in bounded memory."""

from damrisk.reliability.simulation.methods import importance_sampling, monte_carlo, subset_simulation

__all__ = ["importance_sampling", "monte_carlo", "subset_simulation"]
