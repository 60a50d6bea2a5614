"""Bounds on the entropy solution of a conservation law with a shock."""

from pathlib import Path

from polypde_examples.problems import shock
from polypde_examples.report import Enclosure, show_bounds


def main(figure: Path) -> dict[str, Enclosure]:
    model = shock()
    t, x, y = model.t, model.x, model["y"]
    quantities = {
        "∬ y²": model.integral(y**2, t, x),
        "∬ t y": model.integral(t * y, t, x),
        "∬ x y": model.integral(x * y, t, x),
    }
    return show_bounds(model, quantities, figure)
