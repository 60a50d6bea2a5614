"""Slips and other spellings that users make: each gives the same problem, or a helpful error."""

import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Abs, Derivative, Eq, Integral, Piecewise, Rational, Subs, pi, sin, sqrt

from polypde.errors import ModelError, PolyPDEWarning, UnsupportedError
from polypde.problem import SPACE, Formulation, Jet, corners_agree

Y = Jet("y")


def test_python_equality_is_told_from_an_equation(blank):
    model, t, x, y, _ = blank
    with pytest.raises(ModelError, match=r"Write sympy\.Eq"):
        model.add(y.diff(t) == y.diff(x, 2))
    with pytest.raises(ModelError, match=r"Write sympy\.Eq"):
        model.add(y.diff(t) - y.diff(x, 2))


@pytest.mark.parametrize(
    "slip",
    [
        lambda t, x, y, u: Eq(y(t, 1).diff(x), u),
        lambda t, x, y, u: Eq(y(t, 0).diff(x), 0),
        lambda t, x, y, u: Eq(y(t, 1).diff(x), u - y(t, 1)),
        lambda t, x, y, u: Eq(sympy.diff(y.subs(x, 1), x, 2), u - y(t, 1)),
        lambda t, x, y, u: Eq(Derivative(y(t, 1), x), u - y(t, 1)),
        lambda t, x, y, u: Eq((2 * y(t, 1)).diff(x), u),
        lambda t, x, y, u: Eq((2 * y(t, 0)).diff(x), 0),
        lambda t, x, y, u: Eq(y(0, x).diff(t), 0),
    ],
)
def test_differentiating_after_substituting_is_caught(blank, slip):
    model, *names = blank
    with pytest.raises(ModelError, match="Differentiate first"):
        model.add(slip(*names))


@pytest.mark.parametrize(
    "spelling",
    [
        lambda t, x, y, k: Eq(k * y.diff(x, 2) + y.diff(x) + y**3, y.diff(t)),
        lambda t, x, y, k: Eq(y.diff(t) - y**3.0, (k * y.diff(x)).diff(x)),
        lambda t, x, y, k: Eq(
            Derivative(y, t), Derivative(k * Derivative(y, x), x) + y * Abs(y) ** 2
        ),
        *(
            lambda t, x, y, k, c=c: Eq(0, c(t, x) * ((k * y.diff(x)).diff(x) + y**3 - y.diff(t)))
            for c in (
                lambda t, x: -0.1,
                lambda t, x: np.float64(2.5e9),
                lambda t, x: Fraction(1, 3),
                lambda t, x: 1 + pi,
                lambda t, x: sqrt(2),
                lambda t, x: 2 + x * t,
                lambda t, x: sympy.exp(x) + sin(t) ** 2,
            )
        ),
    ],
)
def test_every_spelling_of_an_equation_is_the_same(rod, spelling):
    m = rod(equation=lambda m: spelling(m.t, m.x, m.y, 1 + m.x))
    assert m.model.problem().states[0].rate == (1 + SPACE) * Jet("y", 2) + Jet("y", 1) + Y**3


def test_the_order_the_sides_and_the_scaling_of_relations_do_not_matter():
    def problem(rewrite, order):
        model = Formulation(time=(0, 1), space=(0, 1))
        t, x, y, w, u = (
            model.t,
            model.x,
            model.state("y"),
            model.state("w", model.t),
            model.control("u"),
        )
        equations = [
            (y.diff(t), y.diff(x, 2) + w),
            (w.diff(t), u - y(t, 1)),
            (y.diff(x).subs(x, 1), w - y(t, 1)),
            (y(t, 0), 0),
            (y(0, x), x * (1 - x) ** 2),
            (w(0), 0),
            (w(1), 1),
        ]
        limits = [(y**2, 4), (x * y, 3), (u, 2), (model.integral(u**2, t), 5), (y(1, x), x)]
        relations = [Eq(*rewrite(*pair)) for pair in equations]
        model.add(order(relations + [sympy.Le(*rewrite(*pair)) for pair in limits]))
        return model.problem()

    plain = problem(lambda left, right: (left, right), list)
    assert problem(lambda left, right: (-2.5 * right, -2.5 * left), reversed) == plain
    assert problem(lambda left, right: (3 * (left - right), 0), tuple) == plain


