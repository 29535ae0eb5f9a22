"""Worked figures of the verbal scale, event trees and the three consequence methods."""

from math import exp

import pytest

from damrisk import FACTORS, LAND_TYPES, InputError, ecosystem, environmental_exponent, event_tree, social_index, verbal
from damrisk.ecosystem import FloodedArea
from damrisk.event_tree import Node
from damrisk.life_loss import dekay_mcclelland


def test_verbal_bands_and_their_middles():
    bands = verbal.VERBAL_BANDS
    assert [(b.low, b.high) for b in bands.values()] == [(1e-6, 1e-4), (1e-4, 1e-2), (0.01, 0.1), (0.1, 0.5), (0.5, 1)]
    assert [verbal.probability(key) for key in bands] == pytest.approx(
        [1e-5, 1e-3, 0.0316228, 0.2236068, 0.7071068], rel=1e-6
    )
    assert verbal.probability("likely", 0.5) == 0.5


def flood_tree(holds=0.7):
    overtopped = Node("Overtopped", 0.01, [Node("Breach", 0.3, fails=True), Node("Holds", holds)])
    return Node("Flood", None, [overtopped, Node("Slide", 0.002, fails=True), Node("Passed", 0.988)])


def test_a_tree_multiplies_along_paths_and_sums_the_failing_ones():
    assert [path.probability for path in event_tree.paths(flood_tree())] == pytest.approx([0.003, 0.007, 0.002, 0.988])
    assert event_tree.failure_probability(flood_tree()) == pytest.approx(0.005)


@pytest.mark.parametrize("holds", [0.6, 0.700001])
def test_branches_must_sum_to_one(holds):
    with pytest.raises(InputError, match=f"“1 Overtopped” add up to {0.3 + holds:.7g}, not 1"):
        event_tree.failure_probability(flood_tree(holds))


def test_limits_of_a_tree():
    def chain(levels):
        return Node("", 1, [chain(levels - 1)]) if levels > 1 else Node("", 1, fails=True)

    def fan(leaves):
        return Node(branches=[Node("", 1 / leaves, fails=True)] * leaves)

    assert event_tree.failure_probability(Node(branches=[chain(12)])) == 1
    assert event_tree.failure_probability(fan(199)) == pytest.approx(1)
    for tree in (Node(branches=[chain(13)]), fan(200)):
        with pytest.raises(InputError, match="at most 200 nodes and 12 levels"):
            event_tree.paths(tree)


def test_life_loss_of_chen_2019():
    assert [round(dekay_mcclelland(460_000, minutes / 60, True)) for minutes in (10, 15)] == [2988, 2334]


def test_life_loss_edges():
    assert dekay_mcclelland(1, 2, False) == pytest.approx(1 / (1 + 13.277 * exp(1.518)))
    assert dekay_mcclelland(0, 0, True) == dekay_mcclelland(0, 8760, True) == dekay_mcclelland(1e6, 8760, True) == 0


def test_factor_bounds_of_table_2():
    wide, narrow = [1, 2, 3, 4, 5], [1, 1.25, 1.5, 1.75, 2]
    printed = [wide, wide, narrow, [1, 1.25, 1.5, 2, 2.5], wide, narrow, narrow, [1, 1.7, 2.4, 3, 4]]
    assert [[f.classes[0].low, *(c.high for c in f.classes)] for f in FACTORS.values()] == printed
    assert social_index.index({key: f.classes[-1].high for key, f in FACTORS.items()}) == 10_000
    assert social_index.index(dict.fromkeys(FACTORS, 1)) == 1
    assert social_index.factor_value("heritage", 3) == 1.75


def test_c1_passes_through_the_class_bounds():
    assert [social_index.population_factor(p) for p in (0, 1, 1e2, 1e4, 1e6, 1e8, 1e9)] == [1, 1, 2, 3, 4, 5, 5]


def test_grades_include_their_lower_bound():
    indices = (1, 9.99, 10, 99.9, 100, 999, 1000, 10_000)
    assert [social_index.grade(i) for i in indices] == ["IV", "IV", "III", "III", "II", "II", "I", "I"]


def test_land_factors():
    fine = [4.01, 3.89, 17.53, 23.09, 22.95, 15.22, 5.07, 19.69, 11.43, 52.02, 1.10, 0.20, 125.61, 10.27]
    coarse = [3.95, 19.6975, 36.19 / 3, 52.02, 0.65, 67.94]
    assert [land.factor for land in LAND_TYPES.values()] == pytest.approx(fine + coarse)


def test_ecosystem_loss_and_unit_value():
    assert ecosystem.loss([FloodedArea("wetland", 1)]) == pytest.approx(77_128.4934)
    assert ecosystem.loss([FloodedArea("paddy", 100), FloodedArea("desert", 10, 0.5, 4)], 1000) == pytest.approx(
        411_000
    )
    assert ecosystem.unit_value([(30, 3000), (20, 1000), (50, -200)]) == 1000


@pytest.mark.parametrize(
    ("gdp", "exponents"),
    [
        (52_899, [1, 1, 1, 1.5]),
        (52_900, [1, 1.5, 1.5, 1.5]),
        (80_000, [1, 1.5, 1.5, 1.5]),
        (80_001, [1.5, 1.5, 1.5, 2]),
    ],
)
def test_exponent_from_gdp_and_ecosystem_value(gdp, exponents):
    assert [environmental_exponent(gdp, value) for value in (13.9, 14, 21, 21.1)] == exponents


@pytest.mark.parametrize(
    ("function", "arguments", "field"),
    [
        (verbal.probability, ("likely", 0.6), "value"),
        (verbal.probability, ("never",), "band"),
        (dekay_mcclelland, (10, -1, True), "warning_hours"),
        (social_index.factor_value, ("river", 0), "river"),
        (social_index.factor_value, ("river", 1, 2.1), "river"),
        (social_index.index, ({"river": 2},), "factors"),
        (FloodedArea, ("paddy", 1, 1.5), "share"),
        (ecosystem.unit_value, ([(0, 100)],), "crops"),
        (environmental_exponent, (float("nan"), 1), "gdp_per_capita_yuan"),
    ],
)
def test_bad_input_names_its_field(function, arguments, field):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    assert caught.value.field == field
