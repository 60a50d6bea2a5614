import mpmath
import numpy as np
import pytest
import sympy
from sympy import Abs, Heaviside, Max, Min, Piecewise, Rational, exp, log, pi, sin, sqrt, tanh

from polypde.errors import UnsupportedError
from polypde.problem.jet import SPACE as x
from polypde.problem.jet import TIME as t
from polypde.relaxation.quadrature import chebyshev_means

THIRD = Rational(1, 3)


@pytest.mark.parametrize(
    ("data", "cuts"),
    [
        (sin(40 * x), np.linspace(0, 1, 9)[1:-1]),
        (sqrt(x), []),
        (sqrt(1 - x**2), []),
        (log(x), []),
        (sqrt(Abs(x - THIRD)), [THIRD]),
        (Heaviside(x - THIRD) * exp(x), [THIRD]),
        (Min(x, 1 - x, THIRD), [THIRD, 2 * THIRD]),
        (sympy.floor(3 * x), [THIRD, 2 * THIRD]),
        (exp(-(10**8) * (x - THIRD) ** 2), [0.332, THIRD, 0.335]),
        (tanh(10**4 * (x - THIRD)), [0.33, THIRD, 0.337]),
        (
            Piecewise((1, (x - THIRD) ** 2 < Rational(1, 9 * 10**8)), (0, True)),
            [0.3333, THIRD + THIRD / 10**4],
        ),
    ],
    ids=str,
)
def test_means_in_space_agree_with_mpmath(data, cuts):
    means = chebyshev_means(data, None, (0, 1), (3, 5))
    assert means.shape == (1, 6)
    for order in (0, 5):
        integrand = sympy.lambdify(x, data * sympy.chebyshevt(order, 2 * x - 1), "mpmath")
        with mpmath.workdps(20):
            expected = mpmath.quad(integrand, [0, *map(float, cuts), 1])
        assert means[0, order] == pytest.approx(float(expected), abs=3e-13)


def test_a_smooth_function_of_both_variables_in_other_units():
    data = 10**9 * (t / 300 + 50 * x) ** 5
    means = chebyshev_means(data, (0, 300), (0, Rational(1, 50)), (2, 3))
    weight = sympy.chebyshevt(2, t / 150 - 1) * sympy.chebyshevt(3, 100 * x - 1)
    exact = sympy.integrate(sympy.expand(data * weight), (t, 0, 300), (x, 0, Rational(1, 50))) / 6
    assert means[2, 3] == pytest.approx(float(exact), abs=1e-3)


def test_a_jump_that_moves():
    means = chebyshev_means(Piecewise((1, x < t / 4), (0, True)), (0, 1), (-0.5, 0.5), (1, 1))
    assert means == pytest.approx(np.array([[5 / 8, -11 / 48], [1 / 24, 1 / 96]]), abs=1e-13)


@pytest.mark.parametrize(
    ("data", "mean"),
    [
        (Max(0, sin(3 * x) - t), 1 / 4 - np.sin(6) / 24),
        (Abs(x - t), 1 / 3),
        (sqrt(x + t), (16 * 2**0.5 - 8) / 15),
        (Max(x, t, 1 - x), 19 / 24),
        (Heaviside(Rational(1, 10**6) - (x - THIRD) ** 2 - (t - THIRD) ** 2), pi / 10**6),
    ],
    ids=str,
)
def test_kinks_that_meet_cross_and_vanish(data, mean):
    assert chebyshev_means(data, (0, 1), (0, 1), (2, 2))[0, 0] == pytest.approx(
        float(mean), abs=3e-13
    )


def test_constants_and_missing_axes():
    assert chebyshev_means(pi, None, None, (4, 4)) == pytest.approx(np.array([[np.pi]]))
    assert chebyshev_means(t, (0, 2), None, (1, 4)) == pytest.approx(np.array([[1], [1 / 3]]))
    assert not chebyshev_means(sympy.S.Zero, (0, 1), (0, 1), (1, 1)).any()


@pytest.mark.parametrize(
    "data", [1 / x, 1 / (1 - x), 1 / (x - THIRD), sqrt(x - THIRD), sin(1 / x)], ids=str
)
def test_what_cannot_be_integrated_is_refused(data):
    with pytest.raises(UnsupportedError, match="cannot be integrated"):
        chebyshev_means(data, None, (0, 1), (0, 2))
