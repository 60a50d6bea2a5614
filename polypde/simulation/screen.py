"""Cheap runs of many laws at once."""

from __future__ import annotations

import numpy as np

from polypde.arrays import Array
from polypde.problem.options import read_integer
from polypde.problem.problem import Problem
from polypde.simulation.grids import choose_grid
from polypde.simulation.law import Law
from polypde.simulation.options import read_horizon
from polypde.simulation.system import System
from polypde.simulation.tally import Screening


class Screen:
    """A problem prepared for cheap runs. ``level`` 0 is good to about 1e-3; 1, 2, 3 are finer.

    The steps are fixed, so within a batch the cost is smooth in the coefficients of a law. Where
    the solution jumps, level 0 is good to about 1e-2.
    """

    def __init__(self, problem: Problem, *, level: int = 0, horizon: float | None = None) -> None:
        level = read_integer("level", level, 0, 6)
        system = System(problem)
        end = read_horizon(system, horizon)
        with np.errstate(all="ignore"):
            self._grid = choose_grid(system, level, end)

    def __call__(
        self, law: Law | None, count: int = 1, *, amplitudes: float | Array = 1.0
    ) -> Screening:
        """Run ``count`` members, each with its factor on the initial state.

        The sampled law gets times of shape ``(..., count)`` and fields ``(..., count, nodes)``.
        """
        with np.errstate(all="ignore"):
            return self._grid.run(law, np.broadcast_to(amplitudes, count))


def screen(
    problem: Problem,
    law: Law | None,
    count: int = 1,
    *,
    amplitudes: float | Array = 1.0,
    level: int = 0,
    horizon: float | None = None,
) -> Screening:
    """Prepare a `Screen` and use it once."""
    return Screen(problem, level=level, horizon=horizon)(law, count, amplitudes=amplitudes)
