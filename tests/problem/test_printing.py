"""A printed model names each relation as it was understood."""

import pytest
from sympy import Eq, Rational, Symbol

from polypde.problem import readable


def lines(model):
    return [" ".join(line.split()) for line in str(model).splitlines()]


@pytest.mark.parametrize(
    ("relation", "line"),
    [
        (lambda t, x, y, u: Eq(y.diff(t), 0.1 * y.diff(x, 2)), "equation y_t = 0.1*y_xx"),
        (lambda t, x, y, u: Eq(y(t, 0), u), "Dirichlet at x = 0 y(t, 0) = u"),
        (lambda t, x, y, u: Eq(y.diff(x).subs(x, 1), u), "Neumann at x = 1 y_x(t, 1) = u"),
        (
            lambda t, x, y, u: Eq(y.diff(x).subs(x, 1), u - y(t, 1)),
            "Robin at x = 1 y_x(t, 1) = u - y(t, 1)",
        ),
        (
            lambda t, x, y, u: Eq(y.diff(x).subs(x, 0), y(t, 0) ** 4),
            "flux law at x = 0 y_x(t, 0) = y(t, 0)**4",
        ),
        (
            lambda t, x, y, u: Eq(y(t, 0), y(t, 1)),
            "periodic, with all derivatives y(t, 0) = y(t, 1)",
        ),
        (lambda t, x, y, u: Eq(y(0, x), x), "initial state y(0, x) = x"),
        (lambda t, x, y, u: Eq(y(1, x), x), "final constraint y(1, x) = x"),
        (lambda t, x, y, u: u < 2, "bound u <= 2"),
        (lambda t, x, y, u: u <= t, "constraint for all t u <= t"),
    ],
)
def test_an_incomplete_model_prints_its_relations(blank, relation, line):
    model, *names = blank
    model.add(relation(*names))
    assert lines(model)[-1] == line


def test_a_model_prints_as_latex(rod):
    m = rod(bounds=(0, None), right=lambda m: Eq(m.y.diff(m.x).subs(m.x, 1), m.u - m.y(m.t, 1)))
    m.model.add(m.integral(m.u, m.t) <= 1)
    m.model.maximize(m.integral(m.y, m.t, m.x))
    latex = m.model._repr_latex_()
    for part in (r"\text{Robin at x = 1} && {y}_{x}(t, 1) =", r"[0, \infty", r"\le 1", "maximize"):
        assert part in latex
    assert latex.count("{") == latex.count("}")


def test_only_long_fractions_become_decimals():
    a = Symbol("a")
    assert readable(a**2 / 3 + Rational(1, 2)) == a**2 / 3 + Rational(1, 2)
    assert f"{float(readable(Rational(123456789, 10**8))):.6g}" == "1.23457"
    assert str(readable(Rational(79, 50) * a)) == "1.58*a"
