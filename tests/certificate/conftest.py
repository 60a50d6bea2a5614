import pytest
from sympy import Eq, pi, sin

import polypde as pp


@pytest.fixture(scope="session")
def cooling():
    """``y = amplitude · exp(−rate t) sin(π x)``, the only solution, and the objective ∬ y²."""

    def build(*, amplitude=1, rate=1, sense="minimize", bounds=None):
        model = pp.Model(time=(0, 1), space=(0, 1))
        t, x = model.t, model.x
        y = model.state("y", bounds=bounds)
        model.add(
            Eq(y.diff(t), rate * y.diff(x, 2) / pi**2),
            Eq(y(t, 0), 0),
            Eq(y(t, 1), 0),
            Eq(y(0, x), amplitude * sin(pi * x)),
        )
        getattr(model, sense)(model.integral(y**2, t, x))
        return model

    return build
