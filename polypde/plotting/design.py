"""A design: its run, its cost beside the bound, and how the two closed in."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from polypde.plotting.canvas import BOUND, LAW, LQR, GivenAxes, Panels, note, panel, panels, plain
from polypde.plotting.run import plot_run

if TYPE_CHECKING:
    from polypde.design import Design
    from polypde.simulation.run import Run


def plot_design(design: Design, axes: GivenAxes = None) -> Panels:
    """Draw the states and the controls under the designed law, then its cost beside the bound.

    Args:
        design: The design, which may lack a law or a bound.
        axes: One for each state and each control, and one more.
    """
    names = list(design.problem.unknowns)
    drawn = panels(axes, len(names) + 1)
    if design.run is None:
        for ax, name in zip(drawn[:-1], names, strict=True):
            ax.set_title(plain(name), parse_math=False)
            note(ax, "no law found")
    else:
        plot_run(design.run, drawn[:-1])
    _draw_costs(drawn[-1], design)
    return drawn


def plot_history(design: Design, ax: Axes | None = None) -> Axes:
    """Draw the bound and the cost against the time that the design had taken."""
    ax = panel(ax, (5.5, 3.5))
    bounds = [(step.seconds, step.bound) for step in design.history if step.bound is not None]
    costs = [(step.seconds, step.cost) for step in design.history if step.cost is not None]
    for points, label, color in ((costs, "cost", LAW), (bounds, _bound_name(design), BOUND)):
        if points:
            seconds, values = zip(*points, strict=True)
            ax.step(seconds, values, where="post", marker="o", color=color, label=label)
    ax.set(xlabel="seconds", ylabel="objective", title=_gap(design))
    if bounds or costs:
        ax.legend()
        ax.grid(True, alpha=0.3)
    else:
        note(ax, "no bound and no law found")
    return ax


def _draw_costs(ax: Axes, design: Design) -> None:
    bound = (design.bound, f"{design.bound:.4e}") if design.has_bound else (0.0, "none")
    bars = [
        (_bound_name(design), BOUND, *bound),
        ("law" if design.problem.controls else "simulated", LAW, *_outcome(design.run)),
    ]
    if design.lqr_run is not None:
        bars.append(("LQR", LQR, *_outcome(design.lqr_run)))
    labels, colors, heights, texts = zip(*bars, strict=True)
    ax.bar_label(ax.bar(labels, heights, color=colors, width=0.6), texts, padding=2, size="small")
    ax.margins(y=0.2)
    ax.ticklabel_format(axis="y", scilimits=(-2, 4))
    ax.set(ylabel="objective", title=_gap(design))


def _outcome(run: Run | None) -> tuple[float, str]:
    """The height of a run's bar, and its text."""
    if run is None or run.cost is None:
        return 0.0, "none"
    if run.blow_up_time is not None:
        return 0.0, f"blows up\nat t = {run.blow_up_time:.3g}"
    return run.cost, f"{run.cost:.4e}" + ("" if run.admissible else "\ninadmissible")


def _bound_name(design: Design) -> str:
    return "lower bound" if design.problem.sense == "minimize" else "upper bound"


def _gap(design: Design) -> str:
    return "gap unknown" if design.gap is None else f"gap {100 * design.gap:.3g}%"
