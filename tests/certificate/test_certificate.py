"""Certified bounds, against closed forms and against the numerical bounds."""

import math
import pickle
import subprocess
import sys

import pytest
from sympy import Eq, Piecewise, Rational, cos, exp, pi, sin, sqrt

import polypde as pp
from polypde.certificate import certify
from polypde.problem.jet import SPACE, Jet
from polypde.relaxation import Relaxation, Restriction
from polypde_examples import problems

SMALL = {"t": 4, "x": 6}
COOLING = (1 - math.exp(-2)) / 4


def assert_close_and_safe(certificate, truth, share):
    shortfall = certificate.problem.sign * (truth - certificate.bound)
    assert 0 <= shortfall <= share * abs(truth)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_known_value_is_enclosed(cooling, sense):
    certificate = cooling(sense=sense).solve(degree={"t": 4, "x": 8}, cells=2).certify()
    assert_close_and_safe(certificate, COOLING, 1e-3)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_data_in_the_equation_and_the_cost_on_an_irrational_interval(sense):
    # y = exp(-t) sin x: the source takes away what the reaction adds.
    model = pp.Model(time=(0, 1), space=(0, pi))
    t, x = model.t, model.x
    y = model.state("y", bounds=(-1, 2))
    model.add(
        Eq(y.diff(t), y.diff(x, 2) + sqrt(2) * (y - exp(-t) * sin(x)) / 4),
        Eq(y(t, 0), 0),
        Eq(y(t, pi), 0),
        Eq(y(0, x), sin(x)),
    )
    getattr(model, sense)(model.integral(y * sin(x), t, x))
    certificate = model.solve(degree={"t": 4, "x": 8}, cells=1).certify()
    assert_close_and_safe(certificate, math.pi / 2 * (1 - math.exp(-1)), 0.1)
    assert certificate.bound == pytest.approx(certificate.numerical_bound, rel=5e-3)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_shock(sense):
    model = problems.shock()
    getattr(model, sense)(model.integral(model["y"] ** 2, model.t, model.x))
    certificate = model.solve(degree={"t": 4, "x": 4, "y": 4}, cells={"x": 2}).certify()
    assert_close_and_safe(certificate, 5 / 8, 0.05)
    assert "entropy" in str(certificate)


def test_periodic_ends():
    model = pp.Model(time=(0, 1), space=(0, 2 * pi))
    t, x = model.t, model.x
    y = model.state("y")
    model.add(
        Eq(y.diff(t), y.diff(x, 2)),
        Eq(y(t, 0), y(t, 2 * pi)),
        Eq(y.diff(x).subs(x, 0), y.diff(x).subs(x, 2 * pi)),
        Eq(y(0, x), cos(x)),
    )
    model.minimize(model.integral(y**2, t, x))
    certificate = model.solve(degree={"t": 4, "x": 8}, cells=1).certify()
    assert_close_and_safe(certificate, math.pi / 2 * (1 - math.exp(-2)), 0.01)


@pytest.mark.parametrize("is_equality", [False, True])
def test_an_integral_constraint(is_equality):
    # The heat that is left is ∫ u, so the cheapest way to leave 2 is u = 2.
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y, u = model.state("y"), model.control("u", t)
    heat = model.integral(y(1, x), x)
    model.add(
        Eq(y.diff(t), y.diff(x, 2)),
        Eq(y.diff(x).subs(x, 0), 0),
        Eq(y.diff(x).subs(x, 1), u),
        Eq(y(0, x), 0),
        Eq(heat, 2) if is_equality else heat >= 2,
    )
    model.minimize(model.integral(u**2, t))
    assert_close_and_safe(model.solve(degree={"t": 2, "x": 4}, cells=2).certify(), 4, 1e-4)


def rod(*, source=None, flux=None, constraint=None, bounds=None):
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y, u = model.state("y", bounds=bounds), model.control("u", t, bounds=(-2, 2))
    model.add(
        Eq(y.diff(t), y.diff(x, 2) + (source(t, x, y, u) if source else 0)),
        Eq(y(t, 0), 0),
        Eq(y.diff(x).subs(x, 1), flux(t, u)) if flux else Eq(y(t, 1), u),
        Eq(y(0, x), Rational(1, 2) - abs(x - Rational(1, 2))),
        *([constraint(t, x, y)] if constraint else []),
    )
    model.minimize(model.integral(y**2, t, x) + model.integral(u**2, t) / 100)
    return model


