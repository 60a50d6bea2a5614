"""The list of cases, and what many of them share."""

from functools import cache

from sympy import Rational

from tests.relaxation.manufactured import Manufactured

HALF, THIRD = Rational(1, 2), Rational(1, 3)
CASES = {}


def case(function):
    """List a case. It is built once, so tests must not change it."""
    CASES[function.__name__] = cache(function)
    return CASES[function.__name__]


def rod(bounds=(-3, 4), *, time=(0, 1), space=(0, 1), **options):
    """A field that is neither symmetric nor zero anywhere in particular."""
    made = Manufactured(time, space, **options)
    t, x = made.t, made.x
    y = made.state("y", HALF + t * x / 3 - x**2 / 4 + x**3 / 7 - t**2 / 5, bounds=bounds)
    made.start(y)
    return made, t, x, y


def heated_rod(bounds=(-3, 4), **options):
    """The heat equation with a value at the left end and a controlled flux at the right."""
    made, t, x, y = rod(bounds, **options)
    u = made.control("u", 1 - t, t, bounds=(-2, 2))
    made.impose(y.diff(t) - y.diff(x, 2), made.left(y), made.right(y.diff(x) + y) - u)
    return made, t, x, y, u


def energy(made, *expressions):
    made.model.minimize(made.model.integral(sum(e**2 for e in expressions), made.t, made.x))
    return made
