"""Bounds on the energy of the viscous Burgers equation."""

from pathlib import Path

from polypde_examples.problems import burgers
from polypde_examples.report import Enclosure, show_bounds


def main(figure: Path) -> dict[str, Enclosure]:
    model = burgers()
    t, x, y = model.t, model.x, model["y"]
    return show_bounds(model, {"∬ y²": model.integral(y**2, t, x)}, figure)
