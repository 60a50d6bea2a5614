import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from sympy import Rational

import polypde as pp
from polypde.problem import Jet
from polypde_examples import problems


def gauss(breakpoints, count=12):
    nodes, weights = leggauss(count)
    starts, widths = np.array(breakpoints[:-1])[:, None], np.diff(breakpoints)[:, None]
    return (starts + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()


def relative_error(solution, run):
    times, in_time = gauss([0, 1e-4, 1e-3, *np.linspace(0.1, 1, 19) ** 2])
    grid, in_space = gauss([0, 0.5, 0.9, 0.99, 1])
    found = solution.reconstruct(times, grid).states["y"]
    simulated = run.evaluate(Jet("y"), times, grid)
    return np.sqrt(
        in_time @ (found - simulated) ** 2 @ in_space / (in_time @ simulated**2 @ in_space)
    )


def test_burgers_is_recovered():
    model = problems.burgers()
    solution = model.solve(degree={"t": 4, "x": 6, "y": 4}, cells=2)
    assert relative_error(solution, model.simulate()) < 0.02
    cole_hopf = 0.584537
    assert solution.reconstruct([0.4], [0.5]).states["y"] == pytest.approx(cole_hopf, abs=2e-3)


def test_heat_and_its_control_are_recovered():
    model = problems.heat()
    solution, run = model.solve(), model.simulate(model.lqr(horizon="finite"))
    assert relative_error(solution, run) < 0.02
    times = [0.05, 0.1, 0.2, 0.4]
    found = solution.reconstruct(times).controls["u"]
    assert found == pytest.approx(run.evaluate(Jet("u"), times), abs=5e-3)
    assert solution.reconstruct([Rational(1, 10)]).controls["u"] == pytest.approx(found[1])
    for wrong in ([0.5, 2], [[0], [0, 1]], [None], [model.t]):
        with pytest.raises(pp.ModelError, match="between 0 and 1"):
            solution.reconstruct(wrong)


def test_a_shock_stays_sharp():
    model = problems.shock()
    model.maximize(model.integral(model["y"] ** 2, model.t, model.x))
    solution = model.solve(degree={"t": 4, "x": 6, "y": 4})
    found = solution.reconstruct([0.4, 0.8], [0.05, 0.15, 0.25]).states["y"]
    assert found == pytest.approx(np.array([[1, 0, 0], [1, 1, 0]]), abs=0.02)
