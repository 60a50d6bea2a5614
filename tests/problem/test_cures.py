"""What a refusal recommends can be written, and means what was refused."""

import pytest
from sympy import Eq, Piecewise, cos, pi

import polypde as pp


@pytest.fixture
def heated():
    """A rod with the solution y = t + x² / 2 + exp(−π² t) cos(π x)."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x, y = model.t, model.x, model.state("y")
    model.add(Eq(y.diff(t), y.diff(x, 2)), Eq(y(0, x), x**2 / 2 + cos(pi * x)))
    model.add(*(Eq(y.diff(x).subs(x, end), end) for end in (0, 1)))
    return model, t, x, y


@pytest.mark.parametrize(("most", "holds"), [(1.2, True), (1.1, False)])
def test_a_window_bounds_a_value_at_an_interior_point(heated, most, holds):
    model, t, x, y = heated
    with pytest.raises(pp.UnsupportedError, match=r"Piecewise\(\(1, abs\(x - 1/2\) < width"):
        model.add(y(t, 0.5) <= most)
    model.add(Piecewise((1, abs(x - 0.5) < 0.05), (0, True)) * (y - most) <= 0)
    assert model.simulate().admissible == holds


def test_an_ode_state_stands_for_an_integral_over_x(heated):
    model, t, x, y = heated
    with pytest.raises(pp.UnsupportedError, match="ODE state"):
        model.add(model.integral(y, x) <= 2)
    with pytest.raises(pp.UnsupportedError, match="ODE state"):
        model.minimize(model.integral(y(1, x), x) ** 2)
    heat, slope = model.state("heat", t), y.diff(x)
    model.add(Eq(heat.diff(t), slope.subs(x, 1) - slope.subs(x, 0)), Eq(6 * heat(0), 1), heat <= 2)
    model.minimize(heat(1) ** 2)
    assert model.simulate().cost == pytest.approx((7 / 6) ** 2, rel=1e-4)


def test_a_short_mean_stands_for_a_value_at_a_corner(heated):
    model, _, x, y = heated
    with pytest.raises(pp.UnsupportedError, match="mean over a short interval"):
        model.minimize((y(1, 0) + 1) ** 2)
    model.minimize(model.integral((y(1, x) + 1) ** 2, (x, 0, 0.02)) / 0.02)
    assert model.simulate().cost == pytest.approx(4, rel=1e-3)
