"""One state or control, drawn on one panel."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from polypde.arrays import Array, Indices
from polypde.plotting.canvas import FAINT, plain

_SLIGHT = 0.01
"""The share of its range by which a field may cross zero and still count as of one sign."""


class Trajectory(Protocol):
    """States and controls by name, each sampled as ``[time, point of grid]`` or ``[time]``."""

    @property
    def times(self) -> Array:
        """The increasing times of the samples."""

    @property
    def grid(self) -> Array:
        """The increasing points of the samples."""

    @property
    def states(self) -> Mapping[str, Array]:
        """The samples of each state."""

    @property
    def controls(self) -> Mapping[str, Array]:
        """The samples of each control."""


def samples(trajectory: Trajectory) -> dict[str, Array]:
    """The states, then the controls."""
    return {**trajectory.states, **trajectory.controls}


def extent(*values: Array) -> tuple[float, float]:
    """The least and the greatest of the finite values."""
    finite = np.concatenate([part[np.isfinite(part)] for part in values])
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def telling_extent(
    trajectory: Trajectory, name: str, until: float | None = None
) -> tuple[float, float]:
    """The extent of an unknown, less any spike so brief or narrow that it would hide the rest.

    Args:
        until: The time after which values count as a spike, however long it lasts.
    """
    values, times, grid = samples(trajectory)[name], trajectory.times, trajectory.grid
    rows = _evenly(times, times[-1] if until is None else until, 200)
    if values.ndim == 2:
        inside = _evenly(grid, grid[-1], 25).clip(1, len(grid) - 2)
        low, high = extent(values[np.ix_(np.r_[0, rows], inside)])
    else:
        low, high = extent(values[rows])
    least, greatest = extent(values)
    if low == high:
        return least, greatest
    room = (high - low) / 2
    return (least if least >= low - room else low, greatest if greatest <= high + room else high)


def _evenly(points: Array, last: float, count: int) -> Indices:
    """The samples that are nearest to the middles of equal parts, up to a last point."""
    middles = points[0] + (last - points[0]) * (np.arange(count) + 0.5) / count
    return np.interp(middles, points, np.arange(len(points))).round().astype(np.intp)


def frame_signal(ax: Axes, limits: tuple[float, float], whole: tuple[float, float]) -> None:
    """Let a spike leave the panel, and say how far it goes."""
    if limits == whole:
        return
    low, high = limits
    room = (high - low) / 4
    ax.set_ylim(max(whole[0], low - room) - room / 5, min(whole[1], high + room) + room / 5)
    peak = whole[0] if low - whole[0] > whole[1] - high else whole[1]
    ax.set_title(f"peak {peak:.3g}", loc="right", size="small", color=FAINT)


def draw_field(
    ax: Axes, trajectory: Trajectory, name: str, limits: tuple[float, float], remark: str = ""
) -> None:
    """A map over (t, x), whose colours span ``limits``, and diverge from zero if it is inside."""
    values = samples(trajectory)[name]
    low, high = limits
    diverging = min(-low, high) > _SLIGHT * (high - low)
    if diverging:
        low, high = -max(-low, high), max(-low, high)
    mesh = ax.pcolormesh(
        trajectory.times,
        trajectory.grid,
        np.ma.masked_invalid(values.T),
        shading="gouraud",
        cmap="RdBu_r" if diverging else "viridis",
        norm=Normalize(low, high),
        rasterized=True,
    )
    least, greatest = extent(values)
    overflow = ("neither", "min", "max", "both")[(least < low) + 2 * (greatest > high)]
    ax.figure.colorbar(mesh, ax=ax, extend=overflow)
    ax.set(xlabel="t", ylabel="x")
    ax.set_title(f"{plain(name)}(t, x){remark}", parse_math=False)


def draw_signal(ax: Axes, trajectory: Trajectory, name: str, **style: Any) -> None:
    """A curve over t."""
    ax.plot(trajectory.times, samples(trajectory)[name], **style)
    ax.set_xlabel("t")
    ax.set_title(f"{plain(name)}(t)", parse_math=False)
    ax.margins(x=0)
    ax.grid(True, alpha=0.3)
