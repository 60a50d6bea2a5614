"""Telling a solution that blows up from one that is only large, or hard to follow."""

from __future__ import annotations

import numpy as np

from polypde.arrays import Array
from polypde.errors import SimulationError
from polypde.simulation.system import System

OVERFLOW = 1e30
"""A state this many times its scale counts as blown up, however slowly it got there."""


class Growth:
    """The tests of a run that starts from the coordinates ``start``."""

    def __init__(self, system: System, start: Array) -> None:
        self._span = system.end - system.start
        self._affine = system.affine
        self._start = float(np.linalg.norm(start))

    def explodes(self, before: Array, after: Array, step: float) -> bool:
        """Whether the state is large, and would double in a tiny part of the horizon."""
        size = float(np.linalg.norm(after))
        if size < 10 * max(1.0, self._start):
            return False
        if size > OVERFLOW * max(1.0, self._start):
            return True
        gained = size - float(np.linalg.norm(before))
        return not self._affine and size * step < 1e-5 * self._span * gained

    def explains_failure(self, last: Array) -> bool:
        """Whether a state that cannot be continued has grown enough to call that a blow-up."""
        return float(np.linalg.norm(last)) > 2 * self._start

    @staticmethod
    def stalled(time: float) -> SimulationError:
        """The error for a run that cannot be continued, though it has not grown."""
        return SimulationError(
            f"The simulation cannot go beyond t = {time:.6g}, though the state is not large. "
            "Check that the law and the data are finite there, that the law does not switch "
            "without end, and that the diffusion stays positive."
        )
