"""Bounds on a travelling front of the Fisher-KPP equation, with data that is not polynomial."""

from pathlib import Path

from sympy import Eq, exp, sqrt

import polypde as pp
from polypde_examples.report import Enclosure, show_bounds


def main(figure: Path) -> dict[str, Enclosure]:
    model = pp.Model(time=(0, 2), space=(-4, 6))
    t, x = model.t, model.x
    y = model.state("y", bounds=(0, 1))
    front = (1 + exp(x / sqrt(6) - 5 * t / 6)) ** -2
    model.add(
        Eq(y.diff(t), y.diff(x, 2) + y * (1 - y)),
        Eq(y(t, -4), front.subs(x, -4)),
        Eq(y(t, 6), front.subs(x, 6)),
        Eq(y(0, x), front.subs(t, 0)),
    )
    return show_bounds(model, {"∬ y": model.integral(y, t, x)}, figure)
