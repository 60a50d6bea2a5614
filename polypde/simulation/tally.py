"""Adding up the steps of a batch into costs and violations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem.problem import Region
from polypde.simulation.formula import Values
from polypde.simulation.plant import Plant
from polypde.simulation.requirements import (
    Requirement,
    functional_spread,
    requirements,
    shortfall,
    tolerance,
)
from polypde.simulation.steps import Step

_LAST = slice(-1, None)
_CHUNK = 20_000
"""About how many coordinates are added up at once."""


@dataclass(frozen=True, eq=False)
class Screening:
    """What became of each member of a batch.

    Attributes:
        cost: The objective over the problem's own horizon, in the user's sense; infinitely bad
            for a member that failed, and zero with no objective.
        failure_time: When it blew up, or infinity.
        violation: The largest violation of a constraint, relative to its scale; zero if none.
        excess: A smoother measure of the violations: the sum over the constraints of the mean
            square, over t or else over x, of the relative violation.
        exit_time: When it first broke a bound or a path constraint or blew up, or infinity.
        final_norm: The L² norm of the last state; infinite for a member that failed.
    """

    cost: Array
    failure_time: Array
    violation: Array
    excess: Array
    exit_time: Array
    final_norm: Array


class _Sums:
    """The running totals of a batch, by member."""

    def __init__(self, functionals: int, count: int) -> None:
        self.totals = np.zeros((functionals, count))
        self.worst, self.excess = np.zeros((2, count))
        self.failure, self.leaving, self.norm = np.full((3, count), np.inf)

    def note(self, shortfalls: Array, shares: Array) -> None:
        """Count relative shortfalls ``[sample, member]``, each sample with its share."""
        breach = np.fmax(shortfalls, 0.0)
        self.worst = np.maximum(self.worst, breach.max(axis=0))
        self.excess = self.excess + shares @ breach**2


class Tally:
    """What is to be added up about the runs of a plant that end at the time ``end``."""

    def __init__(self, plant: Plant, end: float) -> None:
        self._plant, self._system = plant, plant.system
        self._final_time = min(end, plant.system.end)
        self._requirements = requirements(plant.system)
        self._integrals = plant.problem.integral_constraints
        self._functionals = [plant.system.objective, *(c.functional for c in self._integrals)]
        self._spreads = [functional_spread(plant.system, c.functional) for c in self._integrals]
        self._positions = np.linspace(*plant.system.space, max(33, len(plant.mesh.nodes) // 2))

    def add_up(self, steps: Iterable[Step], count: int) -> Screening:
        """Consume the steps of ``count`` members."""
        sums = _Sums(len(self._functionals), count)
        for chunk, is_final in self._chunks(steps):
            self._add_running(sums, chunk)
            if is_final:
                self._add_final(sums, chunk)
        failed = np.isfinite(sums.failure) | ~np.isfinite(sums.totals[0])
        return Screening(
            cost=np.where(failed, self._plant.problem.sign * np.inf, sums.totals[0]),
            failure_time=sums.failure,
            violation=np.where(sums.worst > 1e-12, sums.worst, 0.0),
            excess=np.where(sums.worst > 1e-12, sums.excess, 0.0),
            exit_time=np.minimum(sums.leaving, sums.failure),
            final_norm=np.where(failed, np.inf, sums.norm),
        )

    def _add_running(self, sums: _Sums, chunk: Step) -> None:
        sums.failure = np.minimum(sums.failure, chunk.failure_times)
        values = self._values(chunk, slice(None))
        weights = chunk.weights * (chunk.times <= self._final_time)
        sums.totals += [weights @ self._sum(f.interior, f.path, values) for f in self._functionals]
        sums.norm = self._plant.norm(self._values(chunk, _LAST))[0]
        shares = chunk.weights / (self._system.end - self._system.start)
        for amounts in self._shortfalls(chunk, slice(None), at_end=False):
            breach = np.where(chunk.times[:, None] > sums.failure, 0.0, amounts.max(axis=-1))
            sums.note(breach, shares)
            sums.leaving = np.minimum(sums.leaving, _first_crossing(chunk.times, breach))

    def _add_final(self, sums: _Sums, chunk: Step) -> None:
        values = self._values(chunk, _LAST)
        sums.totals += [self._sum(f.final, f.terminal, values)[0] for f in self._functionals]
        alive = np.isinf(sums.failure)
        for amounts in self._shortfalls(chunk, _LAST, at_end=True):
            positions = amounts.shape[-1]
            sums.note(amounts[0].T * alive, np.full(positions, 1 / positions))
        for total, each, size in zip(sums.totals[1:], self._integrals, self._spreads, strict=True):
            sums.note(shortfall(total[None], equality=each.equality) / size * alive, np.ones(1))

    def _chunks(self, steps: Iterable[Step]) -> Iterator[tuple[Step, bool]]:
        """Runs of steps joined into one, and whether that ends at the final time."""
        waiting: list[Step] = []
        close = 1e-8 * (self._system.end - self._system.start)
        for step in steps:
            waiting.append(step)
            is_final = bool(abs(step.times[-1] - self._final_time) <= close)
            if is_final or len(waiting) * step.coordinates.size > _CHUNK:
                yield Step.join(waiting), is_final
                waiting = []
        if waiting:
            yield Step.join(waiting), False

    def _values(self, chunk: Step, rows: slice, *, smoothed: bool = False) -> Values:
        z = chunk.coordinates[rows]
        t = np.broadcast_to(chunk.times[rows, None], z.shape[:-1])
        controls = {name: value[rows] for name, value in chunk.controls.items()}
        return self._plant.values(t, self._plant.smoothed(z) if smoothed else z, controls)

    def _sum(self, density: sympy.Expr, lumped: sympy.Expr, values: Values) -> Array:
        """``∫ density dx + lumped``, as ``[time, member]``."""
        total = (np.zeros(values.t.shape) + self._system.formula(lumped)(values))[..., 0]
        if density == 0:
            return total
        inside = self._system.formula(density)(values) + np.zeros_like(values.x)
        return total + inside @ self._plant.mesh.weights

    def _shortfalls(self, chunk: Step, rows: slice, *, at_end: bool) -> Iterator[Array]:
        """By requirement: its relative shortfall, as ``[time, member, position]``."""
        values = [self._values(chunk, rows, smoothed=smoothed) for smoothed in (False, True)]
        spread = [self._plant.resample(each, self._positions) for each in values]
        lumped = [self._plant.resample(each, self._positions[:1]) for each in values]
        for requirement in self._requirements:
            if requirement.at_end == at_end:
                pair = spread if _is_spatial(requirement) else lumped
                yield requirement.shortfall(self._system, *pair) / requirement.scale


def _is_spatial(requirement: Requirement) -> bool:
    return requirement.region in (Region.INTERIOR, Region.FINAL)


def _first_crossing(times: Array, breach: Array) -> Array:
    """By member: when a breach first passes the tolerance, by interpolation, or infinity."""
    excess = breach - tolerance(equality=False)
    after, members = np.argmax(excess > 0, axis=0), np.arange(breach.shape[1])
    before = np.maximum(after - 1, 0)
    low, high = excess[before, members], excess[after, members]
    share = np.where(after > 0, -low / (high - low), 0.0)
    return np.where(high > 0, times[before] + share * (times[after] - times[before]), np.inf)
