"""Telling a solution that blows up from one that is only large, or hard to follow."""

from __future__ import annotations

import numpy as np

from polypde.arrays import Array
from polypde.errors import SimulationError
from polypde.simulation.system import System

OVERFLOW = 1e30
"""A state this many times its scale counts as blown up, however slowly it got there."""


class Growth:
    """Follows the size of one run, from the coordinates ``start``."""

    def __init__(self, system: System, start: Array) -> None:
        self._origin = self._time = system.start
        self._start = self._size = float(np.linalg.norm(start))
        self._affine = system.affine
        self._power = 0.0

    def explodes(self, time: float, z: Array) -> bool:
        """Take note of a step, and say whether the state is now large and all but at a pole."""
        size = float(np.linalg.norm(z))
        if size > 0 and time > self._time:
            # The state grows as this power of the time so far.
            self._power = (1 - self._size / size) * (time - self._origin) / (time - self._time)
        self._time, self._size = time, size
        multiple = size / max(1.0, self._start)
        return multiple > OVERFLOW or (not self._affine and multiple > 10 and self._power > 1e4)

    def confirm(self) -> None:
        """For a run that cannot go on: raise `SimulationError`, unless that is a blow-up."""
        if not (self._size > 2 * self._start and self._power > 2):
            raise SimulationError(
                f"The simulation cannot go beyond t = {self._time:.6g}, though the state is not "
                "blowing up. Check that the law and the data are finite there, that the law does "
                "not switch without end, and that a fixed step is short enough."
            )
