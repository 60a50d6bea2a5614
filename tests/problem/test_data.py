"""Known functions of t and x."""

import math

import numpy as np
import pytest
import sympy
from sympy import Abs, Eq, Heaviside, Max, Min, Piecewise, Rational, pi, sign, sin, sqrt

from polypde.problem import SPACE, TIME, Formulation, Jet
from polypde.problem.data import derivative, extent, is_continuous, kinks, numeric
from polypde.problem.known import FUNCTIONS

t, x = TIME, SPACE
HALF, THIRD = Rational(1, 2), Rational(1, 3)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (sin(x) + 1, []),
        (Abs(x) + Heaviside(x - 1) + Abs(x - 2), []),
        (Piecewise((1, (x > THIRD) & (x < HALF) & (t < HALF)), (0, True)), [THIRD, HALF]),
        (Max(x**2, HALF), [sqrt(2) / 2]),
        (Abs(Abs(x - HALF) - THIRD), [Rational(1, 6), HALF, Rational(5, 6)]),
        (sign(sin(3 * pi * x)), [THIRD, 2 * THIRD]),
        (Max(sin(4 * x), 0), [pi / 4]),
        (Heaviside(x - t) + Abs(t * x - t / 2), [HALF]),
    ],
)
def test_kinks_are_exact(expression, expected):
    assert kinks(expression, x, (0, 1)) == expected


def test_a_kink_with_no_closed_form_is_rounded():
    (point,) = kinks(Min(x, sympy.cos(x)), x, (0, 1))
    assert float(point) == pytest.approx(0.7390851332151607, abs=1e-15)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (Abs(x - HALF) + Heaviside(t - HALF), True),
        (Piecewise((t * x, x < HALF), (t * (1 - x), True)), True),
        ((x - HALF) * Heaviside(x - HALF), True),
        (Heaviside(x), True),
        (Piecewise((x, x < HALF), (1, True)), False),
        (t * sign(x - THIRD), False),
        (Heaviside(x - t), False),
    ],
)
def test_continuity_in_x(expression, expected):
    assert is_continuous(expression, x, (0, 1)) is expected


def test_numeric_functions_broadcast():
    times, places = np.array([[0.0], [1.0]]), np.array([0.0, 0.25, 1.0])
    assert numeric(sympy.Integer(2), (t, x))(times, places).tolist() == [[2] * 3] * 2
    guarded = Piecewise((1 / x, (x > 0) & (t > HALF)), (Max(t, x, HALF), True))
    assert numeric(guarded, (t, x))(times, places).tolist() == [[0.5, 0.5, 1], [1, 4, 1]]
    trace = Jet("y", 1, "left")
    assert numeric(sqrt(10**41 + 1) / trace, [trace])(2) == pytest.approx(math.sqrt(1e41) / 2)


@pytest.mark.parametrize("function", [each for each in FUNCTIONS if each is not Piecewise])
def test_every_allowed_function_can_be_evaluated_and_differentiated(function):
    inner = sympy.log(x + 2) / 2
    expression = function(inner, HALF) if function in (Min, Max) else function(inner)
    place, step = 0.3, 1e-6
    below, middle, above = numeric(expression, [x])([place - step, place, place + step])
    assert middle == pytest.approx(float(expression.subs(x, place)))
    slope = numeric(derivative(expression, x), [x])(place)
    assert slope == pytest.approx((above - below) / (2 * step), abs=1e-8)


def test_the_extent_finds_a_peak_between_samples():
    low, high = extent(sin(3 * x) * (1 - (t - THIRD) ** 2), {t: (0, 1), x: (0, 1)})
    assert (low, high) == pytest.approx((0, 1), abs=1e-14)


def test_data_far_from_the_origin_keep_their_digits():
    model = Formulation(time=(0, 1), space=(1000, 1001))
    y = model.state("y")
    model.add(
        Eq(y.diff(t), -y), Eq(y(0, x), (x - 1000) ** 4 * (1001 - x) ** 4 + (x - 976) ** (1 / 3))
    )
    value = numeric(model.problem().states[0].initial, [x])(1000.3)
    assert value == pytest.approx(0.21**4 + 24.3 ** (1 / 3), rel=1e-13)
