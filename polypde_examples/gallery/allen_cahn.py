"""The Allen-Cahn equation, held near its unstable state by a flux at one end."""

from pathlib import Path

from sympy import Eq

import polypde as pp
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y", bounds=(-1, 1))
    u = model.control("u", t, bounds=(-3, 3))
    model.add(
        Eq(y.diff(t), y.diff(x, 2) / 2 + y - y**3),
        Eq(y.diff(x).subs(x, 0), 0),
        Eq(y.diff(x).subs(x, 1), u),
        Eq(y(0, x), 0.8 * (1 - x**2) ** 2),
    )
    model.minimize(model.integral(y**2, t, x) + 0.1 * model.integral(u**2, t))
    return show_design(model, figure)
