"""What the examples share: solve, print the result, and save its figure."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from sympy import Expr

import polypde as pp


@dataclass(frozen=True)
class Enclosure:
    """The bounds on a quantity, beside its simulated value."""

    lower: float
    simulated: float
    upper: float
    seconds: float

    @property
    def width(self) -> float:
        """The distance between the bounds, relative to the simulated value."""
        return (self.upper - self.lower) / abs(self.simulated)


def show_design(model: pp.Model, figure: Path) -> pp.Design:
    """Design a law with the default options."""
    print(model, end="\n\n", flush=True)
    design = model.design()
    print(design)
    save(design.plot()[0], figure)
    return design


def show_bounds(
    model: pp.Model, quantities: Mapping[str, Expr], figure: Path
) -> dict[str, Enclosure]:
    """Enclose some quantities of a model that has no control, with the default options."""
    print(model, end="\n\n", flush=True)
    run = model.simulate()
    enclosures = {}
    for name, quantity in quantities.items():
        start = time.perf_counter()
        lower, upper = model.bounds(quantity)
        found = Enclosure(lower, run.value(quantity), upper, time.perf_counter() - start)
        print(
            f"{lower:.7g} ≤ {name} ≤ {upper:.7g}"
            f"  (simulated {found.simulated:.7g}, {found.seconds:.1f} s)"
        )
        enclosures[name] = found
    count = len(run.states) + 1
    _, axes = plt.subplots(1, count, figsize=(4 * count, 3.1), layout="constrained")
    run.plot(axes[:-1])
    _draw_enclosures(axes[-1], enclosures)
    save(axes[0], figure)
    return enclosures


def save(ax: Axes, path: Path) -> None:
    """Save the figure that a panel is part of, and close it."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.savefig(path, dpi=110)
    plt.close(figure)
    print(f"Saved {path}")


def markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table."""
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _draw_enclosures(ax: Axes, enclosures: Mapping[str, Enclosure]) -> None:
    for name, found in enclosures.items():
        ends = [
            100 * (bound - found.simulated) / abs(found.simulated)
            for bound in (found.lower, found.upper)
        ]
        ax.plot([name, name], ends, color="C0", marker="_", markersize=20, linewidth=2)
    ax.axhline(0, color="grey", linestyle="--", linewidth=1)
    ax.margins(x=0.3, y=0.2)
    ax.set(title="bounds", ylabel="% from the simulated value")
