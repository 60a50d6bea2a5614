"""Whatever is written is accepted or refused with a `PolyPDEError`, and read correctly."""

import operator
import warnings

import pytest
import sympy
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st
from sympy import Eq

from polypde.errors import PolyPDEError
from polypde.problem import (
    SPACE,
    TIME,
    Formulation,
    corners_agree,
    fingerprint,
    jets,
    read_expression,
    read_law,
    scales,
    to_user,
)

t, x = TIME, SPACE
QUICK = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)

SMOOTH_LEAVES = [
    *(lambda y, u, c=c: sympy.S(c) for c in (t, x, 2, -1, 0.5, sympy.pi)),
    lambda y, u: y,
    lambda y, u: y.diff(x),
    lambda y, u: sympy.sin(x * t),
]
LEAVES = [
    *SMOOTH_LEAVES,
    *(lambda y, u, c=c: sympy.S(c) for c in (0, 1e-9, 1e300, sympy.I, sympy.oo, sympy.Symbol("k"))),
    lambda y, u: u,
    lambda y, u: u(1),
    lambda y, u: y(t, 1),
    lambda y, u: y(0, x),
    lambda y, u: y(1, x),
    lambda y, u: y.diff(t),
    lambda y, u: y.diff(x).subs(x, 0),
]
SMOOTH_UNARY = [operator.neg, lambda e: e**2, lambda e: sympy.Derivative(e, x)]
UNARY = [
    *SMOOTH_UNARY,
    *(sympy.sin, sympy.exp, sympy.log, sympy.sqrt, sympy.Abs, sympy.sign, sympy.Heaviside),
    lambda e: e.diff(t),
    lambda e: e.subs(x, 1),
    lambda e: sympy.Subs(e, t, 1),
    lambda e: sympy.Integral(e, (x, 0, 1)),
    lambda e: sympy.Integral(e, (t, 0.5, 1)),
]
SMOOTH_BINARY = [operator.add, operator.sub, operator.mul]
BINARY = [
    *SMOOTH_BINARY * 3,
    *(operator.truediv, sympy.Max),
    lambda a, b: sympy.Piecewise((a, x < 0.5), (b, True)),
    lambda a, b: sympy.Piecewise((1, a < b), (0, True)),
]


def trees(leaves, unary, binary):
    return st.recursive(
        st.tuples(st.sampled_from(leaves)),
        lambda inner: (
            st.tuples(st.sampled_from(unary), inner)
            | st.tuples(st.sampled_from(binary), inner, inner)
        ),
        max_leaves=6,
    )


def build(tree, y, u):
    function, *branches = tree
    return function(*(build(each, y, u) for each in branches)) if branches else function(y, u)


def heat(source=0, right=0, start=0):
    return lambda y, u: [
        Eq(y.diff(t), y.diff(x, 2) + source),
        Eq(y(t, 0), 0),
        Eq(y.diff(x).subs(x, 1), u + right),
        Eq(y(0, x), start),
    ]


PLACES = ["source", "right", "start", "inequality", "equality", "cost", "integrand", "law"]


def use_anywhere(tree, place):
    model = Formulation(time=(0, 1), space=(0, 1))
    y, u = model.state("y"), model.control("u")
    try:
        expression = build(tree, y, u)
        relations = heat(**{place: expression} if place in PLACES[:3] else {})(y, u)
        if place in ("inequality", "equality"):
            relations.append(expression <= 1 if place == "inequality" else Eq(expression, 1))
    except Exception:  # SymPy itself refuses it, before the model sees it.
        reject()
    try:
        model.add(relations)
        if place in ("cost", "integrand"):
            model.minimize(expression if place == "cost" else model.integral(expression, t, x))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem = model.problem()
        if place == "law":
            read_law(problem, {u: expression})
    except PolyPDEError:
        return
    assert str(model) and model._repr_latex_() and fingerprint(problem)
    assert corners_agree(problem) in (True, False)
    assert all(radius > 0 for _, radius in scales(problem).values())
    parts = [problem.states[0].rate, *(each.value for each in problem.conditions)]
    parts += [each.expression for each in problem.constraints]
    parts += problem.objective.parts().values() if problem.objective else []
    for part in parts:
        assert not part.has(sympy.Float)
        assert part.free_symbols <= {t, x, *jets(part)}
        assert not jets(part) or part.is_polynomial(*jets(part))


@QUICK
@given(trees(LEAVES, UNARY, BINARY), st.sampled_from(PLACES))
def test_random_input_is_accepted_or_refused_on_purpose(tree, place):
    use_anywhere(tree, place)


@pytest.mark.slow
@settings(QUICK, max_examples=700)
@given(trees(LEAVES, UNARY, BINARY), st.sampled_from(PLACES))
def test_much_random_input_is_accepted_or_refused_on_purpose(tree, place):
    use_anywhere(tree, place)


@settings(QUICK, max_examples=60)
@given(trees(SMOOTH_LEAVES, SMOOTH_UNARY, SMOOTH_BINARY))
def test_a_random_polynomial_keeps_its_value(tree):
    model = Formulation(time=(0, 1), space=(0, 1))
    y, u = model.state("y"), model.control("u")
    model.add(heat()(y, u))
    written = build(tree, y, u)
    try:
        read = to_user(model.problem(), read_expression(model.problem(), written)[1])
    except PolyPDEError:
        reject()
    first, second = (
        complex(each.subs(y, sympy.exp(x * t + x)).doit().subs({t: 0.3, x: 0.7}))
        for each in (written, read)
    )
    assert second == pytest.approx(first, rel=1e-9, abs=1e-9)
