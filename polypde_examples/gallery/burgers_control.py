"""The Burgers equation, damped by a distributed force.

The cost is chosen so that the optimum is known. By the energy identity it equals
``½ ∫ y(0, x)² dx + ½ ∬ (f + y)²``, so the best law is ``f = −y``, at a cost of 4/15.
"""

from pathlib import Path

from sympy import Eq

import polypde as pp
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y", bounds=(-0.25, 1.25))
    f = model.control("f", t, x, bounds=(-2, 2))
    model.add(
        Eq(y.diff(t) + y * y.diff(x), 0.1 * y.diff(x, 2) + f),
        Eq(y(t, 0), 0),
        Eq(y(t, 1), 0),
        Eq(y(0, x), 4 * x * (1 - x)),
    )
    running = (y**2 + f**2) / 2 + 0.1 * y.diff(x) ** 2
    model.minimize(model.integral(running, t, x) + model.integral(y(1, x) ** 2, x) / 2)
    return show_design(model, figure)
