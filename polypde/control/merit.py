"""The number that refinement makes small."""

from __future__ import annotations

import numpy as np

from polypde.arrays import Array
from polypde.control.family import Family
from polypde.control.judge import Judge, Marks
from polypde.control.margin import amplitudes

_COMFORTABLE = 1.25
_LARGER, _LARGER_SHARE = 1.02, 0.15
_GUARDS = (0.5, 0.9, 1.01)
_GAIN_PENALTY = 2e-5
_DRIFT_PENALTY = 1e-6
"""It keeps what the cost does not depend on from wandering."""


class Merit:
    """``cost / scale + penalty * excess``, over the parameters of a family.

    Attributes:
        fragile: Whether the first law is near the edge of its basin. If so, the cost from a larger
            initial state and the size of the gains count too, which keeps it away from that edge.
    """

    def __init__(self, judge: Judge, family: Family, first: Array, penalty: float) -> None:
        self.judge, self.family, self.penalty, self.level = judge, family, penalty, 0
        self._first = first
        factors = amplitudes(family.frame, 1, _COMFORTABLE, _LARGER, *_GUARDS)
        while not (held := self.marks(first, factors).survived[:, 0])[0] and self.level < 2:
            self.level += 1
        self.fragile = not held[1]
        self._counted = (1.0, factors[2]) if self.fragile and held[2] else (1.0,)
        guards = {factor for factor, holds in zip(factors[3:], held[3:], strict=True) if holds}
        if guards and not self.fragile:
            guards = {min(guards), max(guards)}
        self._guarded = (*self._counted, *sorted(guards - set(self._counted)))
        self.scale = self._typical_cost(first)

    def __call__(self, points: Array) -> Array:
        """The merit of each row."""
        return self._weigh(points, self.marks(points, self._counted))

    def guarded(self, points: Array, level: int = 0) -> Array:
        """The merit, plus one for each initial amplitude that the first law survived and it not."""
        marks = self.marks(points, self._guarded, level)
        return self._weigh(points, marks) + (~marks.survived).sum(axis=0)

    def press(self, cost: float) -> None:
        """Weigh the constraints ten times more, and rescale to a cost that has grown."""
        growth = max(1.0, abs(cost) / self.scale)
        self.scale *= growth
        self.penalty *= max(1.0, 10 / growth)

    def marks(self, points: Array, factors: tuple[float, ...] = (1,), level: int = 0) -> Marks:
        """Cheap runs of some points, at the present level or a finer one."""
        count = len(np.atleast_2d(points))
        return self.judge(self.family.terms(points), count, factors, max(level, self.level))

    def _weigh(self, points: Array, marks: Marks) -> Array:
        larger = marks.cost[len(self._counted) - 1]
        cost = (1 - _LARGER_SHARE) * marks.cost[0] + _LARGER_SHARE * larger
        merit = cost / self.scale + self.penalty * marks.excess[0]
        merit += _DRIFT_PENALTY * ((points - self._first) ** 2).sum(axis=1)
        return merit + self.fragile * _GAIN_PENALTY * (points**2).sum(axis=1)

    def _typical_cost(self, point: Array) -> float:
        """The size of the cost, or of its changes where it happens to be near zero."""
        costs = self.marks(point + 0.1 * np.eye(len(point) + 1, len(point), -1)).cost[0]
        costs = costs[np.isfinite(costs)]
        if not len(costs):
            return 1.0
        return float(max(abs(costs[0]), np.median(np.abs(costs - costs[0])) / 10)) or 1.0
