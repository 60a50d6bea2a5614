import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from sympy import Eq, Rational, lambdify, pi, sin

import polypde as pp
from polypde.envelopes import derive, trial_ceiling
from polypde.envelopes.band import admissible_band
from polypde.problem import SPACE, TIME, Jet
from polypde.relaxation import Relaxation
from polypde_examples.problems import ALPHA, blow_up, burgers, heat, paper_plant, shock

DEGREE = {"t": 4, "x": 8, "y": 4}
TIMES = [0, Rational(1, 100), Rational(1, 20), Rational(1, 2), 1]


def strong():
    return paper_plant(lambda y: 4 * ALPHA * y**3, state_bounds=(-2, 2), control_bounds=(-2, 2))


def function(restriction):
    return lambdify((TIME, SPACE, Jet("y")), restriction.expression)


def bound(problem, cells, degree=DEGREE, **options):
    times = Relaxation(problem, degree=degree, cells=cells).times
    restrictions = derive(problem, times, degree, **options)
    relaxation = Relaxation(problem, degree=degree, cells=cells, restrictions=restrictions)
    return relaxation.solve(tolerance=1e-4).bound


def test_restrictions_hold_between_the_nodes_of_the_band():
    problem = blow_up().problem()
    band = admissible_band(problem, problem.states[0])
    random = np.random.default_rng(0)
    restrictions = derive(problem, TIMES, DEGREE)
    assert {each.time for each in restrictions} == {(0, TIMES[1]), (TIMES[1], TIMES[2])}
    for restriction in restrictions:
        points = random.uniform(*map(float, restriction.time), 50_000), random.random(50_000)
        for edge in (band.lower, band.upper):
            values = RegularGridInterpolator((band.grid.times, band.grid.places), edge)(points)
            assert function(restriction)(*points, values).min() >= 0
    for value in (-1, 1):
        assert min(function(each)(0.005, 0.4, value) for each in restrictions[:6]) < 0


def test_a_good_run_keeps_the_restrictions_of_its_own_cost():
    model = strong()
    run = model.simulate({model["u"]: -7 * model.integral(model["y"], model.x)})
    assert run.admissible
    restrictions = derive(model.problem(), TIMES, DEGREE, ceiling=run.cost)
    assert restrictions[-1].time[1] == 1
    places = np.linspace(0, 1, 201)
    for restriction in restrictions:
        times = np.linspace(*map(float, restriction.time), 101)
        values = run.evaluate(Jet("y"), times, places)
        assert function(restriction)(times[:, None], places, values).min() >= 0


@pytest.mark.parametrize("model", [heat, shock])
def test_linear_problems_and_conservation_laws_get_none(model):
    assert derive(model().problem(), TIMES, DEGREE, ceiling=1.0) == ()
    assert trial_ceiling(model().problem(), 1.0) == 1.0


def test_an_unbounded_control_gives_no_envelope_without_a_box():
    assert derive(paper_plant(lambda y: y**3).problem(), TIMES, DEGREE, ceiling=1.0) == ()


def test_burgers_is_fenced_around_its_series_solution():
    restrictions = derive(burgers().problem(), [Rational(3, 10), Rational(1, 2)])
    least = [min(function(r)(0.4, 0.5, y) for r in restrictions) for y in (0.5, 0.584537, 0.67)]
    assert least[1] >= 0 > max(least[0], least[2])


def test_other_units_and_a_second_field_that_acts_as_an_input():
    model = pp.Model(time=(100, 400), space=(0, 0.02))
    t, x = model.t, model.x
    y, c = model.state("y", bounds=(200, 600)), model.state("c", bounds=(0, 1))
    model.add(Eq(y.diff(t), 1e-7 * y.diff(x, 2) + c**2 / 10), Eq(y(100, x), 300))
    model.add(Eq(c.diff(t), 1e-7 * c.diff(x, 2)), Eq(c(100, x), sin(50 * pi * x)))
    model.add(*(Eq(y.diff(x).subs(x, end), 0) for end in (0, 0.02)))
    model.add(*(Eq(c(t, end), 0) for end in (0, 0.02)))
    found = [r for r in derive(model.problem(), [100, 400]) if r.expression.has(Jet("y"))]
    least = [min(function(r)(400, 0.01, y) for r in found) for y in (295, 300, 330, 335)]
    assert min(least[1:3]) >= 0 > max(least[0], least[3])


def test_the_trial_ceiling_is_the_cost_only_where_that_confines_the_state():
    assert trial_ceiling(strong().problem(), 4.9e-3) == 4.9e-3
    assert 1.1e-3 < trial_ceiling(blow_up().problem(), 8.4e-3) < 8.4e-3


@pytest.mark.slow
def test_envelopes_lift_the_bound_but_not_above_the_optimum():
    problem = strong().problem()
    assert 3.9e-3 < bound(problem, 8) < 4.825e-3
    assert 4.7e-3 < bound(problem, 8, ceiling=4.9e-3) < 4.825e-3
    assert 1.1e-3 < bound(blow_up().problem(), 8) < 8.2e-3
