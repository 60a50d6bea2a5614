"""Costs, constraints, quantities and laws."""

import pytest
import sympy
from sympy import Eq, Integral, Piecewise, Rational, sin

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import (
    SPACE,
    TIME,
    Functional,
    Jet,
    Region,
    read_expression,
    read_functional,
    read_law,
    scales,
    to_user,
)
from polypde.problem.data import numeric

Y, W, U = Jet("y"), Jet("w"), Jet("u")
S = sympy.Symbol("s")


@pytest.fixture
def m(rod):
    """The heat problem, with an ODE state ``w' = u - w``."""
    names = rod()
    w = names.w = names.model.state("w", names.t)
    names.model.add(Eq(w.diff(names.t), names.u - w), Eq(w(0), 0))
    names.problem = names.model.problem()
    return names


@pytest.mark.parametrize(
    ("quantity", "expected"),
    [
        (lambda m: 2.5, Functional(terminal=Rational(5, 2))),
        (lambda m: m.w(1) ** 2 + 1, Functional(terminal=W**2 + 1)),
        (lambda m: m.integral(m.y.diff(m.x) ** 2, m.x, m.t), Functional(interior=Jet("y", 1) ** 2)),
        (lambda m: m.integral(m.t * m.y(m.t, 0), m.t), Functional(path=TIME * Y.at("left"))),
        (lambda m: m.integral(m.y * m.w, m.x).subs(m.t, 1), Functional(final=Y * W)),
        (lambda m: Integral(m.y(m.t, S), (S, 1, 0), (m.t, 0, 1)), Functional(interior=-Y)),
        (
            lambda m: m.integral(m.u * m.integral(m.y, m.x) + m.u**2, m.t),
            Functional(interior=U * Y, path=U**2),
        ),
        (
            lambda m: m.integral(m.y**2 + m.x * m.u**2, m.t, m.x),
            Functional(interior=Y**2, path=U**2 / 2),
        ),
        (lambda m: m.integral(m.y(1, m.x), m.x) / m.integral(m.x, m.x), Functional(final=2 * Y)),
        (lambda m: m.integral(m.w.diff(m.t), m.t), Functional(path=U - W)),
        (lambda m: m.integral(m.y * m.y.diff(m.t), m.t, m.x), Functional(interior=Y * Jet("y", 2))),
    ],
)
def test_functionals(m, quantity, expected):
    assert read_functional(m.problem, quantity(m)) == expected


def test_an_integral_over_a_part_has_an_indicator(m):
    part = read_functional(m.problem, m.integral(m.y, (m.t, 0.5, 1), (m.x, 0.2, 0.4))).interior
    values = numeric(part, (TIME, SPACE, Y))([[0.4], [0.6]], [0.1, 0.3, 0.5], 7)
    assert values.tolist() == [[0, 0, 0], [0, 7, 0]]


def test_a_piecewise_target_leaves_the_square_alone(m):
    target = Piecewise((3, m.x < 0.5), (0, True))
    part = read_functional(m.problem, m.integral((m.y - target) ** 2, m.t, m.x)).interior
    assert part.diff(Y, 2) == 2
    assert numeric(part, (SPACE, Y))([0.25, 0.75], 1).tolist() == [4, 1]


@pytest.mark.parametrize(
    ("cost", "error", "message"),
    [
        (lambda m: m.integral(m.u, m.t) * m.integral(m.w, m.t) + 1, UnsupportedError, "product of"),
        (
            lambda m: m.integral(m.integral(m.y, m.x) ** 2, m.t),
            UnsupportedError,
            r"^Integral\(y, x\)\*\*2",
        ),
        (lambda m: m.w(1) * m.integral(m.u, m.t), UnsupportedError, r"w\(1\) is nonlocal"),
        (lambda m: m.integral(m.y * m.integral(m.y, m.x), m.t, m.x), UnsupportedError, "nonlocal"),
        (lambda m: m.integral(m.y * m.y(m.t, 1), m.t, m.x), UnsupportedError, "nonlocal"),
        (lambda m: Integral(m.y, (m.x, 0, m.t), (m.t, 0, 1)), UnsupportedError, "limits"),
        (lambda m: m.u(1) ** 2, UnsupportedError, "one instant"),
        (lambda m: m.y(1, 1), UnsupportedError, "corner"),
        (lambda m: m.integral(m.y(0, m.x), m.x), UnsupportedError, "write that data"),
        (lambda m: m.integral(m.y**2, m.x), ModelError, "still depends on t"),
        (lambda m: m.integral(m.y**2, m.t), ModelError, "still depends on x"),
        (lambda m: m.t * m.integral(m.u, m.t), UnsupportedError, "nonlocal"),
        (lambda m: Integral(m.u, m.t), ModelError, "no limits"),
        (lambda m: Integral(m.u, (m.t, 0, 2)), ModelError, "outside"),
        (lambda m: m.integral(m.u), ModelError, "needs model.t"),
        (lambda m: m.integral(m.u, m.t, m.t), ModelError, "needs model.t"),
        (lambda m: m.integral(float("nan") * m.u, m.t), ModelError, "nan"),
    ],
)
def test_costs_that_are_refused(m, cost, error, message):
    with pytest.raises(error, match=message):
        m.model.minimize(cost(m))


