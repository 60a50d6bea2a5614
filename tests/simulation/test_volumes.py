"""Entropy solutions, against Riemann problems that are solved by hand."""

import numpy as np
import pytest
from sympy import Eq, Piecewise

from polypde.simulation import screen, simulate
from polypde_examples import problems
from tests.simulation.plants import Schedule, checked, rod, t, x

ROUGH = {"tolerance": 1e-4}


def riemann(flux, left, right):
    model, y = rod(time=(0, 0.25), space=(-1, 1), bounds=(-1, 1))
    model.add(
        Eq(y.diff(t) + flux(y).diff(x), 0),
        Eq(y(t, -1), left),
        Eq(y(t, 1), right),
        Eq(y(0, x), Piecewise((left, x < 0), (right, True))),
    )
    return simulate(checked(model), **ROUGH), y


def test_the_shock_lies_on_its_line():
    model = problems.shock()
    y, run = model["y"], simulate(model.problem())
    for time in (0.3, 1):
        behind, ahead = run.evaluate(y, time, time / 4 + np.array([-0.005, 0.005]))
        assert behind > 0.99 and ahead < 0.01
    integrals = [run.value(model.integral(each, t, x)) for each in (y**2, t * y, x * y)]
    assert integrals == pytest.approx([5 / 8, 1 / 3, -11 / 96], rel=1e-3)
    assert run.admissible


def test_a_rising_jump_opens_into_a_fan():
    run, y = riemann(lambda y: y**2 / 2, -1, 1)
    places = np.array([-0.5, -0.1, 0.05, 0.5])
    assert run.evaluate(y, 0.25, places) == pytest.approx(np.clip(4 * places, -1, 1), abs=0.02)


def test_a_flux_that_is_not_convex_gives_a_shock_with_a_fan_attached():
    """The shock goes from 1 to -1/2 at the speed 3/4, and then y = -√(x / 3t)."""
    run, y = riemann(lambda y: y**3, 1, -1)
    expected = [1, -np.sqrt(0.3 / 0.75), -np.sqrt(0.6 / 0.75), -1]
    assert run.evaluate(y, 0.25, [0.15, 0.3, 0.6, 0.9]) == pytest.approx(expected, abs=0.02)


def test_a_boundary_value_is_ignored_where_the_flow_leaves():
    model, y = rod()
    model.add(Eq(y.diff(t), -y * y.diff(x)), Eq(y(t, 0), 1), Eq(y(t, 1), 0), Eq(y(0, x), 1))
    run = simulate(checked(model))
    assert run.states["y"] == pytest.approx(1, abs=1e-12)


def test_a_switched_inflow_is_carried_without_ripples():
    model, y = rod(bounds=(0, 1))
    u = model.control("u", t)
    model.add(Eq(y.diff(t), -y.diff(x) - y), Eq(y(t, 0), u), Eq(y(0, x), 0))
    model.minimize(model.integral(y(1, x) ** 2, x))
    problem, law = checked(model), Schedule(lambda time: 1.0 * (time > 0.5), (0.5,))
    run, exact = simulate(problem, law, **ROUGH), (1 - np.exp(-1)) / 2
    assert abs(run.cost - exact) < run.cost_error < 0.03 * exact
    assert run.states["y"].min() >= -1e-12 and run.admissible
    assert screen(problem, law).cost == pytest.approx([exact], rel=0.03)


@pytest.mark.slow
def test_a_source_blows_a_conservation_law_up():
    model, y = rod()
    model.add(Eq(y.diff(t), y**2 - y * y.diff(x) / 1000), Eq(y(t, 0), y(t, 1)), Eq(y(0, x), 2))
    problem = checked(model)
    assert simulate(problem, **ROUGH).blow_up_time == pytest.approx(0.5, rel=0.03)
    assert screen(problem, None).failure_time == pytest.approx([0.5], rel=0.06)
