import numpy as np
import pytest
import sympy
from sympy import Abs, Max, Min, Piecewise, Rational, cos, exp, log, sin, sqrt, tanh

from polypde.problem.jet import SPACE as x
from polypde.relaxation.discs import Continuation
from polypde.relaxation.intervals import Interval, Ranges, elementary

ANALYTIC = [
    sin(3 * x) * cos(x) - x**3,
    exp(-(x**2)) + sympy.cosh(x) - sympy.sinh(2 * x),
    1 / (x - 1) + x**-2,
    sqrt(x + 5) * log(x + 4),
    (x + 4) ** x,
    tanh(3 * x),
    sympy.tan(x),
    sympy.erf(x) + sympy.atan(x) + sympy.asinh(x) + sympy.acos(x / 4),
]
KINKED = [
    Abs(x) - Max(x, 1, x**2) + Min(sin(x), 0),
    sympy.sign(x) + sympy.Heaviside(x - 1) + sympy.Mod(x, Rational(2, 3)),
    Piecewise((x, (x > 0) & (x < 1)), (-5, ~((x > -1) & (x <= 2))), (x**2, True)),
]


def boxes():
    random = np.random.default_rng(0)
    lower = random.uniform(-3, 2, 400)
    return Interval(lower, lower + 10 ** random.uniform(-3, 0, 400))


@pytest.mark.parametrize("data", ANALYTIC + KINKED, ids=str)
def test_ranges_hold_every_value_and_shrink_with_the_box(data):
    lower, upper = Ranges({x: boxes()}).of(elementary(data))
    values = sympy.lambdify(x, data, "scipy")(np.linspace(*boxes(), 50))
    assert (lower <= values).all() and (values <= upper).all()
    assert np.median((upper - lower) / (boxes().upper - boxes().lower)) < 20


@pytest.mark.parametrize("data", ANALYTIC, ids=str)
def test_discs_hold_every_complex_value(data):
    lower, upper = boxes()
    centre, radius = Continuation({x: boxes()}, 3).of(elementary(data))
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 60))[:, None]
    values = sympy.lambdify(x, data, "scipy")((lower + upper) / 2 + 1.5 * (upper - lower) * circle)
    finite = np.isfinite(radius)
    assert finite.mean() > 0.6
    assert (np.abs(values - centre) <= radius)[:, finite].all()


def test_no_disc_spans_a_kink():
    across = Interval(np.array([-1.0, 0.5]), np.array([1.0, 1.0]))
    assert np.isinf(Continuation({x: across}, 5).of(Abs(x)).radius).tolist() == [True, False]


def test_rounding_is_outwards():
    lower, upper = Ranges({x: (1e16, 1e16)}).of(sympy.Add(x, 1, -(10**16), evaluate=False))
    assert lower <= 1 <= upper
