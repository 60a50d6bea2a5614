"""One state or control, drawn on one panel."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from polypde.arrays import Array
from polypde.plotting.canvas import plain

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


def draw_signal(ax: Axes, trajectory: Trajectory, name: str, color: str, label: str) -> None:
    """A curve over t."""
    ax.plot(trajectory.times, samples(trajectory)[name], color=color, label=label)
    ax.set_xlabel("t")
    ax.set_title(f"{plain(name)}(t)", parse_math=False)
    ax.margins(x=0)
    ax.grid(True, alpha=0.3)
