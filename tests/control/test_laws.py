import numpy as np
import pytest
import sympy

import polypde as pp
from polypde.control import Feedback, as_law
from polypde.control.frame import Frame
from polypde.control.grids import gauss
from polypde.control.imitation import imitate
from polypde.simulation import Quadrature

HALVES = [gauss(half, 12) for half in ((0, 0.3), (0.3, 1))]
GRIDS = {
    "spectral": gauss((0, 1), 16),
    "composite": Quadrature(*np.hstack([[half.nodes, half.weights] for half in HALVES])),
    "cells": Quadrature((np.arange(400) + 0.5) / 400, np.full(400, 1 / 400)),
}


def apply(model, law, quadrature, time=0.5, **others):
    """The controls at y = exp(x), for a batch of 2 by 3 equal members."""
    states = {"y": np.exp(quadrature.nodes) * np.ones((2, 3, 1))}
    states |= {name: np.full((2, 3), value) for name, value in others.items()}
    controls = as_law(model.problem(), law).sample(quadrature)(np.full((2, 3), time), states)
    return {name: value[1, 2] for name, value in controls.items()}


@pytest.mark.parametrize("grid", GRIDS)
def test_formulas_take_integrals_traces_and_time(rod, grid):
    model = rod()
    t, x, y, u = model.t, model.x, model["y"], model["u"]
    mean = np.e - 1
    cases = [
        (0.25, 0.25),
        (sympy.sin(t), np.sin(0.5)),
        (-5 * model.integral(x * y, x), -5),
        (y(t, 0) + t * y.diff(x).subs(x, 1), 1 + np.e / 2),
        (sympy.tanh(model.integral(y, x)), np.tanh(mean)),
        (model.integral(y.diff(x) ** 2, x), (np.e**2 - 1) / 2),
        (model.integral((y - model.integral(y, x)) ** 2, x), (np.e**2 - 1) / 2 - mean**2),
    ]
    for formula, expected in cases:
        assert apply(model, {u: formula}, GRIDS[grid])["u"] == pytest.approx(expected, rel=1e-3)


def test_formulas_and_functions_serve_several_controls(reactor):
    x, y, w = reactor.x, reactor["y"], reactor["w"]
    formulas = {reactor["f"]: x * w - y, "v": w + reactor.integral(y, x)}

    def function(t, grid, values):
        y, w = values["y"], values["w"]
        return {"f": grid * w - y, reactor["v"]: w + np.trapezoid(y, grid)}

    quadrature = gauss((0, 2), 16)
    for law in (formulas, function):
        controls = apply(reactor, law, quadrature, w=3.0)
        assert controls["f"] == pytest.approx(3 * quadrature.nodes - np.exp(quadrature.nodes))
        assert controls["v"] == pytest.approx(2 + np.e**2, rel=1e-5)


def test_a_function_sees_both_ends(rod):
    law = apply(rod(), lambda t, grid, y: y[-1] - y[0] + grid[-1], GRIDS["spectral"])
    assert law["u"] == pytest.approx(np.e)


def test_the_jumps_of_a_formula_are_found(rod):
    model = rod()
    gain = sympy.Piecewise((-1, model.t < 0.25), (-2, True))
    law = as_law(model.problem(), {"u": model.integral(gain * model["y"], model.x)})
    assert law.breakpoints == (0.25,)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (3.0, "A law is a controller"),
        (Feedback.linear(0), "no coefficients yet"),
        (lambda y: 0, r"takes \(t, grid, values\)"),
        (lambda t, grid, y: None, "must return one number"),
        (lambda t, grid, y: y, "must return one number"),
        (lambda t, grid, y: {"v": 0}, "returned v"),
    ],
)
def test_what_is_no_law_is_explained(rod, law, message):
    with pytest.raises(pp.PolyPDEError, match=message):
        apply(rod(), law, GRIDS["spectral"])


def test_a_formula_becomes_a_controller_with_the_same_coefficients(rod):
    model = rod(bounds=None)
    t, x, y = model.t, model.x, model["y"]
    problem = model.problem()
    law = as_law(problem, {"u": t / 4 + model.integral((2 * t * x - 5) * y + 3 * y**3, x)})
    assert str(imitate(Frame.of(problem), law)) == (
        "u(t) = 0.25*t + ∫ (-5.0 + 2.0*t*x)*y(t, x) dx + ∫ 3.0*y(t, x)**3 dx"
    )
    with pytest.raises(pp.PolyPDEError, match="no coefficients that can be refined"):
        imitate(Frame.of(problem), as_law(problem, {"u": y(t, 0)}))
