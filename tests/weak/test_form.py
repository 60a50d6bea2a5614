"""The graph, and how a weak form is shown."""

import re

import networkx
import pytest
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from sympy import Eq, Piecewise, exp

import polypde as pp
from polypde.problem.jet import Jet
from polypde.problem.problem import Region
from polypde.weak import weak_form
from tests.relaxation.cases import CASES


def test_the_graph_joins_the_measures_that_a_family_ties(cubic):
    graph = cubic.weak_form().graph
    assert isinstance(graph, networkx.MultiGraph)
    assert {other: set(keys) for other, keys in graph["interior"].items()} == {
        "initial": {"evolution"},
        "final": {"evolution"},
        "left": {"evolution", "Stokes in x"},
        "right": {"evolution", "Stokes in x"},
    }
    assert graph.number_of_edges() == 6
    assert [name for name, known in graph.nodes(data="known") if known] == ["initial"]


@pytest.mark.parametrize("name", ["ode_states", "equalities", "every_kind_of_cost"])
def test_a_walk_of_the_graph_meets_each_family_once(name):
    form = weak_form(CASES[name]().problem, reduce=False)
    assert sorted(f.name for f in form.walk()) == sorted(f.name for f in form.families)


def test_a_term_that_no_measure_carries_is_named(cubic):
    with pytest.raises(pp.PolyPDEError, match=r"carries y_xx"):
        cubic.weak_form().locate(Region.INTERIOR, Jet("y") + Jet("y", 2))


def test_text():
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y, u = model.state("y", bounds=(None, 2)), model.control("u", t, bounds=(0, 1))
    model.add(Eq(y.diff(t), y.diff(x, 2) + y - y**3), Eq(y(0, x), x), Eq(y(t, 0), 0))
    model.add(Eq(y.diff(x).subs(x, 1), u))
    assert repr(model.weak_form()).splitlines()[1:] == [
        "Measures",
        "  interior(t, x, y, y_x): y <= 2; Lebesgue in t, x",
        "  initial(x): y = x; Lebesgue in x",
        "  final(x, y): y <= 2; Lebesgue in x",
        "  left(t, y_x[left]): y[left] = 0; free moments in y_x[left]; Lebesgue in t",
        "  right(t, u, y[right]): y_x[right] = u; 0 <= u <= 1; y[right] <= 2; Lebesgue in t",
        "Constraints",
        "  evolution, for all φ(t, x, y):",
        "    0 = ∫ (φ_t + (-y**3 + y) φ_y - y_x φ_xy - y_x**2 φ_yy) dμ[interior]",
        "      + ∫ φ dμ[initial]",
        "      - ∫ φ dμ[final]",
        "      - ∫ y_x[left] φ_y dμ[left]",
        "      + ∫ y_x[right] φ_y dμ[right]",
        "  Stokes in x, for all φ(t, x, y):",
        "    0 = ∫ (φ_x + y_x φ_y) dμ[interior]",
        "      + ∫ φ dμ[left]",
        "      - ∫ φ dμ[right]",
    ]


def test_latex_can_be_typeset():
    source = weak_form(CASES["wave"]().problem).latex()
    first, *lines, last = source.splitlines()
    assert (first, last) == (r"\begin{aligned}", r"\end{aligned}")
    assert r"y_{tx} \varphi_{y_{x}}" in source
    for line in lines:
        MathTextParser("path").parse("$" + line.removeprefix("&").removesuffix(r"\\") + "$")


def test_latex_escapes_names_and_never_doubles_a_subscript():
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("theta_hot")
    speed = exp(x) * Piecewise((2, (t > 0.2) & (t < 0.4)), (1, True))
    model.add(Eq(y.diff(t), -speed * y.diff(x)), Eq(y(0, x), x), Eq(y(t, 0), 0))
    form = model.weak_form(reduce=False)
    assert r"{\theta_{hot}}_{x}" in form.latex()
    words = "".join(re.findall(r"\\text\{([^{}]*)\}", form.latex()))
    assert r"theta\_hot" in words
    assert not re.search(r"(?<!\\)[_&]", words)
    assert form._repr_latex_() == f"$${form.latex()}$$"


def test_the_plot_names_every_measure_and_family(cubic):
    axes = cubic.weak_form().plot(Figure().subplots())
    words = " ".join(text.get_text() for text in axes.texts)
    assert all(name in words for name in ("interior", "initial", "final", "left", "evolution"))
