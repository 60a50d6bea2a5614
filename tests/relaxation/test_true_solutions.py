"""The moments of a true solution satisfy every constraint, whatever the problem."""

from functools import cache

import numpy as np
import pytest
from sympy import Eq, Rational, pi, sin

from polypde.problem.jet import SPACE, TIME, Jet
from polypde.relaxation import Relaxation, Restriction
from polypde.relaxation.degrees import least_degrees
from polypde_examples import problems
from tests.relaxation import cases
from tests.relaxation.cases import CASES
from tests.relaxation.truth import Audit, Truth, UntrueError, audit

# A distributed control that multiplies y_xx leaves no test of the equation without a free moment.
NO_EVOLUTION = {"distributed_diffusivity"}


def degrees(truth, **more):
    least = least_degrees(truth.problem).by_name()
    return {name: max(degree, more.get(name, 0)) for name, degree in least.items()}


def holds_the_equation(found):
    """Whether a kept combination tests the equation with a function of the state."""
    used = abs(found.skeleton.combinations).sum(axis=0) > 0
    return any(
        used[rows.first : rows.first + np.prod(rows.shape)].any()
        for rows in found.system.tests
        if rows.test.family.name == "evolution" and any(rows.test.monomial)
    )


@pytest.mark.parametrize("name", CASES)
def test_reduced_on_cells_in_t_and_x(name):
    truth = CASES[name]()
    in_state = 4 if truth.problem.flux is not None else 2  # The entropy condition is cubic.
    found = audit(truth, degree=degrees(truth, x=4, y=in_state), cells={"t": 2, "x": 2})
    assert not found.relaxation.is_unbounded
    assert holds_the_equation(found) == (name not in NO_EVOLUTION)


@pytest.mark.parametrize("name", CASES)
def test_not_reduced(name):
    truth = CASES[name]()
    found = audit(truth, degree=degrees(truth), cells=1, reduce=False)
    assert (
        "equation of y" in found.families_in_use() or "equation of y_t" in found.families_in_use()
    )


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize("name", ["dirichlet_control", "smooth_data", "shock"])
def test_total_degree(name, reduce):
    assert audit(CASES[name](), degree=4, cells=2, reduce=reduce).relaxation.program.rows


def test_breakpoints_that_miss_the_kinks():
    audit(
        CASES["kinked_data"](),
        degree={"t": 2, "x": 4, "y": 2},
        cells={"t": [0, 0.7, 1], "x": [0, 0.1, 1]},
    )


def test_higher_degree_in_the_state():
    audit(CASES["dirichlet_control"](), degree={"t": 4, "x": 4, "y": 6, "u": 6}, cells=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if name != "beam"])
def test_higher_degrees_on_three_cells(name):
    truth = CASES[name]()
    small = len(truth.problem.fields) == 1
    degree = degrees(truth, t=4, x=4, y=4 * small)
    Audit(truth, Relaxation(truth.problem, degree=degree, cells=3)).check(program=False)


def test_the_reference_cost_is_the_one_worked_out_by_hand():
    # ∬ exp(-2t) sin²x dx dt + ∫ exp(-2t) sin²1 dt
    by_hand = (1 - np.exp(-2)) / 2 * (1 / 2 - np.sin(2) / 4 + np.sin(1) ** 2)
    assert CASES["unbounded_heat"]().cost == pytest.approx(by_hand, rel=1e-13)
    # The shock moves from 1/3 at the speed 1/2, for a time of 1/2.
    assert CASES["shock"]().cost == pytest.approx(1 / 6 + 1 / 16, rel=1e-10)


def test_restrictions_that_hold_are_satisfied_and_others_are_not():
    truth = CASES["robin"]()
    y, early = truth.problem.fields[0].jet, (Rational(0), Rational(1, 2))
    options = {"degree": degrees(truth), "cells": [0, 0.5, 1]}
    # The solution stays above 0.39 until t = 1/2, and falls to 0.3 afterwards.
    audit(truth, restrictions=[Restriction(early, y - Rational(39, 100))], **options)
    with pytest.raises(UntrueError, match="restriction"):
        audit(truth, restrictions=[Restriction(early, y - Rational(2, 5))], **options)


class TestFalseSolutionsFail:
    @pytest.mark.parametrize("reduce", [True, False])
    def test_one_that_keeps_the_conditions_but_not_the_equation(self, reduce):
        truth = CASES["dirichlet_control"].__wrapped__()
        truth.formulas["y"] += TIME * SPACE * (1 - SPACE) / 10**6
        with pytest.raises(UntrueError, match=r"evolution|equation of y"):
            audit(truth, degree=4, reduce=reduce)

    def test_one_that_leaves_its_bounds(self):
        truth, _, _, y, _ = cases.heated_rod((0.31, 1))
        with pytest.raises(UntrueError, match="box y"):
            audit(cases.energy(truth, y), degree=degrees(truth))

    def test_one_that_breaks_an_integral_constraint(self):
        truth, t, _, y, u = cases.heated_rod()
        truth.model.add(truth.model.integral(u, t) >= 0.501)
        with pytest.raises(UntrueError, match="slack"):
            audit(cases.energy(truth, y), degree=degrees(truth))

    def test_a_shock_that_lowers_the_entropy(self):
        truth, t, _, y = cases.riemann(0, 1, (0, 1))
        truth.model.add(Eq(y(t, 0), 0))
        with pytest.raises(UntrueError, match="not a positive measure"):
            audit(cases.energy(truth, y), degree=degrees(truth))

    def test_an_outflow_against_data_that_would_push_a_shock_in(self):
        truth, t, _, y = cases.riemann(1, Rational(1, 2), (-2, 2))
        truth.model.add(Eq(y(t, 0), 1), Eq(y(t, 1), -2))
        with pytest.raises(UntrueError, match="support"):
            audit(cases.energy(truth, y), degree=degrees(truth, y=4))


class Simulated(Truth):
    """A run of the simulator, which shares no code with the weak form."""

    def __init__(self, model, law=None, **options):
        self.run = model.simulate(law, tolerance=1e-7)
        self.problem = self.run.problem
        start, end = map(float, self.problem.time)
        super().__init__({"t": start + (end - start) * 4.0 ** -np.arange(1, 8)}, **options)

    def derivative(self, name, in_time, in_space, t, x):
        jet = Jet(name, in_space)
        times, in_times = np.unique(t, return_inverse=True)
        if not self.problem.unknowns[name].distributed:
            return self.run.evaluate(jet, times)[in_times]
        positions, in_positions = np.unique(x, return_inverse=True)
        return self.run.evaluate(jet, times, positions)[in_times, in_positions]


@cache
def simulated(name):
    model = getattr(problems, name)()
    controls = [control.symbol for control in model.problem().controls]
    feedback = -5 * model.integral(model["y"], model.x) * sin(pi * model.t / 2)
    law = feedback if name == "cubic" else (1 + sin(9 * model.t)) * model.t / 4
    return Simulated(model, dict.fromkeys(controls, law) or None, tolerance=1e-4)


@pytest.mark.parametrize("name", ["cubic", "robin_quadratic", "lagged_heater", "burgers"])
def test_simulated_solutions(name):
    truth = simulated(name)
    assert truth.run.admissible
    relaxation = Relaxation(truth.problem, degree=degrees(truth, x=4), cells=2)
    assert holds_the_equation(Audit(truth, relaxation).check())
    if truth.problem.objective is not None:
        assert truth.cost == pytest.approx(truth.run.cost, rel=1e-5)
