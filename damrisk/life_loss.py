"""Life loss from the population at risk and the warning time (DeKay & McClelland 1993)."""

from math import exp

from .validation import number

__all__ = ["dekay_mcclelland"]

POPULATION_RANGE = (0.0, 1e10)
WARNING_HOURS_RANGE = (0.0, 8760.0)


def dekay_mcclelland(population: float, warning_hours: float, high_force: bool) -> float:
    """P / (1 + 13.277·P^0.44·exp(0.759·W − 3.790·F + 2.223·W·F)), with F = 1 for a high-force flood."""
    people = number(population, "population", *POPULATION_RANGE)
    hours = number(warning_hours, "warning_hours", *WARNING_HOURS_RANGE)
    if people == 0:
        return 0.0
    force = 1 if high_force else 0
    # Divided through by the exponential, which would overflow at a long warning.
    decay = exp(-(0.759 * hours - 3.790 * force + 2.223 * hours * force))
    return float(people * decay / (decay + 13.277 * people**0.44))
