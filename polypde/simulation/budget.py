"""The cap on the work of a simulation."""

from __future__ import annotations

import time

from polypde.errors import SimulationError

_WORK = 150_000.0
"""In evaluations of a small plant: about half a minute."""


class Budget:
    """Work is counted, not timed, so that a run repeats unless it has a ``time_limit``.

    Args:
        reserve: The share of the work that is kept for the first two runs, not for refinement.
    """

    def __init__(
        self, time_limit: float | None = None, *, work: float = _WORK, reserve: float = 0.0
    ) -> None:
        self.left, self._reserve = work, reserve * work
        self._deadline = None if time_limit is None else time.monotonic() + time_limit

    def affords(self, last: float) -> bool:
        """Whether there is work left for a finer run than one that took ``last``."""
        return self.left - 2.5 * last > self._reserve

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
                "varies too fast. Smooth a law that switches, or shorten the horizon."
            )
