"""Small models that the tests of controllers share."""

import pytest
from sympy import Eq, pi, sin

import polypde as pp


@pytest.fixture
def rod():
    """Make a rod that is steered through its right end."""

    def make(state="y", control="u", space=(0, 1), bounds=(-2, 2)):
        model = pp.Model(time=(0, 1), space=space)
        t, x = model.t, model.x
        y, u = model.state(state), model.control(control, t, bounds=bounds)
        model.add(
            Eq(y.diff(t), y.diff(x, 2) + 8 * y),
            Eq(y(t, space[0]), 0),
            Eq(y(t, space[1]), u),
            Eq(y(0, x), sin(pi * (x - space[0]) / (space[1] - space[0]))),
        )
        model.minimize(model.integral(y**2, t, x) + model.integral(u**2, t) / 100)
        return model

    return make


@pytest.fixture
def reactor():
    """A field and an ODE state, with a distributed control and one of t alone."""
    model = pp.Model(time=(0, 1), space=(0, 2))
    t, x = model.t, model.x
    y, w = model.state("y"), model.state("w", t)
    f, v = model.control("f", t, x, bounds=(-3, 3)), model.control("v", t)
    model.add(
        Eq(y.diff(t), y.diff(x, 2) + y - y**3 + f),
        Eq(w.diff(t), v - w),
        Eq(y.diff(x).subs(x, 0), 0),
        Eq(y(t, 2), w),
        Eq(y(0, x), 1 - x**2 / 4),
        Eq(w(0), 0),
    )
    model.minimize(model.integral(y**2 + f**2 / 10, t, x) + model.integral(v**2, t) / 10)
    return model
