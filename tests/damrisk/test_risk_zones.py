"""Zones and lines, against Peng 2014b (table 3, sections 1 and 2) and Li 2023."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from damrisk import BUILT_IN, DamRisk, Kind, Load, Zone, criteria_lines, evaluate
from tests.damrisk.risks import mode, run

A, T, U, X = Zone


@pytest.mark.parametrize(
    ("row", "zone"),
    [
        ((1e-4, 1, 3e6, 1), T),
        ((1e-3, 10, 3e7, 10), T),
        ((1e-2, 10, 3e7, 10), U),
        ((0.011, 10, 3e7, 10), X),
        ((9e-6, 1e5, 1e12, 1e4), A),
        ((1.6e-5, 6.25, 3e7, 6.25), T),
        ((2e-5, 10, 1.5e9, 10), T),
        ((0, 10, 1e9, 10), A),
    ],
)
def test_values_on_the_china_lines(row, zone):
    result = run(mode(*row))
    assert list(result.zones.values()) == [zone] * 4 + [None]
    assert result.missing_kinds == (Kind.ENVIRONMENTAL,)
    assert not result.warnings


@pytest.mark.parametrize(
    ("key", "p", "deaths", "zone"),
    [
        ("china", 1e-5, 1e5, X),
        ("china", 1, 0, A),
        ("china", 1e-2, 0.5, T),
        ("china", 1e-2, 1e-300, A),
        ("china-east", 4e-3, 10, U),
        ("china-east", 4.1e-3, 10, X),
        ("china-west", 1.1e-3, 10, X),
        ("hse", 1, 0, T),
        ("usbr", 1e-4, 100, U),
        ("usbr", 1e-4, 101, X),
        ("usbr", 1.1e-4, 1, U),
    ],
)
def test_societal_edges(key, p, deaths, zone):
    assert run(mode(p, deaths), key=key).zones[Kind.SOCIETAL] == zone


@pytest.mark.parametrize(
    ("key", "deaths", "limit"),
    [
        ("china-east", 10, 4e-4),
        ("china-central", 10, 1e-3),
        ("china-west", 10, 1e-4),
        ("hse", 50, 2e-4),
        ("hse", 1e5, 1e-7),
        ("ancold-existing", 10, 1e-4),
        ("ancold-existing", 1000, 1e-5),
        ("ancold-new", 10, 1e-5),
        ("ancold-new", 1000, 1e-6),
        ("hong-kong", 10, 1e-4),
        ("netherlands", 10, 1e-5),
        ("denmark", 10, 1e-4),
        ("usbr", 100, 1e-5),
    ],
)
def test_societal_limits(key, deaths, limit):
    assert [run(mode(limit * k, deaths), key=key).zones[Kind.SOCIETAL] for k in (1, 1.001)] == [T, U]


@pytest.mark.parametrize(
    ("key", "limit"), [("hse", 1e-4), ("ancold-existing", 1e-4), ("ancold-new", 1e-5), ("usbr", 1e-4)]
)
def test_individual_limits(key, limit):
    assert [run(mode(limit * k), key=key).zone for k in (0.001, 1, 1.001)] == [T, T, U]


def test_a_kind_that_is_not_judged_is_not_missing():
    result = run(mode(0.1, None, 1e9), key="denmark")
    assert (result.zone, result.missing_kinds) == (None, (Kind.SOCIETAL,))


def test_probability_of_death():
    assert run(mode(1e-3, 0.2)).individual_risk == approx(2e-4)
    assert run(mode(1e-3, 8), death_probability=0.5).individual_risk == approx(5e-4)
    assert run(mode(1e-3, 0.2), death_probability=0.5).individual_risk == approx(2e-4)
    assert run(mode(0.2, 0.5), mode(0.3, 8)).individual_risk == approx(1 - 0.9 * 0.7)
    assert run(mode(1e-3, 0), key="usbr").zones[Kind.INDIVIDUAL] == U


def test_usbr_judges_each_load_alone():
    flood = mode(1e-5, 80, load=Load.FLOOD)
    assert run(flood, mode(1e-5, 80, load=Load.EARTHQUAKE), key="usbr").zone == T
    verdict = run(flood, mode(1e-5, 40, load=Load.FLOOD), key="usbr", exclusive=True).verdicts[Kind.SOCIETAL]
    assert (verdict.zone, verdict.load, verdict.probability * verdict.loss) == (U, Load.FLOOD, approx(1.2e-3))


def test_the_worst_point_of_the_worst_kind_governs():
    result = run(mode(1e-4, 2), mode(2e-5, 1000), exclusive=True)
    verdict = result.verdicts[Kind.SOCIETAL]
    assert result.curves[Kind.SOCIETAL] == ((2, approx(1.2e-4)), (1000, 2e-5))
    assert (result.zone, result.governing, verdict.loss) == (U, Kind.SOCIETAL, 1000)
    assert (verdict.target, verdict.limit, verdict.high_risk) == approx((1e-7, 1e-5, 1e-4))


def test_a_likelier_harmless_mode_does_not_dilute_a_deadly_one():
    result = run(mode(0.01005, 10), mode(0.5, 0))
    assert result.shares[0] * 10 < 0.1, "judged by its share, the point would fall back to unacceptable"
    assert result.zones[Kind.SOCIETAL] == run(mode(0.01005, 10)).zones[Kind.SOCIETAL] == X


@pytest.mark.parametrize("gap", [mode(1e-6), mode(None, 5)])
def test_partial_data_gives_only_a_damning_zone(gap):
    mild, grave = run(mode(1e-4, 10), gap), run(mode(1e-4, 500), gap)
    assert (mild.zones[Kind.SOCIETAL], mild.curves[Kind.SOCIETAL]) == (None, ())
    assert (grave.zone, grave.verdicts[Kind.SOCIETAL].lower_bound) == (U, True)
    assert grave.life_risk == (approx(0.05) if gap.probability else None)
    assert "societal risk may be worse" in str(grave.warnings[0])


def test_a_gap_does_not_turn_a_tolerable_dam_acceptable():
    known = mode(1e-4, 0, 1e8)
    assert run(known).zone == T
    result = run(known, mode(1e-7, 0))
    assert (result.zone, result.zones[Kind.INDIVIDUAL], len(result.warnings)) == (None, A, 1)


@pytest.mark.parametrize(
    ("province", "capacity", "x", "limit"),
    [
        ("浙江省", 1e8, 10, 1e-4),
        ("Henan", 1e8, 10, 1e-3),
        ("湖南", 1e8, 4, 1.25e-3),
        (None, None, 4, 1.25e-3),
        ("河南", 1e8, 0.5, 2e-2),
        ("河南", 1e7, 1e5, 1.08e-5),
        ("河南", 9e6, 1e5, 6.29e-5),
        ("河南", 5e4, 1e5, 6.29e-5),
        ("河南", None, 1e5, 1.08e-5),
    ],
)
def test_environmental_lines(province, capacity, x, limit):
    results = [
        run(mode(limit * k, None, None, None, x * 4e6), province=province, capacity_m3=capacity)
        for k in (0.099, 0.1, 1, 1.001, 40)
    ]
    assert [result.zones[Kind.ENVIRONMENTAL] for result in results] == [A, T, T, U, U]
    assert len(results[0].warnings) == 1 + (province is None) + (capacity is None)


def test_a_fixed_exponent_overrides_the_province():
    dam = DamRisk([mode(1e-3, None, None, None, 4e7)], province="浙江")
    assert evaluate(dam, replace(BUILT_IN["china"], environmental_exponent=1)).zones[Kind.ENVIRONMENTAL] == T


@pytest.mark.parametrize(
    ("key", "kind", "span", "name", "points"),
    [
        ("china", Kind.SOCIETAL, (1, 1e5), "target", [(1, 1e-4), (10, 1e-5), (1e5, 1e-5)]),
        ("china", Kind.SOCIETAL, (1, 1e4), "high_risk", [(1, 0.1), (1e4, 1e-5)]),
        ("china", Kind.INDIVIDUAL, (1, 10), "limit", [(1, 1e-3), (10, 1e-3)]),
        ("china", Kind.ENVIRONMENTAL, (4e6, 4e10), "limit", [(4e6, 1e-2), (4e4 / 6.29e-5, 6.29e-5), (4e10, 6.29e-5)]),
        ("denmark", Kind.SOCIETAL, (1, 100), "limit", [(1, 1e-2), (100, 1e-6)]),
        ("usbr", Kind.SOCIETAL, (1, 100), "limit", [(1, 1e-4), (10, 1e-4), (100, 1e-5)]),
    ],
)
def test_polylines(key, kind, span, name, points):
    lines = criteria_lines(BUILT_IN[key], kind, *span, province="河南", capacity_m3=2e6)
    assert lines[name] == [approx(point) for point in points]


def test_absent_lines_are_not_drawn():
    assert list(criteria_lines(BUILT_IN["hse"], Kind.SOCIETAL, 1, 10)) == ["limit"]
    assert criteria_lines(BUILT_IN["hse"], Kind.ECONOMIC, 1, 10) == {}
