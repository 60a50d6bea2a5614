"""The budget of a search: work, which is counted so that results repeat, and time."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

from polypde.arrays import Array
from polypde.simulation import Law, Quadrature, SampledLaw

_VALUES_PER_CALL = 6000
"""How many values of the states cost as much to step as the overhead of one call."""


class OutOfTime(Exception):
    """The time limit has come."""


class Meter:
    """Counts the evaluations of laws, and ends a simulation that runs past the time limit.

    Attributes:
        work: About 5000 for each second of simulation.
    """

    def __init__(self, time_limit: float | None) -> None:
        self.work = 0.0
        self._reserve = 0.0
        self._limit = math.inf if time_limit is None else time_limit
        self._start = time.monotonic()

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.monotonic() - self._start

    def expect(self, seconds: float) -> None:
        """Keep enough time in reserve for a last fine run, given how long one took."""
        if math.isfinite(self._limit):
            needed = max(self._reserve, 2 * seconds, 0.1 * self._limit)
            self._reserve = min(needed, 0.4 * self._limit)

    def release(self) -> None:
        """Give up the reserve, and let the last run end a little late."""
        self._reserve = -min(0.05 * self._limit, 60.0)

    def check(self) -> None:
        """Raise `OutOfTime` if only the reserve is left."""
        if self.seconds > self._limit - self._reserve:
            raise OutOfTime

    def watch(self, law: Law) -> Law:
        """The same law, with its evaluations counted."""
        return _Watched(self, law)


@dataclass(frozen=True)
class _Watched:
    meter: Meter
    law: Law

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return self.law.breakpoints

    def sample(self, quadrature: Quadrature) -> SampledLaw:
        sampled = self.law.sample(quadrature)

        def law(times: Array, states: Mapping[str, Array]) -> Mapping[str, Array]:
            self.meter.check()
            self.meter.work += 1 + sum(state.size for state in states.values()) / _VALUES_PER_CALL
            return sampled(times, states)

        return law