def test_points_within_rounding_of_an_end_are_that_end():
    for end, point in ((0.1 + 0.2, 0.3), (0.3, 0.1 + 0.2), (pi, math.pi), (1, 1.0)):
        model = Formulation(time=(0, end), space=(0, end))
        t, x, y = model.t, model.x, model.state("y")
        model.add(Eq(y.diff(t), y.diff(x, 2)), Eq(y(0.0, x), 0), Eq(y(t, np.float64(0)), 0))
        model.add(Eq(y.diff(x).subs(x, point), 1))
        model.minimize(Integral(y(point, x), (x, 0, point)))
        assert model.problem().conditions[1].trace == Jet("y", 1, "right")
        assert model.problem().objective.final == Y


def test_a_flux_at_the_left_end_is_d_dx(rod):
    s = sympy.Symbol("s")
    for slope in (lambda m: m.y.diff(m.x).subs(m.x, 0), lambda m: Subs(m.y(m.t, s).diff(s), s, 0)):
        m = rod(left=lambda m, slope=slope: Eq(-2 * slope(m), 3 - m.y.subs(m.x, 0)))
        condition = m.model.problem().conditions[0]
        assert condition.trace == Jet("y", 1, "left")
        assert condition.value == Y.at("left") / 2 - Rational(3, 2)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"equation": None}, "y has no equation"),
        ({"start": None}, r"y\(0, x\) is missing"),
        ({"left": None}, "At x = 0.*missing"),
        ({"more": lambda m: Eq(m.y(m.t, 0), 0)}, "At x = 0.*doubled"),
        ({"more": lambda m: Eq(m.y(m.t, 0), 1)}, "At x = 0.*there are 2"),
        ({"more": lambda m: Eq(m.y.diff(m.x).subs(m.x, 1), 0)}, "At x = 1.*there are 2"),
        ({"more": lambda m: Eq(m.y(0, m.x), 0)}, "given twice"),
        ({"more": lambda m: Eq(m.y.diff(m.t), m.y)}, "one equation for each state"),
        ({"more": lambda m: Eq(m.y.diff(m.t).subs(m.t, 0), 0)}, "follows from the equation"),
        ({"left": lambda m: Eq(m.y(m.t, 2), 0)}, "outside the model's interval"),
        ({"left": lambda m: Eq(m.y(m.x, 0), 0)}, "t comes first"),
        ({"start": lambda m: Eq(m.y(0, m.x), m.t)}, "must not depend on t"),
        ({"start": lambda m: Eq(m.y(0, m.x) ** 2, 1)}, "not an initial condition"),
        ({"more": lambda m: Eq(m.u(0), 0)}, "no initial value"),
        ({"left": lambda m: Eq(m.y(m.t, 0), sympy.Symbol("beta"))}, "beta is a free symbol"),
        ({"left": lambda m: Eq(m.y(sympy.Symbol("t"), 0), 0)}, r"Use model\.t"),
        ({"left": lambda m: Eq(m.y(m.t, 0), sympy.Function("g")(m.t))}, r"g\(t\) is not declared"),
        ({"left": lambda m: Eq(m.y(m.t, 0), math.nan)}, "NaN"),
        ({"left": lambda m: Eq(m.y(m.t, 0), math.inf)}, "finite and real"),
        ({"left": lambda m: Eq(m.y(m.t, 0), 2j * m.t)}, "finite and real"),
        ({"start": lambda m: Eq(m.y(0, m.x), 1 / (3 * m.x - 1) ** 2)}, "not finite"),
        ({"start": lambda m: Eq(m.y(0, m.x), sqrt(m.x - 0.5))}, "not finite and real"),
        ({"start": lambda m: Eq(m.y(0, m.x), sympy.tan(2 * m.x))}, "not finite"),
        ({"start": lambda m: Eq(m.y(0, m.x), Piecewise((1, m.x < 0.5)))}, r"\(value, True\)"),
        ({"start": lambda m: Eq(m.y(0, m.x), (m.x + 1e100) ** 4)}, "too large"),
        ({"bounds": (0, 0.2499)}, "reaches 0.25, outside"),
        ({"more": lambda m: m.y >= 0.1}, "reaches 0, outside"),
        ({"equation": lambda m: Eq(m.y.diff(m.t) + m.y.diff(m.x, 2), 0)}, "backward diffusion"),
        ({"equation": lambda m: Eq(m.y.diff(m.t), (0.99 - m.x) * m.y.diff(m.x, 2))}, "backward"),
        ({"equation": lambda m: Eq(m.y.diff(m.t), (0.1 - m.y) * m.y.diff(m.x, 2))}, "backward"),
        ({"equation": lambda m: Eq(m.y.diff(m.t), m.y.diff(m.x, 4))}, "y_xxxx is positive"),
    ],
)
def test_a_malformed_model_is_refused(rod, parts, message):
    with pytest.raises(ModelError, match=message):
        rod(**parts).model.problem()


