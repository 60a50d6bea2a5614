"""Bounds on a vibrating string, whose equation is of second order in time."""

from pathlib import Path

from sympy import Eq, pi, sin

import polypde as pp
from polypde_examples.report import Enclosure, show_bounds


def main(figure: Path) -> dict[str, Enclosure]:
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y", bounds=(-1.25, 1.25))
    model.add(
        Eq(y.diff(t, 2), y.diff(x, 2)),
        Eq(y(t, 0), 0),
        Eq(y(t, 1), 0),
        Eq(y(0, x), sin(pi * x)),
        Eq(y.diff(t).subs(t, 0), 0),
    )
    return show_bounds(model, {"∬ y²": model.integral(y**2, t, x)}, figure)
