"""Many designs, a line each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from polypde.plotting.canvas import BOUND, FAILURE, LAW, LQR, panel, plain

if TYPE_CHECKING:
    from polypde.study import Row

_WIDE = 30
"""The ratio of costs past which they are drawn on a logarithmic scale."""


def plot_comparison(comparison: Iterable[Row], ax: Axes | None = None) -> Axes:
    """Draw each model's bound, cost and LQR cost on one line, and say beside it what failed."""
    rows = list(comparison)
    ax = panel(ax, (8.5, 1.6 + 0.3 * len(rows)))
    series = (
        ("bound", [row.bound for row in rows], BOUND, "|", 12),
        ("LQR", [row.lqr_cost for row in rows], LQR, "D", 7),
        ("designed law", [row.cost for row in rows], LAW, "o", 5),
    )
    for label, values, color, marker, size in series:
        lines = [line for line, value in enumerate(values) if value is not None]
        known = [value for value in values if value is not None]
        ax.plot(known, lines, marker, color=color, label=label, markersize=size, markeredgewidth=2)
    for line, row in enumerate(rows):
        if row.bound is not None and row.cost is not None:
            ax.hlines(line, row.bound, row.cost, color=LAW, alpha=0.3, linewidth=3, zorder=1)
        ax.text(
            1.02,
            line,
            "; ".join(_setbacks(row)),
            transform=ax.get_yaxis_transform(),
            va="center",
            size="small",
            color=FAILURE,
        )
    _scale(ax, rows)
    ax.set_yticks(range(len(rows)), [plain(row.name, 40) for row in rows], parse_math=False)
    ax.set(xlabel="objective", ylim=(max(len(rows), 1) - 0.5, -0.5))
    ax.grid(True, alpha=0.3)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax


def _setbacks(row: Row) -> list[str]:
    if row.failure is not None:
        return ["failed"]
    setbacks = [] if row.cost is not None else ["no law found"]
    if row.lqr_blow_up_time is not None:
        setbacks.append(f"LQR blows up at t = {row.lqr_blow_up_time:.3g}")
    elif row.lqr_admissible is False:
        setbacks.append("LQR is inadmissible")
    return setbacks


def _scale(ax: Axes, rows: Sequence[Row]) -> None:
    sizes = [abs(cost) for row in rows for cost in (row.cost, row.lqr_cost) if cost]
    if sizes and max(sizes) > _WIDE * min(sizes):
        ax.set_xscale("symlog", linthresh=min(sizes))  # a bound may be zero or negative
        ax.autoscale_view()
    else:
        ax.ticklabel_format(axis="x", scilimits=(-2, 4))
