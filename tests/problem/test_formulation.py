"""Declarations, and the promise that nothing is lost or changed behind the user's back."""

import copy
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Eq, Rational, oo, pi

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import (
    SPACE,
    BoundaryCondition,
    Formulation,
    Functional,
    Jet,
    fingerprint,
    is_linear,
    read_functional,
)

Y, U = Jet("y"), Jet("u")


def test_a_model_becomes_a_problem_in_exact_numbers(rod):
    m = rod(equation=lambda m: Eq(m.y.diff(m.t), 0.5 * m.y.diff(m.x, 2) + (0.2 + pi) * m.y**3))
    m.model.minimize(m.integral(m.y**2, m.t, m.x) / 2 + 1e-3 * m.integral(m.u**2, m.t))
    problem = m.model.problem()
    (state,) = problem.states
    assert state.rate == Jet("y", 2) / 2 + (Rational(1, 5) + pi) * Y**3
    assert state.initial == SPACE - SPACE**2
    assert problem.conditions == (
        BoundaryCondition(Y.at("left"), 0),
        BoundaryCondition(Y.at("right"), U),
    )
    assert problem.objective == Functional(interior=Y**2 / 2, path=U**2 / 1000)
    assert m.model["y"] == m.y


@pytest.mark.parametrize(
    "interval",
    [
        (1, 1),
        (1, 0),
        (0, math.nan),
        (0, oo),
        (0, 1j),
        (0, "1"),
        "01",
        (0,),
        1,
        (0, None),
        (0, True),
    ],
)
@pytest.mark.parametrize("axis", ["time", "space"])
def test_a_bad_interval_is_refused(axis, interval):
    with pytest.raises(ModelError, match=axis):
        Formulation(**{"time": (0, 1), "space": (0, 1), axis: interval})


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((0, None), (0, None)),
        ((0, oo), (0, None)),
        ([-math.inf, 0.1], (None, Rational(1, 10))),
        (np.array([-np.inf, np.inf]), (None, None)),
        ((Fraction(-1, 3), np.float32(0.1)), (Rational(-1, 3), Rational(1, 10))),
        ((np.int64(-2), pi), (-2, pi)),
    ],
)
def test_bounds_are_read_exactly(rod, given, expected):
    (state,) = rod(bounds=given, start=lambda m: Eq(m.y(0, m.x), 0)).model.problem().states
    assert (state.lower, state.upper) == expected


@pytest.mark.parametrize(
    "bounds", [(1, 0), (1, 1), (math.nan, 1), (oo, None), (0, 2j), 2, ("0", 1)]
)
def test_bad_bounds_are_refused(blank, bounds):
    with pytest.raises(ModelError, match="bound"):
        blank[0].state("z", bounds=bounds)


@pytest.mark.parametrize(
    "name", ["t", "x", "y", "u", "y_x", "y_t", "z_txx", "", "a b", "y[left]", 3]
)
def test_names_that_clash_are_refused(blank, name):
    with pytest.raises(ModelError, match="name"):
        blank[0].control(name)


def test_unknowns_depend_on_t_or_on_both(blank):
    model, t, x, y, _ = blank
    assert model.state("w", t).args == (t,)
    assert model.control("f", t, x).args == (t, x)
    with pytest.raises(UnsupportedError, match="x alone"):
        model.control("shape", x)
    with pytest.raises(ModelError, match="keyword"):
        model.control("v", t, (0, 1))
    with pytest.raises(ModelError, match="2 argument"):
        y(0)
    with pytest.raises(ModelError, match="no unknown 'z'"):
        model["z"]


def test_text_is_never_evaluated(blank, tmp_path):
    model, t, _, y, _ = blank
    text = f"open({str(tmp_path / 'evaluated')!r}, 'w')"
    for use in (model.add, model.minimize, lambda s: model.integral(s, t), lambda s: y(t, s)):
        with pytest.raises(ModelError, match="never evaluated"):
            use(text)
    assert not list(tmp_path.iterdir())


def test_a_failed_call_leaves_the_model_as_it_was(rod):
    m = rod()
    m.model.minimize(m.integral(m.u**2, m.t))
    text, problem = str(m.model), m.model.problem()
    with pytest.raises(UnsupportedError):
        m.model.add(m.y <= 2, [m.u >= 0, sympy.sin(m.y) <= 0])
    with pytest.raises(ModelError):
        m.model.add(m.u <= 0, m.u >= 1)
    with pytest.raises(ModelError):
        m.model.maximize(m.y)
    assert (str(m.model), m.model.problem()) == (text, problem)


def test_a_returned_problem_never_changes(rod):
    m = rod()
    m.model.minimize(m.integral(m.u**2, m.t))
    first = m.model.problem()
    m.model.add(m.y <= 2)
    m.model.maximize(m.integral(m.u, m.t))
    second = m.model.problem()
    assert (first.states[0].upper, first.sense, first.objective.path) == (None, "minimize", U**2)
    assert (second.states[0].upper, second.sense, second.objective.path) == (2, "maximize", U)


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))]
)
def test_copies_are_independent_and_know_their_variables(rod, duplicate):
    m = rod(right=lambda m: Eq(m.y.diff(m.x).subs(m.x, 1), m.u))
    m.model.minimize(m.integral(m.y**2, m.t, (m.x, 0, 0.5)))
    twin = duplicate(m.model)
    assert twin.problem() == m.model.problem() == duplicate(m.model.problem())
    twin.add(twin["y"](m.t, 1) <= 1, m.u >= 0)
    assert len(twin.problem().constraints) == 1
    assert not m.model.problem().constraints
    assert read_functional(duplicate(m.model.problem()), m.integral(m.u, m.t)).path == U


def test_the_fingerprint_is_the_same_in_another_process(rod):
    m = rod()
    m.model.add(m.y(m.t, 1) ** 2 <= 1, m.y**2 <= 3)
    script = (
        "import pickle, sys; from polypde.problem import fingerprint;"
        "print(fingerprint(pickle.load(sys.stdin.buffer).problem()))"
    )
    other = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(m.model), capture_output=True, check=True
    )
    assert other.stdout.decode().strip() == fingerprint(m.model.problem())


def test_the_fingerprint_tells_problems_apart(rod):
    models = [rod(), rod(bounds=(0, 1)), rod(bounds=(0, 1 + 1e-12)), rod(), rod()]
    models[3].model.minimize(1)
    models[4].model.maximize(1)
    prints = [fingerprint(m.model.problem()) for m in models]
    assert len(set(prints)) == 5
    assert prints[0] == fingerprint(rod().model.problem())


def test_linearity_counts_the_conditions_and_the_controls(rod):
    def heat_with(term):
        return rod(equation=lambda m: Eq(m.y.diff(m.t), m.y.diff(m.x, 2) + term(m))).model.problem()

    assert is_linear(heat_with(lambda m: m.x**2 * m.y + sympy.sin(m.t) * m.u + 1))
    assert not is_linear(heat_with(lambda m: m.u * m.y))
    assert not is_linear(rod(right=lambda m: Eq(m.y(m.t, 1), m.u**2)).model.problem())
