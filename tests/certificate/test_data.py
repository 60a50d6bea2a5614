"""Means and enclosures of known functions, against mpmath and closed forms."""

import math

import mpmath
import pytest
import sympy
from flint import arb

from polypde.certificate.checker import data
from polypde.certificate.checker.taylor import Taylor, ball, precision
from polypde.problem.jet import SPACE as x
from polypde.problem.jet import TIME as t
from polypde.problem.known import FUNCTIONS

ZERO, ONE, THIRD = sympy.S.Zero, sympy.S.One, sympy.Rational(1, 3)
LINE = {x: (ZERO, ONE)}
SQUARE = {t: (ZERO, ONE), **LINE}


@pytest.fixture(autouse=True)
def precise():
    with precision():
        yield


def sample(function):
    if function is sympy.Piecewise:
        return function((x, x < THIRD), (sympy.exp(x), True))
    if function in (sympy.Min, sympy.Max):
        return function(x, THIRD)
    return function(x + 1 if function is sympy.log else x - THIRD)


@pytest.mark.parametrize(
    "function", [*map(sample, FUNCTIONS), sympy.sqrt(x), 1 / (1 + x) ** 2, 2**x], ids=str
)
def test_means_of_all_that_data_may_hold(function):
    weight = Taylor({(0, 0): arb(2), (0, 3): arb(1), (2, 0): arb(3)})
    found = data.mean(weight, function, LINE)
    integrand = sympy.lambdify(x, function * (3 + (2 * x - 1) ** 3), "mpmath")
    with mpmath.workdps(40):
        truth = mpmath.quad(integrand, [0, mpmath.mpf(1) / 3, 1])
        assert found.overlaps(arb(str(truth), 1e-30))
    assert found.rad() < 1e-10


def test_a_moving_jump_is_enclosed_loosely():
    found = data.mean(Taylor.constant(1), sympy.Heaviside(t / 2 - x), SQUARE)
    assert found.contains(0.25) and found.rad() < 0.02


def test_a_function_of_both_coordinates():
    found = data.mean(Taylor.constant(1), sympy.exp(x + 2 * t), SQUARE)
    assert found.overlaps((arb(1).exp() - 1) * (arb(2).exp() - 1) / 2) and found.rad() < 1e-10


@pytest.mark.parametrize(("radius", "holds"), [(0.5 + 1e-9, True), (0.5 - 1e-9, False)])
def test_an_enclosure_is_sharp(radius, holds):
    # The peak, at x = 1/3, is at the centre of no patch.
    peak = sympy.exp(-200 * (x - THIRD) ** 2)
    assert data.is_within(peak, Taylor.constant(arb(0.5)), radius, LINE) == holds


def test_branches_are_settled_up_to_the_edge_of_a_cell():
    kink = abs(x - sympy.pi)
    assert data.settled(kink, {x: (ZERO, sympy.pi)}) == sympy.pi - x
    assert data.settled(kink, {x: (ZERO, 4 * ONE)}).has(sympy.Piecewise)


def test_numbers():
    assert float(ball(sympy.sqrt(2) * sympy.E / sympy.pi)) == pytest.approx(
        math.sqrt(2) * math.e / math.pi, rel=1e-15
    )
    assert not ball(sympy.Pow(-2, THIRD)).is_finite()
