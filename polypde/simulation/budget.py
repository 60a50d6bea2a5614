"""The cap on the work of a simulation."""

from __future__ import annotations

import time

from polypde.errors import SimulationError

_WORK = 150_000.0
"""In evaluations of a small plant: about half a minute."""


class Budget:
    """Work is counted, not timed, so that a run repeats unless it has a ``time_limit``."""

    def __init__(self, time_limit: float | None = None, *, work: float = _WORK) -> None:
        self.left = self.total = work
        self._deadline = None if time_limit is None else time.monotonic() + time_limit

    def spend(self, work: float, reached: float) -> None:
        """Count some work, and raise `SimulationError` if there is no more to spend."""
        self.left -= work
        if self._deadline is not None and time.monotonic() > self._deadline:
            raise SimulationError(
                f"The simulation met its time limit at t = {reached:.4g}. Raise time_limit."
            )
        if self.left < 0:
            raise SimulationError(
                f"The simulation met its cap on work at t = {reached:.4g}: the solution or the law "
                "varies too fast. Smooth a law that switches, shorten the horizon, or take fixed "
                'steps with method="fem".'
            )
