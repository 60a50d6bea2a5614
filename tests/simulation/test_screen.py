"""Batches of cheap runs."""

import numpy as np
import pytest
from sympy import Eq, pi, sin

from polypde.errors import ModelError
from polypde.simulation import Screen, regulator, screen, simulate
from polypde_examples import problems
from tests.simulation.plants import Gain, Schedule, at, checked, even_rod, heat_in_units, rod, t, x


@pytest.fixture(scope="module")
def even():
    model, y, _ = even_rod(bounds=(-2, 2))
    model.minimize(model.integral(y**2, t, x))
    return Screen(checked(model))


def test_each_member_has_its_own_law_and_amplitude(even):
    gains, amplitudes = np.array([-30, -1, 0.5]), np.array([1, 0.5, -1])
    found = even(Gain(gains), 3, amplitudes=amplitudes)
    assert found.cost == pytest.approx(amplitudes**2 * np.expm1(2 * gains) / (2 * gains), rel=1e-5)
    assert found.final_norm == pytest.approx(np.abs(amplitudes) * np.exp(gains), abs=1e-6)
    assert not found.violation.any() and np.isinf(found.exit_time).all()


def test_leaving_the_box(even):
    found = even(Gain(np.array([1.0, 2.0])), 2)
    assert found.exit_time == pytest.approx(np.log(2) / np.array([1, 2]), rel=1e-3)
    assert found.violation == pytest.approx((np.exp([1, 2]) - 2) / 2, rel=1e-5)
    assert np.isinf(found.failure_time).all()
    times = np.array([np.log(2), 1])
    assert found.excess[0] == pytest.approx(
        np.ptp(np.exp(2 * times) / 8 - np.exp(times) + times), rel=1e-3
    )


def test_differences_give_the_derivative_of_the_cost(even):
    costs = even(Gain(np.array([-1 - 1e-6, -1 + 1e-6])), 2).cost
    assert np.diff(costs) / 2e-6 == pytest.approx(0.5 - 1.5 * np.exp(-2), rel=1e-4)


def test_a_jump_of_a_law_is_met(even):
    found = even(Schedule(lambda time: 1.0 * (time > 0.37), (0.37,)))
    assert found.cost == pytest.approx([0.37 + (1.63**3 - 1) / 3], rel=1e-8)


def test_a_law_that_is_not_finite_fails_alone(even):
    found = even(Gain(np.array([np.nan, -1])), 2)
    assert found.cost == pytest.approx([np.inf, (1 - np.exp(-2)) / 2])


def test_the_cost_keeps_the_horizon_of_the_problem():
    model, y, u = even_rod()
    model.maximize(model.integral(y(1, x), x) + model.integral(u, t))
    model.add(y(1, x) >= 1, model.integral(u, t) >= -0.5)
    found = screen(checked(model), Gain(np.array([-1.0, 0.0])), 2, horizon=3)
    assert found.cost == pytest.approx([2 / np.e - 1, 1])
    assert found.final_norm == pytest.approx([np.exp(-3), 1])
    assert found.violation[0] > 0.1 and found.violation[1] == 0
    assert np.isinf(found.exit_time).all()


def test_blow_up_takes_only_the_members_that_have_a_pole():
    model, y = rod()
    model.add(Eq(y.diff(t), y.diff(x, 2) + y**2), Eq(y(0, x), 1))
    model.add(Eq(at(y, 1, 0), 0), Eq(at(y, 1, 1), 0))
    model.minimize(model.integral(y, t, x))
    found = screen(checked(model), None, 4, amplitudes=np.array([4, 1.5, 0.5, -100]))
    assert found.failure_time == pytest.approx([1 / 4, 2 / 3, np.inf, np.inf], abs=0.02)
    assert found.cost == pytest.approx([np.inf, np.inf, np.log(2), -np.log(101)], rel=1e-4)


def test_high_gains_are_stable_through_a_saturated_boundary_value():
    problem, gains = problems.cubic().problem(), np.array([-5, -200, -1e5])
    expected = [simulate(problem, Gain(gain)).cost for gain in gains]
    assert screen(problem, Gain(gains), 3).cost == pytest.approx(expected, rel=1e-3)


def test_a_high_gain_on_a_distributed_control():
    model, y = rod()
    f = model.control("f", t, x)
    model.add(Eq(y.diff(t), y.diff(x, 2) + f), Eq(y(0, x), 1))
    model.add(Eq(at(y, 1, 0), 0), Eq(at(y, 1, 1), 0))
    model.minimize(model.integral(y**2, t, x))

    class Local:
        breakpoints = ()

        def sample(self, quadrature):
            return lambda time, states: {"f": -np.array([[10], [1000]]) * states["y"]}

    assert screen(checked(model), Local(), 2).cost == pytest.approx([1 / 20, 1 / 2000], rel=1e-3)


def test_units_do_not_matter():
    problem = heat_in_units(seconds=300, metres=0.02, kelvin=50, origin=400, price=1e9, clock=50)
    law = regulator(problem, horizon="finite")
    assert screen(problem, law).cost == pytest.approx([3.793053e6], rel=1e-4)


def test_a_long_horizon_does_not_hide_a_fast_start():
    model, y = rod(time=(0, 1e4))
    model.add(Eq(y.diff(t), y.diff(x, 2)), Eq(y(t, 0), 0), Eq(y(t, 1), 0), Eq(y(0, x), sin(pi * x)))
    model.minimize(model.integral(y**2, t, x))
    assert screen(checked(model), None).cost == pytest.approx([1 / (4 * np.pi**2)], rel=1e-3)


def test_a_string_that_starts_at_rest_is_followed_for_many_periods():
    """Under a constant push its first mode is (1 - cos π t) / π²."""
    model, y = rod(time=(0, 40))
    u = model.control("u", t)
    model.add(Eq(y.diff(t, 2), y.diff(x, 2) + u * sin(pi * x)), Eq(y(t, 0), 0), Eq(y(t, 1), 0))
    model.add(Eq(y(0, x), 0), Eq(y.diff(t).subs(t, 0), 0))
    model.minimize(model.integral(y**2, t, x))
    found = screen(checked(model), Schedule(np.ones_like))
    assert found.cost == pytest.approx([30 / np.pi**4], rel=1e-3)


def test_a_bad_level():
    with pytest.raises(ModelError, match="level"):
        Screen(problems.heat().problem(), level=-1)
