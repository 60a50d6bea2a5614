"""Rates of convergence, measured against closed forms."""

import numpy as np
import pytest
from sympy import Eq, exp, pi, sin

from polypde.problem import Jet
from polypde.simulation import Screen, simulate
from polypde.simulation.adaptive import integrate_adaptively
from polypde.simulation.budget import Budget
from polypde.simulation.explicit import integrate_explicitly
from polypde.simulation.loop import Loop
from polypde.simulation.spectral import SpectralPlant
from polypde.simulation.system import System
from polypde.simulation.volumes import VolumePlant
from tests.simulation.plants import at, checked, rod, t, x

SPAN = np.array([0.0, 1.0])


def cooling(initial, diffusivity=0.1):
    model, y = rod()
    model.add(
        Eq(y.diff(t), diffusivity * y.diff(x, 2)),
        Eq(y(t, 0), 0),
        Eq(y(t, 1), 0),
        Eq(y(0, x), initial),
    )
    model.minimize(model.integral(y(1, x) ** 2, x))
    return checked(model)


def orders(errors):
    return -np.diff(np.log2(np.abs(errors)))


def test_finite_elements_are_of_second_order_in_space():
    problem, exact = cooling(sin(pi * x)), float(exp(-(pi**2) / 5) / 2)
    runs = [simulate(problem, method="fem", elements=count, step=2e-3) for count in (8, 16, 32)]
    assert orders([run.cost - exact for run in runs]) == pytest.approx(2, abs=0.05)
    assert all(abs(run.cost - exact) < run.cost_error for run in runs)


def test_bdf2_is_of_second_order_in_time():
    problem, exact = cooling(sin(pi * x), 0.4), float(exp(-4 * pi**2 / 5) / 2)
    runs = [simulate(problem, method="fem", elements=200, step=1 / n) for n in (40, 80, 160)]
    assert -np.diff(np.log2(np.abs(np.diff([run.cost for run in runs])))) == pytest.approx(
        2, abs=0.2
    )
    assert runs[-1].cost == pytest.approx(exact, rel=1e-3)


def test_polynomials_converge_faster_than_any_power():
    system, errors = System(cooling(sin(3 * pi * x), 0.01)), []
    for modes in (7, 11, 15):
        plant = SpectralPlant(system, modes)
        sizes = np.ones(plant.size)
        run = integrate_adaptively(
            Loop(plant, None), plant.initial(), SPAN, tolerance=1e-9, sizes=sizes, budget=Budget()
        )
        exact = np.exp(-0.09 * np.pi**2) * np.sin(3 * np.pi * plant.mesh.nodes)
        errors.append(np.abs(run.evaluate(Jet("y"), SPAN[1:]) - exact).max())
    first, second = orders(errors)
    assert 5 < first < second and errors[-1] < 1e-5


def test_finite_volumes_are_of_second_order_where_the_solution_is_smooth():
    model, y = rod()
    model.add(Eq(y.diff(t), -y.diff(x)), Eq(at(y, 0, 0), at(y, 0, 1)), Eq(y(0, x), sin(2 * pi * x)))
    system, errors = System(checked(model)), []
    for cells in (50, 100, 200):
        plant = VolumePlant(system, cells)
        run = integrate_explicitly(Loop(plant, None), plant.initial(), SPAN, Budget())
        miss = run.evaluate(Jet("y"), SPAN[1:]) - np.sin(2 * np.pi * plant.mesh.nodes)
        errors.append(np.abs(miss).mean())
    assert orders(errors) == pytest.approx(2, abs=0.2)


def test_finer_screens_are_more_accurate():
    problem, modes = cooling(1, 0.001), np.pi * np.arange(1, 400, 2)
    exact = np.sum(8 / modes**2 * np.exp(-0.002 * modes**2))
    errors = [abs(Screen(problem, level=level)(None).cost[0] / exact - 1) for level in (0, 2)]
    assert errors[0] < 1e-3 and errors[1] < errors[0] / 10
