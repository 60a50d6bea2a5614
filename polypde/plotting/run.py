"""A simulated run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from polypde.plotting.canvas import FAILURE, FAINT, LAW, GivenAxes, Panels, panels
from polypde.plotting.unknown import (
    draw_field,
    draw_signal,
    extent,
    frame_signal,
    samples,
    telling_extent,
)

if TYPE_CHECKING:
    from polypde.problem.problem import Unknown
    from polypde.simulation.run import Run

_BEFORE_BLOW_UP = 0.9
"""The share of a run that blows up which sets its scales: the last values would hide the rest."""


def plot_run(run: Run, axes: GivenAxes = None) -> Panels:
    """Draw each state, then each control: as a map over (t, x), or as a curve over t.

    Args:
        run: The run. If it blows up, the rest of the horizon is hatched.
        axes: One for each state and each control.
    """
    unknowns = samples(run)
    drawn = panels(axes, len(unknowns))
    for ax, (name, values) in zip(drawn, unknowns.items(), strict=True):
        limits = telling_extent(run, name, _before_blow_up(run))
        if values.ndim == 2:
            draw_field(ax, run, name, limits)
        else:
            draw_signal(ax, run, name, color=LAW)
            frame_signal(ax, limits, extent(values))
            _mark_bounds(ax, run.problem.unknowns[name])
        _mark_blow_up(ax, run)
    return drawn


def _before_blow_up(run: Run) -> float | None:
    if run.blow_up_time is None:
        return None
    return run.times[0] + _BEFORE_BLOW_UP * (run.blow_up_time - run.times[0])


def _mark_bounds(ax: Axes, unknown: Unknown) -> None:
    low, high = ax.get_ylim()
    for bound in (unknown.lower, unknown.upper):
        if bound is not None and low <= float(bound) <= high:
            ax.axhline(float(bound), color=FAINT, linestyle=":", linewidth=1)


def _mark_blow_up(ax: Axes, run: Run) -> None:
    if run.blow_up_time is None:
        return
    start, end = run.times[0], max(float(run.problem.time[1]), run.blow_up_time)
    ax.axvspan(run.blow_up_time, end, facecolor="none", edgecolor="#dddddd", hatch="//")
    ax.axvline(run.blow_up_time, color=FAILURE)
    ax.set_xlim(start, end)
    ax.text(
        0.96,
        0.5,
        f"blows up at t = {run.blow_up_time:.3g}",
        transform=ax.transAxes,
        color=FAILURE,
        ha="right",
        va="center",
        bbox={"facecolor": "white", "edgecolor": "none"},
    )
