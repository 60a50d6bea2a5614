import math

import pytest
from sympy import Eq, pi, sin

import polypde as pp
from polypde_examples import problems


def test_burgers_is_enclosed_to_a_thousandth():
    model = problems.burgers()
    lower, upper = model.bounds(model.integral(model["y"] ** 2, model.t, model.x))
    assert lower <= 0.21102448 <= upper < 1.001 * lower


def test_given_degrees_are_used_and_the_model_is_left_alone():
    model = problems.burgers()
    energy = model.integral(model["y"] ** 2, model.t, model.x)
    lower, upper = model.bounds(energy, degree=4)
    assert lower <= 0.21102448 <= upper
    assert upper > 1.001 * lower
    assert model.problem().objective is None


def test_a_wave_is_enclosed_through_its_energy():
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x, y = model.t, model.x, model.state("y", bounds=(-1.5, 1.5))
    model.add(Eq(y.diff(t, 2), y.diff(x, 2)), Eq(y(t, 0), 0), Eq(y(t, 1), 0))
    model.add(Eq(y(0, x), sin(pi * x)), Eq(y.diff(t).subs(t, 0), 0))
    lower, upper = model.bounds(model.integral(y**2, t, x), degree={t: 4, x: 6}, cells=2)
    assert lower <= 1 / 4 <= upper < 1.001 * lower


def test_an_end_that_nothing_limits_is_infinite():
    model = problems.heat()
    with pytest.warns(pp.PolyPDEWarning, match="unbounded"):
        lower, upper = model.bounds(model.integral(model["u"] ** 2, model.t), degree=4)
    assert lower == pytest.approx(0, abs=1e-5)
    assert upper == math.inf


def test_an_infeasible_model_has_no_enclosure():
    model = problems.paper_plant(state_bounds=(-0.5, 0.5), control_bounds=(1, 2))
    with pytest.raises(pp.SolverError, match="infeasible"):
        model.bounds(model.integral(model["y"], model.t, model.x))
