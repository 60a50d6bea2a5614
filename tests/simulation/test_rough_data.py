"""Kinks, jumps and corners that disagree: the answer is right, and its error is not understated."""

import numpy as np
import pytest
from sympy import Eq, Max, Min, Piecewise, exp

from polypde.simulation import simulate
from tests.simulation.plants import Schedule, at, checked, even_rod, rod, t, x

MODES = np.pi * np.arange(1, 20_000)


def assert_cost(run, exact, accuracy):
    assert abs(run.cost - exact) <= run.cost_error <= accuracy * exact
    assert run.admissible, run


@pytest.mark.parametrize(
    ("initial", "coefficients"),
    [
        (1, 2 * (1 - np.cos(MODES)) / MODES),
        (Piecewise((1, x < 0.3), (0, True)), 2 * (1 - np.cos(0.3 * MODES)) / MODES),
        (Min(2 * x, 2 - 2 * x), 8 * np.sin(MODES / 2) / MODES**2),
        (
            exp(-4000 * (x - 0.37) ** 2),
            2 * np.sqrt(np.pi / 4000) * np.exp(-(MODES**2) / 16000) * np.sin(0.37 * MODES),
        ),
    ],
    ids=["corners", "jump", "kink", "narrow bump"],
)
def test_heat_matches_its_sine_series_and_keeps_its_bounds(initial, coefficients):
    model, y = rod(bounds=(0, 1))
    model.add(Eq(y.diff(t), y.diff(x, 2)), Eq(y(t, 0), 0), Eq(y(t, 1), 0), Eq(y(0, x), initial))
    model.minimize(model.integral(y**2, t, x))
    exact = np.sum(coefficients**2 * -np.expm1(-2 * MODES**2) / (4 * MODES**2))
    assert_cost(simulate(checked(model)), exact, 1e-4)


def test_a_plucked_string():
    model, y = rod()
    model.add(
        Eq(y.diff(t, 2), y.diff(x, 2)),
        Eq(y(t, 0), 0),
        Eq(y(t, 1), 0),
        Eq(y(0, x), Min(x, 1 - x)),
        Eq(y.diff(t).subs(t, 0), 0),
    )
    model.minimize(model.integral(y**2, t, x))
    assert_cost(simulate(checked(model)), 1 / 24, 1e-3)


@pytest.mark.slow
def test_a_porous_medium_follows_barenblatt():
    """y = (1 - x² / s²) / s where that is positive, with s³ = 1 + 6 t."""
    model, y = rod(space=(-3, 3), bounds=(0, 1))
    model.add(
        Eq(y.diff(t), (y * y.diff(x)).diff(x)),
        Eq(y(t, -3), 0),
        Eq(y(t, 3), 0),
        Eq(y(0, x), Max(0, 1 - x**2)),
    )
    model.minimize(model.integral(y**2, t, x))
    assert_cost(simulate(checked(model), tolerance=1e-4), 4 / 15 * (7 ** (2 / 3) - 1), 1e-3)


@pytest.mark.slow
def test_a_dry_medium_is_wetted_from_its_end():
    """The front y = max(t - x, 0) moves in."""
    model, y = rod(space=(0, 2), bounds=(0, 2))
    model.add(
        Eq(y.diff(t), (y * y.diff(x)).diff(x)), Eq(y(t, 0), t), Eq(at(y, 1, 2), 0), Eq(y(0, x), 0)
    )
    model.minimize(model.integral(y**2, t, x))
    assert_cost(simulate(checked(model), tolerance=1e-3), 1 / 12, 2e-2)


@pytest.mark.parametrize("options", [{}, {"method": "fem", "step": 0.01}])
def test_a_short_pulse_of_a_law_is_not_stepped_over(options):
    model, y, _ = even_rod(start=0)
    pulse = Schedule(lambda time: 1e4 * ((time >= 0.6) & (time < 0.6001)), (0.6, 0.6001))
    run = simulate(checked(model), pulse, **options)
    assert run.value(y(1, 0.5)) == pytest.approx(1, rel=1e-6)


def test_a_short_pulse_of_the_data_is_not_stepped_over():
    model, y = rod()
    flux = Piecewise((0, t < 0.6), (1000, t < 0.601), (0, True))
    model.add(
        Eq(y.diff(t), y.diff(x, 2)), Eq(at(y, 1, 0), 0), Eq(at(y, 1, 1), flux), Eq(y(0, x), 0)
    )
    run = simulate(checked(model))
    assert run.value(model.integral(y(1, x), x)) == pytest.approx(1, rel=1e-6)
