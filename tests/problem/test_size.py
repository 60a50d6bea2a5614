"""Requests past a limit are refused before they are expanded."""

import pytest
import sympy
from sympy import Derivative, Eq

from polypde.errors import LimitError
from polypde.limits import Limits
from polypde.problem import Formulation, Jet, read_law


def nested(y, depth):
    expression = y
    for _ in range(depth):
        expression = sympy.Add(sympy.Mul(2, expression, evaluate=False), y, evaluate=False)
    return expression


@pytest.mark.parametrize(
    ("cost", "limit"),
    [
        (lambda t, x, y, u: (1 + y) ** 500, "polynomial_degree=40"),
        (lambda t, x, y, u: y**10**9, "polynomial_degree=40"),
        (lambda t, x, y, u: y**1e30, "polynomial_degree=40"),
        (lambda t, x, y, u: (1 + x) ** 10**9 * y, "polynomial_degree=40"),
        (lambda t, x, y, u: ((y + 1) ** 7 + u) ** 7, "polynomial_degree=40"),
        (lambda t, x, y, u: (1 + t + x + y + u + y.diff(x)) ** 40, "terms=20000"),
        (lambda t, x, y, u: nested(y, 2000), "nesting=60"),
    ],
)
def test_a_cost_past_a_limit_is_refused(blank, cost, limit):
    model, t, x, y, u = blank
    with pytest.raises(LimitError, match=limit):
        model.minimize(model.integral(cost(t, x, y, u), t, x))


def test_an_equation_past_a_limit_is_refused(blank):
    model, t, x, y, u = blank
    with pytest.raises(LimitError, match="degree 500"):
        model.add(Eq(y.diff(t), (1 + y) ** 500))
    with pytest.raises(LimitError, match="terms"):
        model.add(Eq(y.diff(t), Derivative((1 + t + x + y + x * y**2) ** 13, (x, 4)) * (u + y + 1)))


def test_a_rate_that_is_substituted_counts(rod):
    m = rod(equation=lambda m: Eq(m.y.diff(m.t), m.y.diff(m.x, 2) - m.y**21))
    m.model.minimize(m.integral(m.y.diff(m.t) ** 2, m.t, m.x))
    with pytest.raises(LimitError, match="degree 42"):
        m.model.problem()


def test_a_limit_can_be_raised():
    model = Formulation(time=(0, 1), space=(0, 1), limits=Limits(polynomial_degree=60))
    y = model.state("y")
    model.add(Eq(y.diff(model.t), -(y**51)), Eq(y(0, model.x), 1))
    assert model.problem().states[0].rate == -(Jet("y") ** 51)


def test_powers_inside_and_outside_an_integral_count_apart(rod):
    m = rod()
    law = m.t**24 * m.integral(m.x**24 * m.y, m.x)
    assert read_law(m.model.problem(), {m.u: law})["u"].has(Jet("y"))
    with pytest.raises(LimitError, match="degree 49"):
        m.model.minimize(m.integral(law, m.t))
