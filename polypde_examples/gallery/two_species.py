"""Bounds on the catch of a predator b that diffuses, as does its prey a."""

from pathlib import Path

from sympy import Eq

import polypde as pp
from polypde_examples.report import Enclosure, show_bounds


def main(figure: Path) -> dict[str, Enclosure]:
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    a = model.state("a", bounds=(0.4, 1.8))
    b = model.state("b", bounds=(0.3, 1))
    model.add(
        Eq(a.diff(t), 0.2 * a.diff(x, 2) + a - a * b),
        Eq(b.diff(t), 0.1 * b.diff(x, 2) - b + a * b),
        *(Eq(species.diff(x).subs(x, end), 0) for species in (a, b) for end in (0, 1)),
        Eq(a(0, x), 0.5 + 3 * x**2 - 2 * x**3),
        Eq(b(0, x), 0.5),
    )
    return show_bounds(model, {"∬ a b": model.integral(a * b, t, x)}, figure)
