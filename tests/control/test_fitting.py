"""Laws are recovered from the moments of paths that are known in closed form."""

from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import leggauss
from sympy import Eq, Rational, exp, integrate

import polypde as pp
from polypde.control import Feedback, fit
from polypde.control.fitting import fit_open_loop
from polypde.control.frame import Frame
from polypde.control.means import Means
from polypde.problem import SPACE as x
from polypde.problem import TIME as t
from polypde.problem import Jet, Region

PATH = exp(-2 * t) * x + (1 - t) ** 3 * (1 - x**2) + t**4 / 2


class Moments:
    def __init__(self, paths, cells=(0, 0.2, 1), space=(0, 1), degree=8, highest_power=3):
        self.paths = {Jet(name): path for name, path in paths.items()}
        self.cells, self.space, self.degree, self.highest_power = (
            cells,
            space,
            degree,
            highest_power,
        )

    def of(self, expression, region):
        nodes, weights = leggauss(30)
        rule = chebvander(nodes, self.degree).T * weights / 2
        function = sympy.lambdify((t, x), expression.xreplace(self.paths))
        reached = sympy.Poly(expression, *self.paths).total_degree() <= self.highest_power
        points = np.interp(nodes, (-1, 1), self.space)
        for cell in zip(self.cells, self.cells[1:], strict=False):
            table = function(np.interp(nodes, (-1, 1), cell)[:, None], points) + np.zeros((30, 30))
            values = rule @ table * np.diff(cell) * (1 if reached else np.nan)
            if region is Region.INTERIOR:
                values = values @ rule.T * np.diff(self.space)
                yield SimpleNamespace(time=cell, space=self.space, values=values)
            else:
                yield SimpleNamespace(time=cell, space=None, values=values[:, :1])


def moments(paths, **options):
    source = Moments(paths, **options)
    return SimpleNamespace(of=lambda *arguments: list(source.of(*arguments)))


def over(integrand, space=(0, 1)):
    return integrate(sympy.expand(integrand), (x, *space))


@pytest.mark.parametrize("tests", [None, 8])
@pytest.mark.parametrize(
    ("form", "gamma"),
    [
        (Feedback.linear(0), lambda y: -5 * y),
        (Feedback.linear(1), lambda y: (-5 + 2 * t + x) * y),
        (Feedback.linear(1, stationary=True), lambda y: (-5 + 3 * x) * y),
        (Feedback.semilinear(0, 3, 0), lambda y: -4 * y + 2 * y**3),
        (Feedback.polynomial(1), lambda y: 1 - t - 3 * y),
        (Feedback.linear(0, feedforward=1), lambda y: 1 - t - 3 * y),
    ],
)
def test_the_law_that_made_the_moments_is_recovered(rod, form, gamma, tests):
    data = moments({"y": PATH, "u": over(gamma(PATH))})
    law = fit(rod(bounds=None).problem(), data, form, tests)
    grid, other = np.linspace(0, 1, 101), 1 - 3 * x + x**2
    expected = float(over(gamma(other)).subs(t, 0.3))
    assert law(0.3, grid, 1 - 3 * grid + grid**2) == pytest.approx(expected, rel=1e-4)


def test_too_many_tests_give_least_squares(rod):
    rows = [[float(integrate(t**k * e, (t, 0, 1))) for e in (1 - t, t**2)] for k in range(3)]
    left, right = np.array(rows).T
    law = fit(rod().problem(), moments({"y": 1 - t, "u": t**2}), Feedback.linear(0), 3)
    assert law(0, [0, 1], [1, 1]) == pytest.approx(left @ right / (left @ left))


def test_too_few_tests_give_the_kernel_of_least_norm(rod):
    # The least kernel with ∫ γ x dx = 1 is γ = 3x.
    form = Feedback.linear(3, stationary=True)
    law = fit(rod().problem(), moments({"y": x, "u": sympy.S.One}), form, 1)
    assert str(law) == "u(t) = ∫ 3.0*x*y(t, x) dx, clipped to [-2, 2]"


