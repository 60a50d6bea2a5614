"""The band between a field's lower and upper envelope, on a grid."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polypde.arrays import Array
from polypde.envelopes.comparison import lower_envelope
from polypde.envelopes.grid import Grid
from polypde.envelopes.hypotheses import NoEnvelopeError, box_of, lowest_run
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
