"""Bounds on the Kuramoto-Sivashinsky equation: fourth order, periodic, one unstable mode."""

from pathlib import Path

from sympy import Eq, pi, sin

import polypde as pp
from polypde_examples.report import Enclosure, show_bounds


def main(figure: Path) -> dict[str, Enclosure]:
    model = pp.Model(time=(0, 1), space=(0, 2 * pi))
    t, x = model.t, model.x
    y = model.state("y", bounds=(-2, 2))
    model.add(
        Eq(y.diff(t) + y * y.diff(x) + y.diff(x, 2) + y.diff(x, 4) / 2, 0),
        *(Eq(y.diff(x, k).subs(x, 0), y.diff(x, k).subs(x, 2 * pi)) for k in range(4)),
        Eq(y(0, x), sin(x)),
    )
    return show_bounds(model, {"∬ y²": model.integral(y**2, t, x)}, figure)
