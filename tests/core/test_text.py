import pytest

from apps.core import text


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.0043, "4.3×10⁻³"), (9.996e-4, "1×10⁻³"), (1e-12, "1×10⁻¹²"), (0.25, "0.25"), (0, "0"), (None, "—")],
)
def test_probabilities(value, shown):
    assert text.scientific(value) == shown


def test_a_small_number_keeps_the_digits_asked_for():
    assert text.scientific(1.0000001e-4, 12) == "1.0000001×10⁻⁴"


@pytest.mark.parametrize(
    ("value", "shown"), [(1234567.8, "1,234,568"), (3.52733, "3.527"), (100.0, "100"), (2e-7, "2×10⁻⁷"), (-0.5, "-0.5")]
)
def test_numbers(value, shown):
    assert text.number(value) == shown


def test_a_change_of_unit_adds_no_noise():
    assert text.rescale(0.07, factor=10_000) == 700
    assert text.rescale(1_057_000.0, divisor=10_000) == 105.7
