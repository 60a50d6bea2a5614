import numpy as np
import pytest
import sympy
from numpy.polynomial.chebyshev import chebgrid2d
from sympy import Abs, Heaviside, Max, Min, Piecewise, Rational, cos, exp, log, pi, sin, sqrt, tanh

from polypde.errors import UnsupportedError
from polypde.problem.jet import SPACE as x
from polypde.problem.jet import TIME as t
from polypde.relaxation.enclosure import enclose

THIRD = Rational(1, 3)


def largest_error(data, series, time=(0, 1), space=(0, 1)):
    unit = np.cos(np.linspace(1e-6, np.pi - 1e-6, 501))
    times, places = (float(a) + float(b - a) * (unit + 1) / 2 for a, b in (time, space))
    values = sympy.lambdify((t, x), data, "scipy")(*np.meshgrid(times, places, indexing="ij"))
    return np.abs(values - chebgrid2d(unit, unit, series)).max()


@pytest.mark.parametrize(
    "data",
    [
        sin(pi * x),
        exp(-t) * cos(3 * x),
        exp(x * t),
        log(1 + x + t) / (2 + x**2),
        tanh(20 * (x - t)),
        sqrt(x),
        sqrt(1 - x**2) * t,
        x**THIRD + 2**t,
        exp(-1 / x),
        sympy.atan(5 * x) + sympy.erf(t) + sympy.tan(x) + sympy.sech(t),
        Abs(x - THIRD),
        Max(0, sin(3 * x) - t),
        Min(x, t, THIRD),
        Piecewise((1, (x < t / 4) | (x > 2 * THIRD)), (0, True)),
        sympy.floor(3 * x + THIRD),
        x**11 * t,
    ],
    ids=str,
)
def test_the_radius_holds_and_is_tight(data):
    series, radius = enclose(data, (0, 1), (0, 1), (4, 8))
    error = largest_error(data, series)
    assert error <= radius <= 1.3 * error


def test_smooth_data_is_enclosed_almost_to_rounding():
    series, radius = enclose(sin(x + t), (0, 1), (0, 1), (14, 14))
    assert largest_error(sin(x + t), series) <= radius < 1e-11


def test_a_spike_between_all_samples_is_not_missed():
    assert enclose(exp(-(10**12) * (x - THIRD) ** 2), None, (0, 1), (0, 6))[1] >= 1


@pytest.mark.parametrize(
    ("data", "space", "shape"),
    [
        (pi * x**2 + t, (0, 1), (2, 3)),
        (sympy.S.Zero, (0, 1), (1, 1)),
        (Abs(x - THIRD), (THIRD, 1), (1, 2)),
        (Piecewise((x, x <= THIRD), (sin(x), True)), (0, THIRD), (1, 2)),
        (Max(0, x * (1 - x)), (0, 1), (1, 3)),
        (Min(x, 1 - x, Abs(x - 2)), (Rational(1, 2), 1), (1, 2)),
        (Heaviside(x**2 - 2), (sqrt(2), 2), (1, 1)),
        (sympy.sign(sin(x)) * t, (pi, 2 * pi), (2, 1)),
        (Piecewise((1, x < t / 4), (0, True)), (Rational(1, 4), 1), (1, 1)),
        (sympy.Mod(x, THIRD), (THIRD, 2 * THIRD), (1, 2)),
    ],
    ids=str,
)
def test_a_polynomial_on_the_cell_is_exact(data, space, shape):
    series, radius = enclose(data, (0, 1), space, (4, 4))
    assert (radius, series.shape) == (0.0, shape)
    assert largest_error(data, series, space=space) < 1e-14


def test_a_jump_just_inside_the_cell_counts():
    assert enclose(Heaviside(x - Rational(1, 10**20)), None, (0, 1), (0, 4))[1] >= 0.5


@pytest.mark.parametrize(
    "data",
    [1 / x, log(x), 1 / (x - THIRD), sqrt(x - THIRD), 1 / (x - t), sympy.gamma(x + 1)],
    ids=str,
)
def test_what_cannot_be_bounded_is_refused(data):
    with pytest.raises(UnsupportedError, match="cannot be"):
        enclose(data, (0, 1), (0, 1), (2, 2))
