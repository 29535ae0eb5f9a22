import contextlib
import math
import random

import numpy as np
import pytest

from damrisk import InputError
from damrisk.reliability.formula import formula
from damrisk.reliability.intervals import bounds


def value(text, **variables):
    return float(formula(text, tuple(variables)).value([np.float64(x) for x in variables.values()]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*x^2", 19),
        ("-x^2", -9),
        ("2^x**2", 512),
        ("2**-1*x", 1.5),
        ("12/x/2 - 1 - 1", 0),
        ("min(5, x, 4) + max(x)", 6),
        ("where(1 < x <= 3, 7, 8) + where(1 < x < 2, 70, 80)", 87),
        ("where(x > 0, x, sqrt(-x))", 3),
        ("(x == 3) + (x ≠ 3) + 1.5e1 + .5", 16.5),
        ("sin(pi/6) + atan(1)*4/pi + log(exp(x))", 4.5),
        ("（ｘ＋１）×２－max（１，２）÷2\n", 7),
    ],
)
def test_arithmetic(text, expected):
    assert value(text, x=3) == pytest.approx(expected)


def test_names_may_be_chinese_or_keywords():
    assert value("水位 - lambda*α + min(min, 9)", **{"水位": 10, "lambda": 2, "α": 3, "min": 1}) == 5


def test_a_long_sum_is_not_nesting():
    assert value("+".join(["x"] * 5000), x=1) == 5000
    assert value("abs(" * 100 + "x" + ")" * 100, x=-1) == 1


@pytest.mark.parametrize(
    "text", ["1/(x-3)", "log(x-3)", "sqrt(-x)", "(-x)^0.5", "sqrt(-x)^0", "min(1, log(-x))", "where(log(-x) > 0, 1, 2)"]
)
def test_undefined_stays_undefined(text):
    assert math.isnan(value(text, x=3))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x + yy", "Unknown name “yy” at position 5"),
        ("x²", "Unknown name “x²”"),
        ("x.real", "“.” at position 2"),
        ("len('a')", "Unknown function “len” at position 1"),
        ("x[0]", "“\\[” at position 2"),
        ("2 x", "“x” at position 3"),
        ("x // 2", "“/” at position 4"),
        ("sqrt(x, 2)", "takes 1"),
        ("(x", "ends too early"),
        (" ", "Enter a formula"),
        ("1e999", "too large"),
        ("x > 1", "margin"),
        pytest.param("(" * 3000 + "x" + ")" * 3000, "nested", id="brackets"),
        pytest.param("-" * 9000 + "x", "nested", id="signs"),
        pytest.param("x^" * 4000 + "x", "nested", id="powers"),
        pytest.param("x+" * 5000 + "x", "longer", id="length"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        formula(text, ("x",))
    assert caught.value.field == "limit_state"


FUNCTIONS = {"abs": abs} | {name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")}
FORMS = [
    ("({} + {})", lambda a, b: a + b),
    ("({} - {})", lambda a, b: a - b),
    ("({} * {})", lambda a, b: a * b),
    ("({} / {})", lambda a, b: a / b),
    ("({} ^ {})", math.pow),
    ("(-{})", lambda a: -a),
    ("min({}, {})", min),
    ("max({}, {})", max),
    ("where({} < {}, {}, {})", lambda a, b, c, d: c if a < b else d),
    *((name + "({})", function) for name, function in FUNCTIONS.items()),
]


def expression(generator, depth):
    """Random text, with the same function built from Python's own arithmetic."""
    if depth == 0:
        return generator.choice([("x", lambda x, y: x), ("y", lambda x, y: y), ("2", lambda x, y: 2.0)])
    template, function = generator.choice(FORMS)
    parts = [expression(generator, generator.randrange(depth)) for _ in range(template.count("{}"))]
    return template.format(*(text for text, _ in parts)), lambda x, y: function(*(f(x, y) for _, f in parts))


def test_random_formulas_agree_with_python_in_value_slope_and_bounds():
    generator, compared = random.Random(1), 0
    for _ in range(1500):
        text, function = expression(generator, 4)
        x, y, h = generator.uniform(-2, 2), generator.uniform(0.1, 3), 1e-6
        try:
            expected = function(x, y)
            slope = (function(x + h, y + h / 2) - function(x - h, y - h / 2)) / (2 * h)
        except (ArithmeticError, ValueError):
            continue
        parsed = formula(text, ("x", "y"))
        found, (by_x, by_y) = parsed.gradient([np.float64(x), np.float64(y)])
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-9), text
        if np.isfinite(by_x + by_y) and abs(slope) < 100:
            assert by_x + by_y / 2 == pytest.approx(slope, rel=1e-3, abs=1e-4), text
            compared += 1
        for supports in ([(-2, 2), (0.1, 3)], [(-math.inf, math.inf), (0, math.inf)]):
            low, high = bounds(parsed, supports)
            assert low - 1e-9 <= found <= high + 1e-9, text
    assert compared > 1000


def test_random_text_is_either_refused_or_evaluated():
    generator, accepted = random.Random(2), 0
    pieces = [*"xx12+-*/^(),.<=' \n\0[]:_水²", "**", "min(", "where(", "sqrt(", "pi", "1e308", "lambda", "import"]
    for _ in range(20_000):
        with contextlib.suppress(InputError):
            parsed = formula("".join(generator.choices(pieces, k=generator.randint(1, 7))), ("x",))
            assert np.shape(parsed.gradient([np.array([-1.0, 0.0, 2.0])])[0]) in ((), (3,))
            low, high = bounds(parsed, [(-1, 2)])
            assert low <= high
            accepted += 1
    assert accepted > 300