def test_each_control_of_a_system_gets_its_own_law(reactor):
    w = t**2 - t
    paths = {"y": PATH, "w": w, "f": -PATH / 4 + w, "v": -over(PATH, (0, 2)) + 2 * w}
    law = fit(reactor.problem(), moments(paths, space=(0, 2)), Feedback.linear(0))
    grid = np.linspace(0, 2, 9)
    controls = law(0.5, grid, {"y": grid, "w": 0.5})
    assert controls["f"] == pytest.approx(0.5 - grid / 4)
    assert controls["v"] == pytest.approx(-1)


def test_a_distributed_control_can_read_the_whole_state(reactor):
    paths = {"y": PATH, "w": 0 * t, "f": (x - 1) * over(PATH, (0, 2)), "v": 0 * t}
    form = Feedback.linear(1, stationary=True, local=False)
    law = fit(reactor.problem(), moments(paths, space=(0, 2)), form)
    grid = np.linspace(0, 2, 9)
    assert law(0, grid, {"y": grid, "w": 0})["f"] == pytest.approx(2 * (grid - 1), abs=1e-8)


def test_a_fit_follows_units_and_shifts(rod):
    model = pp.Model(time=(100, 400), space=(1, 1.02))
    y, u = model.state("y"), model.control("u", t)
    model.add(
        Eq(300 * y.diff(t), y.diff(x, 2) / 2500 + 8 * (y - 400)),
        Eq(y(t, 1), 400),
        Eq(y(t, 1.02), 400 + u / 1000),
        Eq(y(100, x), 400 + 50 * sympy.sin(50 * sympy.pi * (x - 1))),
    )
    model.minimize(model.integral((y - 400) ** 2, t, x) + model.integral(u**2, t))
    moved = {t: (t - 100) / 300, x: (x - 1) / Rational(2, 100)}
    form, control = Feedback.semilinear(1, 2, 1), sympy.cos(3 * t)
    paths = {"y": 400 + 50 * PATH.xreplace(moved), "u": 5e4 * control.xreplace(moved)}
    law = fit(model.problem(), moments(paths, cells=(100, 160, 400), space=(1, 1.02)), form, 3)
    plain = fit(rod(bounds=None).problem(), moments({"y": PATH, "u": control}), form, 3)
    grid = np.linspace(0, 1, 21)
    assert law(190, 1 + grid / 50, 400 + 50 * grid) == pytest.approx(
        5e4 * plain(0.3, grid, grid), rel=1e-5
    )


def test_the_open_loop_control_comes_from_the_first_moments(rod):
    frame = Frame.of(rod().problem())
    law = fit_open_loop(frame, Means(frame, moments({"y": PATH, "u": sympy.cos(3 * t)})))
    for time in (0.05, 0.3, 0.9):
        assert law(time, [0, 1], [7, 7]) == pytest.approx(np.cos(3 * time), abs=4e-3)


@pytest.mark.parametrize(
    ("form", "tests", "message"),
    [
        (Feedback.semilinear(0, 5, 0), None, r"no moments of y\*\*5"),
        ("linear", None, "such as Feedback.linear"),
        (Feedback.linear(0), 0, "tests must be"),
        (Feedback.linear(0), 2.5, "tests must be"),
    ],
)
def test_what_cannot_be_fitted_is_explained(rod, form, tests, message):
    with pytest.raises(pp.PolyPDEError, match=message):
        fit(rod().problem(), moments({"y": PATH, "u": t}), form, tests)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Feedback.linear(-1),
        lambda: Feedback.linear(1.5),
        lambda: Feedback.linear(10**6),
        lambda: Feedback.semilinear(1, 1, 0),
        lambda: Feedback.polynomial(2, feedforward=-1),
    ],
)
def test_a_malformed_form_is_refused(make):
    with pytest.raises(pp.PolyPDEError):
        make()
