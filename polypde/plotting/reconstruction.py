"""A trajectory recovered from moments, beside a simulated one."""

from collections.abc import Mapping

import numpy as np

from polypde.plotting.canvas import BOUND, LAW, GivenAxes, Panels, panels
from polypde.plotting.unknown import (
    Trajectory,
    draw_field,
    draw_signal,
    extent,
    frame_signal,
    samples,
    telling_extent,
)

_STYLES = {"from moments": {"color": BOUND}, "simulated": {"color": LAW, "linestyle": "--"}}


def plot_reconstruction(
    reconstruction: Trajectory, run: Trajectory | None = None, axes: GivenAxes = None
) -> Panels:
    """Draw each reconstructed state and control, beside the simulated one if there is a run.

    Args:
        reconstruction: What was recovered from the moments.
        run: A run of the same problem. Its maps share their colours with the reconstructed ones.
        axes: One for each state and control. With a run, those that depend on x take two each.
    """
    sources = {"from moments": reconstruction} | ({} if run is None else {"simulated": run})
    layout = [
        (name, group)
        for name, values in samples(reconstruction).items()
        for group in _groups(sources, name, apart=values.ndim == 2)
    ]
    drawn = panels(axes, len(layout))
    for ax, (name, group) in zip(drawn, layout, strict=True):
        known = [source for source in sources.values() if name in samples(source)]
        limits = extent(np.array([telling_extent(source, name) for source in known]))
        if samples(reconstruction)[name].ndim == 2:
            draw_field(ax, sources[group[0]], name, limits, f", {group[0]}")
        else:
            for label in group:
                draw_signal(ax, sources[label], name, label=label, **_STYLES[label])
            frame_signal(ax, limits, extent(*(samples(source)[name] for source in known)))
            ax.legend()
    return drawn


def _groups(sources: Mapping[str, Trajectory], name: str, *, apart: bool) -> list[list[str]]:
    """The sources that have an unknown, panel by panel."""
    labels = [label for label, source in sources.items() if name in samples(source)]
    return [[label] for label in labels] if apart else [labels]
