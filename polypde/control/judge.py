"""Ranking laws on cheap runs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polypde.arrays import Array
from polypde.control.frame import Frame
from polypde.control.meter import Meter
from polypde.control.terms import Batch, Term
from polypde.errors import SimulationError
from polypde.problem import Problem
from polypde.simulation import Law, Screen

TOLERATED = 5e-5
"""The violation, relative to its scale, that a fine run is expected to let pass."""


@dataclass(frozen=True, order=True)
class Verdict:
    """How a law did. Less is better: survival comes first, then the constraints, then the cost.

    Attributes:
        lost: The share of the horizon that was left when it blew up, or zero.
        violation: Zero if it is within the tolerance.
        cost: To be minimised.
    """

    lost: float
    violation: float
    cost: float

    @property
    def admissible(self) -> bool:
        """Whether it reached the horizon and kept the constraints."""
        return math.isfinite(self.cost) and not self.violation


@dataclass(frozen=True, eq=False)
class Marks:
    """How laws did, as arrays ``[amplitude, law]``.

    Attributes:
        cost: To be minimised, and infinite for a run that blew up.
        excess: The mean square of the violations, which is smooth where their largest is not.
        lost: The share of the horizon that was left when it blew up, or zero.
    """

    cost: Array
    violation: Array
    excess: Array
    lost: Array

    @property
    def survived(self) -> NDArray[np.bool_]:
        """Whether each run reached the horizon."""
        return np.isfinite(self.cost)

    def verdict(self, law: int) -> Verdict:
        """How one law did from the first amplitude."""
        cost, violation = float(self.cost[0, law]), float(self.violation[0, law])
        if math.isinf(cost):
            return Verdict(float(self.lost[0, law]), math.inf, math.inf)
        return Verdict(0.0, violation * (violation > TOLERATED), cost)


class Judge:
    """Runs batches of laws on a problem, on grids that are prepared once."""

    def __init__(self, frame: Frame, problem: Problem, meter: Meter) -> None:
        self.frame, self.problem, self.meter = frame, problem, meter
        self._screens: dict[int, Screen] = {}

    def __call__(
        self, terms: Sequence[Term], count: int, amplitudes: Sequence[float] = (1,), level: int = 0
    ) -> Marks:
        """Run each of the ``count`` laws that some terms hold, from each initial amplitude."""
        repeats = (len(amplitudes), 1, 1, 1)
        members = tuple(
            term.having(np.tile(term.coefficients, repeats)) if len(term.coefficients) > 1 else term
            for term in terms
        )
        return self.run(Batch(self.frame, members), count, amplitudes, level)

    def run(self, law: Law, count: int, amplitudes: Sequence[float], level: int) -> Marks:
        """Run a law that has ``count`` members for each amplitude."""
        self.meter.check()
        if level not in self._screens:
            self._screens[level] = Screen(self.problem, level=level)
        factors, shape = np.repeat(amplitudes, count).astype(float), (len(amplitudes), count)
        try:
            found = self._screens[level](self.meter.watch(law), len(factors), amplitudes=factors)
        except SimulationError:
            return Marks(np.full(shape, np.inf), np.zeros(shape), np.zeros(shape), np.ones(shape))
        cost = np.nan_to_num(self.problem.sign * found.cost, nan=np.inf, posinf=np.inf)
        lost = np.interp(found.failure_time, self.frame.time, (1, 0))
        return Marks(*(each.reshape(shape) for each in (cost, found.violation, found.excess, lost)))