def test_a_variable_of_another_model_is_refused_even_under_the_same_name(rod):
    mine, other = rod(), rod()
    with pytest.raises(ModelError, match=r"y\(t, x\) belongs to another model"):
        mine.model.add(other.y <= 1)
    with pytest.raises(ModelError, match=r"u\(t\) belongs to another model"):
        mine.model.minimize(mine.integral(mine.u**2 + other.u**2, mine.t))


STEP = Piecewise((1, SPACE < 0.5), (2, True))


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (lambda t, x, y, u: x * (1 + sin(y)) ** 2, r"^sin\(y\(t, x\)\) is not polynomial"),
        (lambda t, x, y, u: sympy.exp(1 + 1 / y), r"^1/y\(t, x\) is not polynomial"),
        (lambda t, x, y, u: y * Abs(y), r"^Abs\(y\(t, x\)\) is not polynomial"),
        (lambda t, x, y, u: y**1.5, "not polynomial"),
        (lambda t, x, y, u: 2**u, "not polynomial"),
        (lambda t, x, y, u: Piecewise((1, y > 0), (0, True)), r"^y\(t, x\) > 0 is not polynomial"),
        (lambda t, x, y, u: y(t, 0.5), "interior point x = 1/2"),
        (lambda t, x, y, u: y(t, 1), r"^y\(t, 1\) is nonlocal"),
        (lambda t, x, y, u: y(1, x), r"^y\(1, x\) is nonlocal"),
        (lambda t, x, y, u: y(t, 1 - x), "nonlocal"),
        (lambda t, x, y, u: u(t - 0.1), "nonlocal"),
        (lambda t, x, y, u: Integral(y, (x, 0, 1)), "^Integral.*nonlocal"),
        (lambda t, x, y, u: u.diff(t), "differentiates the control u"),
        (lambda t, x, y, u: y.diff(x, 5), "order above 4"),
        (lambda t, x, y, u: y.diff(t, 3), "order above 2"),
        (lambda t, x, y, u: y.diff(t, x, x), "y_txx is not supported"),
        (lambda t, x, y, u: y * y.diff(t), "cannot be solved for y_t"),
        (lambda t, x, y, u: 2 * x * y.diff(t), "nowhere zero"),
        (lambda t, x, y, u: (STEP * y.diff(x)).diff(x), "not smooth in x"),
        (lambda t, x, y, u: Derivative(STEP * y.diff(x), x), "not smooth in x"),
        (lambda t, x, y, u: Derivative(STEP * u, x), "not smooth in x"),
        (lambda t, x, y, u: -(STEP.subs(x, t) * y).diff(t), "not smooth in t"),
        (lambda t, x, y, u: sympy.DiracDelta(x - 0.5) * u, "^DiracDelta"),
        (lambda t, x, y, u: sympy.floor(3 * t), "^floor"),
    ],
)
def test_an_unsupported_term_is_named_as_it_is_added(blank, term, message):
    model, t, x, y, u = blank
    with pytest.raises(UnsupportedError, match=message):
        model.add(Eq(y.diff(t), y.diff(x, 2) + term(t, x, y, u)))


def test_a_condition_at_an_interior_point_is_refused(rod):
    with pytest.raises(UnsupportedError, match="interior point"):
        rod(right=lambda m: Eq(m.y.diff(m.x).subs(m.x, 0.9), 0))


def test_data_that_disagree_at_a_corner_work_with_a_warning(rod):
    m = rod(right=lambda m: Eq(m.y(m.t, 1), 2 + m.t))
    with pytest.warns(PolyPDEWarning, match="at x = 1, y starts at 0 but must be 2"):
        assert not corners_agree(m.model.problem())


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        (lambda m: Eq(m.y(m.t, 1), m.u), False),
        (lambda m: Eq(m.y(m.t, 1), sin(m.t)), True),
        (lambda m: Eq(m.y(m.t, 1), Piecewise((0, m.t < 0.5), (1, True))), True),
        (lambda m: Eq(m.y.diff(m.x).subs(m.x, 1), m.u), True),
    ],
)
def test_corners_that_may_agree_give_no_warning(rod, right, expected):
    m = rod(right=right, start=lambda m: Eq(m.y(0, m.x), sin(math.pi * m.x)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert corners_agree(m.model.problem()) is expected


def test_a_step_at_the_first_instant_is_a_disagreement(rod):
    m = rod(right=lambda m: Eq(m.y(m.t, 1), Piecewise((0, m.t <= 0), (1, True))))
    with pytest.warns(PolyPDEWarning):
        assert not corners_agree(m.model.problem())
