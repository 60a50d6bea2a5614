"""Redraw the paper's three simulation figures, and set its numbers beside ours."""

from __future__ import annotations

from pathlib import Path

import matplotlib.pyplot as plt

import polypde as pp
from polypde_examples.problems import blow_up, heat
from polypde_examples.report import markdown, save

Line = tuple[str, str, str]
"""A quantity, the paper's value, and ours."""


def main(folder: Path) -> None:
    lines = [*linear_case(folder), *nonlinear_case(folder)]
    print("\n" + markdown(("Quantity", "Printed", "polypde"), lines))


def linear_case(folder: Path) -> list[Line]:
    """LQR on the linear plant, then a constant gain fitted to the moments."""
    model = heat()
    x, y, u = model.x, model["y"], model["u"]
    lqr = model.simulate(model.lqr())
    _draw({"LQR": lqr}, folder / "paper-lqr.png")

    solution = model.solve()
    law = solution.controller(pp.Feedback.linear(0))
    fitted = model.simulate(law)
    _draw({"Constant gain from the moments": fitted}, folder / "paper-linear.png")

    printed = model.simulate({u: -4.927 * model.integral(y, x)})
    return [
        ("η = 0: lower bound", "", f"{solution.bound:.4e}"),
        ("η = 0: LQR", "1.829e-3", _fate(lqr)),
        ("η = 0: the printed gain", "1.850e-3", _fate(printed)),
        ("η = 0: constant gain from the moments", "−4.927", f"`{law}`"),
        ("η = 0: that gain", "", _fate(fitted)),
    ]


def nonlinear_case(folder: Path) -> list[Line]:
    """The designed law beside LQR, on the plant that blows up."""
    model = blow_up()
    design = model.design()
    print(design)
    lqr = model.simulate(model.lqr())
    designed = {} if design.run is None else {"Designed law": design.run}
    _draw({**designed, "LQR": lqr}, folder / "paper-nonlinear.png")
    return [
        ("η = 13α: no control", "blows up at t ≈ 0.1", _fate(model.simulate())),
        ("η = 13α: LQR", "fails", _fate(lqr)),
        ("η = 13α: designed law", "holds until t ≈ 0.9", _fate(design.run)),
    ]


def _fate(run: pp.Run | None) -> str:
    if run is None:
        return "no law found"
    if run.blow_up_time is not None:
        return f"blows up at t = {run.blow_up_time:.4f}"
    return f"{run.cost:.4e}" + ("" if run.admissible else ", inadmissible")


def _draw(runs: dict[str, pp.Run], path: Path) -> None:
    """A row a run: its state, then its control."""
    figure = plt.figure(figsize=(8.5, 3.3 * len(runs)), layout="constrained")
    rows = figure.subfigures(len(runs), squeeze=False).flat
    for row, (title, run) in zip(rows, runs.items(), strict=True):
        row.suptitle(title)
        run.plot(row.subplots(1, 2))
    save(figure.axes[0], path)
