"""The band between a field's lower and upper envelope, on a grid."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import maximum_filter

from polypde.arrays import Array
from polypde.envelopes.budget import budget
from polypde.envelopes.comparison import lower_envelope
from polypde.envelopes.ellipsoids import narrow
from polypde.envelopes.grid import Grid
from polypde.envelopes.hypotheses import NoEnvelopeError, box_of, lowest_run
from polypde.envelopes.semilinear import semilinear
from polypde.errors import UnsupportedError
from polypde.problem import scales
from polypde.problem.problem import Problem, State

_LOGGER = logging.getLogger(__name__)
_STEPS = 512
_INTERVALS = 96


@dataclass(frozen=True)
class Band:
    """Values by time and place, perhaps infinite, whose bilinear interpolants enclose a field."""

    grid: Grid
    lower: Array
    upper: Array

    @property
    def width(self) -> float:
        """The mean distance between the envelopes."""
        steps = np.gradient(self.grid.times)
        return float(np.average((self.upper - self.lower).mean(axis=1), weights=steps))


@lru_cache(maxsize=8)
def admissible_band(problem: Problem, state: State) -> Band:
    """The band of all admissible runs. It is the box where nothing more is sure."""
    time, space = ((float(start), float(end)) for start, end in (problem.time, problem.space))
    grid = Grid.over(time, space, _STEPS, _INTERVALS)
    size = float(scales(problem)[state.name].radius)
    sides = []
    for sign, bound in zip((1, -1), box_of(state), strict=True):
        try:
            sides.append(sign * lower_envelope(lowest_run(problem, state, sign), grid, size))
        except (NoEnvelopeError, UnsupportedError) as reason:
            _LOGGER.info("%s has no envelope: %s", state.name, reason)
            sides.append(np.full((_STEPS + 1, _INTERVALS + 1), bound))
    return Band(grid, *sides)


@lru_cache(maxsize=8)
def cheap_band(problem: Problem, state: State, ceiling: float) -> Band:
    """The band of the admissible runs whose objective is at least as good as the ceiling."""
    band = admissible_band(problem, state)
    coarse = sketch(problem, state, ceiling)
    fine = coarse if coarse is band else sketch(problem, state, ceiling, stride=2)
    if fine is band:
        return band
    lower, upper = (
        values - sign * 2 * maximum_filter(np.abs(values - check), size=3, mode="nearest")
        for sign, values, check in ((1, fine.lower, coarse.lower), (-1, fine.upper, coarse.upper))
    )
    return Band(band.grid, np.maximum(lower, band.lower), np.minimum(upper, band.upper))


def sketch(problem: Problem, state: State, ceiling: float, stride: int = 4) -> Band:
    """`cheap_band` on cells of ``stride`` intervals, without a margin for their error."""
    band = admissible_band(problem, state)
    grid = Grid(band.grid.times[::stride], band.grid.places[::stride])
    centres = slice(stride // 2, None, stride)
    try:
        if not np.isfinite(band.width):
            raise NoEnvelopeError("it has no box")
        system = semilinear(problem, budget(problem, ceiling), grid)
        with np.errstate(all="raise", under="ignore"):
            narrowed = narrow(system, band.lower[::stride, centres], band.upper[::stride, centres])
    except (NoEnvelopeError, UnsupportedError, FloatingPointError, np.linalg.LinAlgError) as reason:
        _LOGGER.info("The ceiling does not confine %s: %s", state.name, reason)
        return band
    places = np.r_[grid.places[0], band.grid.places[centres], grid.places[-1]]
    sides = []
    for values, known in zip(narrowed, (band.lower, band.upper), strict=True):
        values = np.c_[known[::stride, 0], values, known[::stride, -1]]
        values = make_interp_spline(places, values, k=1, axis=1)(band.grid.places)
        sides.append(make_interp_spline(grid.times, values, k=1)(band.grid.times))
    return Band(band.grid, *sides)
