"""Riccati laws, against problems that are solved by hand."""

import numpy as np
import pytest
from sympy import Eq, cos, pi, sin

from polypde.errors import ModelError, UnsupportedError
from polypde.simulation import Law, regulator, simulate
from tests.simulation.plants import at, checked, even_rod, rod, t, x


def optimum(model, **options):
    problem = checked(model)
    return simulate(problem, regulator(problem, **options))


def test_the_steady_gain():
    model, y, u = even_rod(growth=1)
    model.maximize(-3 * model.integral(y**2, t, x) - model.integral(u**2, t))
    law = regulator(checked(model))
    assert isinstance(law, Law) and law.breakpoints == ()
    assert law.gains["u", "y"] == pytest.approx(-3 * np.eye(1, 25), abs=1e-7)


def test_the_gain_over_a_finite_horizon():
    model, y, u = even_rod()
    model.minimize(model.integral(y**2, t, x) + model.integral(u**2, t))
    law = regulator(checked(model), horizon="finite")
    assert law.gains["u", "y"][:-1, 0] == pytest.approx(-np.tanh(1 - law.times[:-1]), abs=1e-7)


def test_a_final_cost():
    """The best control is the constant 1."""
    model, y, u = even_rod()
    model.minimize(model.integral((y(1, x) - 3) ** 2, x) + model.integral(u**2, t))
    assert optimum(model).cost == pytest.approx(2, rel=1e-6)


def test_tracking_uses_feedforward():
    """The error from the target obeys e' = v, at the cost of e² + v²."""
    model, y, u = even_rod()
    miss, effort = y - sin(3 * t), u - 3 * cos(3 * t)
    model.minimize(model.integral(miss**2, t, x) + model.integral(effort**2, t))
    assert optimum(model).cost == pytest.approx(np.tanh(1), rel=1e-6)


def test_a_distributed_control_acts_mode_by_mode():
    model, y = rod(time=(0, 10))
    f = model.control("f", t, x)
    model.add(Eq(y.diff(t), y.diff(x, 2) / 10 + f), Eq(y(t, 0), 0), Eq(y(t, 1), 0))
    model.add(Eq(y(0, x), sin(pi * x) + sin(3 * pi * x)))
    model.minimize(model.integral(y**2 + f**2, t, x))
    decay = np.array([1, 9]) * np.pi**2 / 10
    assert optimum(model).cost == pytest.approx(np.sum(np.hypot(decay, 1) - decay) / 2, rel=1e-6)


def test_an_ode_state_has_its_own_gain():
    """A double integrator, whose gains are 1 and √2."""
    model, y = rod()
    w, u = model.state("w", t), model.control("u", t)
    model.add(Eq(y.diff(t), y.diff(x, 2) + w), Eq(w.diff(t), u), Eq(y(0, x), 1), Eq(w(0), 0))
    model.add(Eq(at(y, 1, 0), 0), Eq(at(y, 1, 1), 0))
    model.minimize(model.integral(y**2, t, x) + model.integral(u**2, t))
    gains = regulator(checked(model)).gains
    assert (gains["u", "y"][0, 0], gains["u", "w"][0]) == pytest.approx((-1, -np.sqrt(2)))


def test_a_bilinear_plant_is_linearised_at_its_target():
    """Near y = 2 it is e' = 2 u, so u = -e."""
    model, y = rod(bounds=(0, 9))
    u = model.control("u", t)
    model.add(Eq(y.diff(t), y.diff(x, 2) + u * y), Eq(y(0, x), 1))
    model.add(Eq(at(y, 1, 0), 0), Eq(at(y, 1, 1), 0))
    model.minimize(model.integral((y - 2) ** 2, t, x) + model.integral(u**2, t))
    law = regulator(checked(model))
    assert (law.gains["u", "y"][0, 0], law.feedforward["u"][0]) == pytest.approx((-1, 2))
    model.minimize(model.integral(y**2, t, x) + model.integral(u**2, t))
    with pytest.raises(UnsupportedError, match="no effect"):
        regulator(checked(model))


def test_a_wave_is_damped_at_the_least_cost():
    """A wave a that meets the control leaves as a + u, and its round trip costs 4 (a + u)².

    So the cost to go p a² obeys p = (4 + p) / (5 + p), whence p = 2 √2 - 2. The wave that first
    arrives at t < 2 is (π / 4) cos(π (1 - t) / 2), and has cost 2 t a² on its way.
    """
    model, y = rod(time=(0, 6))
    u = model.control("u", t)
    model.add(Eq(y.diff(t, 2), y.diff(x, 2)), Eq(y(t, 0), 0), Eq(at(y, 1, 1), u))
    model.add(Eq(y(0, x), sin(pi * x / 2)), Eq(y.diff(t).subs(t, 0), 0))
    energy = y.diff(t) ** 2 + y.diff(x) ** 2
    model.minimize(model.integral(energy, t, x) + model.integral(u**2, t))
    problem = checked(model)
    run = simulate(problem, regulator(problem), tolerance=1e-3)
    assert run.cost == pytest.approx(np.pi**2 / 16 * (2 + 2 * np.sqrt(2) - 2), rel=2e-3)


@pytest.mark.slow
def test_a_conservation_law_keeps_only_its_inflow():
    """The best inflow is the target itself. The bump then leaves, whatever the other end says."""
    model, y = rod(time=(0, 2), bounds=(0, 3))
    u = model.control("u", t, bounds=(0, 3))
    model.add(Eq(y.diff(t), -y * y.diff(x)), Eq(y(t, 0), u), Eq(y(t, 1), 0))
    model.add(Eq(y(0, x), 1 + sin(pi * x) ** 2 / 10))
    model.minimize(model.integral((y - 1) ** 2, t, x) + model.integral((u - 1) ** 2, t))
    problem = checked(model)
    run = simulate(problem, regulator(problem), tolerance=1e-4)
    assert run.controls["u"] == pytest.approx(1, abs=5e-3)


def test_a_free_control_is_given_a_small_cost():
    model, y, _ = even_rod()
    model.minimize(model.integral(y**2, t, x))
    assert 0 < optimum(model).cost < 0.02


def test_where_there_is_no_law():
    model, y, u = even_rod()
    with pytest.raises(UnsupportedError, match="needs a cost"):
        regulator(checked(model))
    model.maximize(model.integral(y**2, t, x))
    with pytest.raises(UnsupportedError, match="convex"):
        regulator(checked(model))
    model.minimize(model.integral((y - t) ** 2, t, x) + model.integral(u**2, t))
    with pytest.raises(UnsupportedError, match="depends on t"):
        regulator(checked(model), horizon="infinite")
    with pytest.raises(ModelError, match="finite"):
        regulator(checked(model), horizon=3)