@pytest.mark.parametrize(
    ("relation", "region", "expression", "equality"),
    [
        (lambda m: m.y < 1 + sin(m.x), Region.INTERIOR, 1 + sin(SPACE) - Y, False),
        (lambda m: m.y(m.t, 1) >= m.w, Region.PATH, Y.at("right") - W, False),
        (lambda m: m.w.diff(m.t) <= 1, Region.PATH, 1 - U + W, False),
        (lambda m: 4 * m.y(1, m.x) <= 1, Region.FINAL, Rational(1, 4) - Y, False),
        (lambda m: Eq(0, m.y(1, m.x)), Region.FINAL, Y, True),
        (lambda m: Eq(m.w(1), 2), Region.TERMINAL, W - 2, True),
    ],
)
def test_constraints(m, relation, region, expression, equality):
    m.model.add(relation(m))
    (found,) = m.model.problem().constraints
    assert (found.region, found.expression, found.equality) == (region, expression, equality)


def test_constant_inequalities_become_bounds(m):
    m.model.add(m.y <= 2, 2 * m.y < 3, -m.y <= 1, (m.u >= 0) & (m.u <= 0.5))
    problem = m.model.problem()
    bounds = {name: (each.lower, each.upper) for name, each in problem.unknowns.items()}
    assert bounds == {"y": (-1, Rational(3, 2)), "w": (None, None), "u": (0, Rational(1, 2))}
    assert not problem.constraints


def test_integral_constraints(m):
    m.model.add(m.integral(m.u**2, m.t) <= 3 + m.w(1))
    (found,) = m.model.problem().integral_constraints
    assert (found.functional, found.equality) == (Functional(path=-(U**2), terminal=3 + W), False)
    with pytest.raises(UnsupportedError, match="nonlocal"):
        m.model.add(m.integral(m.y, m.x) <= 1)


@pytest.mark.parametrize(
    ("quantity", "region"),
    [
        (lambda m: m.x * m.y.diff(m.x, 2) * m.u, Region.INTERIOR),
        (lambda m: m.y.diff(m.x).subs(m.x, 0) + m.w * m.y(m.t, 1), Region.PATH),
    ],
)
def test_an_expression_comes_back_as_it_was_written(m, quantity, region):
    found, expression = read_expression(m.problem, quantity(m))
    assert (found, to_user(m.problem, expression)) == (region, quantity(m))


def test_a_law_need_not_be_polynomial(m):
    law = sympy.tanh(m.integral(m.x * m.y, m.x)) - sympy.Max(m.w, m.y(m.t, 0))
    formula = read_law(m.problem, {m.u: law})["u"]
    assert formula == sympy.tanh(Integral(SPACE * Y, (SPACE, 0, 1))) - sympy.Max(W, Y.at("left"))
    assert to_user(m.problem, formula) == law


@pytest.mark.parametrize(
    ("law", "error", "message"),
    [
        (lambda m: {m.u: -m.y}, ModelError, "depends on x"),
        (lambda m: {m.y: 0}, ModelError, "not a control"),
        (lambda m: {m.u: m.u}, ModelError, "takes the control"),
        (lambda m: {m.u: "0"}, ModelError, "never evaluated"),
        (lambda m: [m.u], ModelError, "dictionary"),
        (lambda m: {m.u: m.w(1)}, UnsupportedError, "not part of the state"),
        (lambda m: {m.u: m.integral(m.w, m.t)}, UnsupportedError, "memory"),
    ],
)
def test_laws_that_are_refused(m, law, error, message):
    with pytest.raises(error, match=message):
        read_law(m.problem, law(m))


def test_a_target_of_many_steps_is_not_multiplied_out(m):
    steps = sum(Piecewise((1, (m.x > k / 12) & (m.x < k / 12 + 0.1)), (0, True)) for k in range(10))
    weight = Piecewise((2, m.t > 0.5), (0, True))
    m.model.minimize(m.integral(weight * (m.y - steps) ** 2, m.t, m.x))
    problem = m.model.problem()
    cost = numeric(problem.objective.interior, (TIME, SPACE, Y))
    assert cost(0.75, [0.05, 0.09, 0.95], 5).tolist() == [32, 18, 50]
    assert scales(problem)["y"] == (1, 1)
    assert "Integral" in str(m.model)
