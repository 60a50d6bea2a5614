"""A design as a short text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from polypde.design.design import Design

_WIDTH = 92
_LABEL = 14

_TELLING_GAP = 10.0
"""Past this gap the cost may be all but zero, so the difference is given too."""

_STOPS = {
    "gap": "the gap was reached",
    "stalled": "the bound stopped moving",
    "effort": "the default effort was spent",
    "time limit": "the time limit was reached",
    "size limit": "a larger relaxation would pass the limits",
    "interrupted": "interrupted",
    "infeasible": "the problem is infeasible",
}


def text(design: Design) -> str:
    """One labelled entry for each fact."""
    lines = []
    for label, entry in _entries(design):
        pieces = [
            piece
            for line in entry.splitlines()
            for piece in textwrap.wrap(line, _WIDTH - _LABEL, break_on_hyphens=False)
        ]
        lines += [f"{label if k == 0 else '':{_LABEL}}{piece}" for k, piece in enumerate(pieces)]
    return "\n".join(lines)


def _entries(design: Design) -> Iterator[tuple[str, str]]:
    side = "lower bound" if design.problem.sense == "minimize" else "upper bound"
    yield side, f"{design.bound:.6e}  (numerical, not certified)" if design.has_bound else "none"
    if design.cost is not None and design.run is not None:
        yield "cost", f"{design.cost:.6e}  (simulated, ± {design.run.cost_error:.0e})"
        if design.gap is not None:
            yield "gap", f"{100 * design.gap:.3g}%"
        if design.has_bound and (design.gap is None or design.gap > _TELLING_GAP):
            yield "difference", f"{abs(design.cost - design.bound):.3e}"
    if design.problem.controls:
        yield "law", "none" if design.controller is None else str(design.controller)
        yield "origin", design.origin if design.controller is not None else ""
    if design.amplitudes is not None:
        yield "margin", "holds from {:g} to {:g} times the initial state".format(*design.amplitudes)
    if (lqr := design.lqr_run) is not None:
        if lqr.blow_up_time is not None:
            yield "LQR", f"blows up at t = {lqr.blow_up_time:.3g}"
        else:
            yield "LQR", f"costs {lqr.cost:.6e}" + ("" if lqr.admissible else ", not admissible")
    if design.solution is not None:
        yield "relaxation", design.solution.description
    fruitless = design.stopped == "stalled" and not design.has_bound
    reason = "no relaxation gave a bound" if fruitless else _STOPS[design.stopped]
    yield "stopped", f"{reason}, after {design.seconds:.1f} s"
    for note in design.notes:
        yield "note", note