KINDS = {
    "cells in x": lambda: rod().solve(degree={"t": 2, "x": 4}, cells={"t": 2, "x": 2}),
    "ODE state": lambda: problems.lagged_heater().solve(degree=SMALL, cells=2),
    "data at an end": lambda: rod(flux=lambda t, u: u + sin(t)).solve(degree=SMALL, cells=2),
    "piecewise reaction": lambda: rod(
        source=lambda t, x, y, u: Piecewise((1, x < 0.5), (x, True)) * y
    ).solve(degree={"t": 2, "x": 4}, cells=2),
    "growing reaction": lambda: rod(source=lambda t, x, y, u: t**2 * y).solve(
        degree=SMALL, cells=2
    ),
    "smooth reaction": lambda: rod(source=lambda t, x, y, u: cos(x) * y, bounds=(-2, 2)).solve(
        degree={"t": 2, "x": 6}, cells=2
    ),
    "shaped control": lambda: rod(source=lambda t, x, y, u: exp(x) * u).solve(
        degree={"t": 2, "x": 6}, cells=1
    ),
    "path constraint": lambda: rod(
        constraint=lambda t, x, y: y >= (sin(x) + t - 1) / 10, bounds=(-2, 2)
    ).solve(degree=SMALL, cells=2),
    "nonlinear Robin": lambda: problems.robin_quadratic().solve(
        degree={"t": 2, "x": 4, "y": 4}, cells=2
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_little_is_lost(kind):
    solution = KINDS[kind]()
    certificate = solution.certify()
    assert certificate.numerical_bound == solution.bound > 0
    assert certificate.bound == pytest.approx(solution.bound, rel=5e-3)
    assert not certificate.notes


def burgers(sense):
    model = problems.burgers()
    getattr(model, sense)(model.integral(model["y"] ** 2, model.t, model.x))
    return model


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_burgers(sense):
    solution = burgers(sense).solve(degree={"t": 6, "x": 6, "y": 4}, cells=1)
    assert solution.certify().bound == pytest.approx(0.2110245, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "options", "cost"),
    [
        (problems.cubic, {"degree": {"t": 4, "x": 8, "y": 4}, "cells": 8}, 4.2384e-3),
        (problems.heat, {}, 3.794e-3),
        (problems.robin, {}, 6.6e-4),
    ],
)
def test_the_reference_problems(build, options, cost):
    solution = build().solve(**options)
    assert 0.995 * solution.bound <= solution.certify().bound <= cost


def test_envelopes_are_left_out():
    # Some admissible runs break this restriction, so it lifts the numerical bound too far.
    problem = rod(bounds=(-2, 2)).problem()
    envelope = Restriction(problem.time, Jet("y") - SPACE * (1 - SPACE) / 2)
    options = {"degree": {"t": 2, "x": 4}, "cells": 2}
    plain = Relaxation(problem, **options).solve()
    certificate = certify(Relaxation(problem, restrictions=[envelope], **options).solve())
    assert certificate.numerical_bound > 1.01 * plain.bound
    assert certificate.bound == pytest.approx(plain.bound, rel=1e-4)
    assert "Envelopes are not proved" in str(certificate)


def test_the_unreduced_relaxation_is_replaced():
    model = problems.shock()
    model.maximize(model.integral(model["y"] ** 2, model.t, model.x))
    certificate = model.relax(degree=4, reduce=False).solve().certify()
    assert_close_and_safe(certificate, 5 / 8, 0.1)
    assert "with the reductions" in str(certificate)


def test_a_total_degree():
    solution = problems.cubic().solve(degree=6)
    assert 0.995 * solution.bound <= solution.certify().bound <= 4.2384e-3


def test_a_degree_with_no_room_is_lowered():
    solution = problems.heat().solve(degree={"t": 2, "x": 4, "y": 4}, cells=1)
    assert 0 < solution.certify().bound <= 3.794e-3


@pytest.mark.slow
def test_a_design():
    design = problems.robin().design(gap=0.2)
    assert 0.995 * design.bound <= design.solution.certify().bound <= design.cost


def test_no_bound_is_no_certificate():
    model = rod(constraint=lambda t, x, y: y >= t, bounds=(-2, 2))
    with pytest.raises(pp.PolyPDEError, match="no bound"):
        model.solve(degree={"t": 2, "x": 4}).certify()


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_it_prints_pickles_and_checks(cooling, sense):
    model = cooling(sense=sense)
    certificate = pickle.loads(pickle.dumps(model.solve(degree=SMALL).certify()))
    assert certificate.check() == certificate.check(model) == certificate.bound
    side, _, printed, label = str(certificate).splitlines()[1].split()
    assert (side, label) == ("lower" if sense == "minimize" else "upper", "(certified)")
    assert 0 <= certificate.problem.sign * (certificate.bound - float(printed)) < 1e-7


def test_flint_is_optional():
    code = """
import sys
sys.modules["flint"] = None
import polypde as pp
from polypde_examples.problems import robin
assert pp.Certificate
try:
    robin().solve(degree=4).certify()
except pp.PolyPDEError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "pip install 'polypde[certify]'" in done.stdout
