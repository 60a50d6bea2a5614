"""Fixed steps of the three-stage Radau IIA method for a whole batch of laws.

The stages Z of a step of length h solve ``Z = z + h A rate(Z, U)`` and ``U = saturate(law(Z))``.
Newton's matrix for the first equation holds no law, so the members share it. The second is solved
for each member through the response of Z to U, which keeps the method stable at any gain. A member
for which that does not converge gets a matrix of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.polynomial.polynomial import polyvander
from numpy.typing import NDArray

from polypde.arrays import Array
from polypde.simulation.growth import OVERFLOW
from polypde.simulation.loop import DIFFERENCE, Loop
from polypde.simulation.newton import BUTCHER, STAGES, Correction, SharedCorrections, steer
from polypde.simulation.steps import Step

_ITERATIONS = 9
_ATTEMPTS = 3
_HALVINGS = 4
_PATIENCE = 2.5
"""A member that is stuck has failed if it would blow up within this many steps."""
_EXTRAPOLATION = np.linalg.inv(polyvander(np.append(0.0, STAGES), 3))


class Collocation:
    """One pass of a batch ``[member, coordinate]`` through time."""

    def __init__(
        self, loop: Loop, shared: SharedCorrections, start: Array, *, tolerance: float
    ) -> None:
        self._loop, self._plant, self._shared = loop, loop.plant, shared
        self._tolerance = tolerance
        self._lumped = shared.lumped
        self._distributed = len(self._lumped) < len(loop.plant.problem.controls)
        self._z, count = start, len(start)
        self._largest = OVERFLOW * np.maximum(1.0, _size(start[None]))
        self._alive = np.ones(count, bool)
        self._hard = np.zeros(count, bool)
        self._inputs = np.zeros((count, len(self._lumped)))
        self._last: tuple[float, Array] | None = None
        self._taken = 0

    def steps(self, times: Array) -> Iterator[Step]:
        """Step from each time to the next, until no member is left."""
        for start, end in pairwise(times):
            yield from self._advance(float(start), float(end), _HALVINGS)

    def _advance(self, start: float, end: float, halvings: int) -> Iterator[Step]:
        if not self._alive.any():
            return
        length = end - start
        times = start + length * STAGES
        times[-1] = end - 1e-9 * length  # the data and the law may jump at the end
        t = np.repeat(times[:, None], len(self._z), axis=1)
        stages, controls, stuck = self._solve(t, length)
        left = self._time_left() if stuck.any() else np.zeros(len(stuck))
        if halvings and (left[stuck] > _PATIENCE * length).any():
            yield from self._advance(start, start + length / 2, halvings - 1)
            yield from self._advance(start + length / 2, end, halvings - 1)
            return
        failed = stuck | (self._alive & (_size(stages) > self._largest))
        self._alive = self._alive & ~failed
        stages[:, ~self._alive] = 0.0
        self._last = (length, np.concatenate([self._z[None], stages]))
        self._z, self._taken = stages[-1], self._taken + 1
        self._inputs = np.where(self._alive[:, None], self._pack(controls)[-1], 0.0)
        failure_times = np.where(failed, start + np.minimum(left, _PATIENCE * length), np.inf)
        yield Step(times, length * BUTCHER[-1], stages, controls, failure_times)

    def _solve(self, t: Array, length: float) -> tuple[Array, dict[str, Array], NDArray[np.bool_]]:
        """The stages and the controls of a step, and the members for which there are none."""
        stages, inputs = self._predict(length), np.repeat(self._inputs[None], 3, axis=0)
        self._hard &= self._alive & bool(self._taken % 4)
        for _ in range(_ATTEMPTS):
            correction = self._shared.for_step(length)
            if self._hard.any():
                correction = self._own(correction, t[1], stages[1], length)
            stages, inputs, controls, error = self._iterate(t, length, stages, inputs, correction)
            stuck = self._alive & ~(error <= 1)
            if not stuck.any():
                break
            lost = stuck & ~(error * self._tolerance < 0.03)
            stuck &= ~(lost & (self._hard | (self._time_left() < length)))
            if not stuck.any():
                break
            stages[:, lost], inputs[:, lost] = self._z[lost], self._inputs[lost]
            self._hard = self._hard | stuck
        return stages, controls, self._alive & ~(error <= 100)

    def _iterate(
        self, t: Array, length: float, stages: Array, inputs: Array, correction: Correction
    ) -> tuple[Array, Array, dict[str, Array], Array]:
        """Newton's iteration, and the last change of each member over the tolerance."""
        plant, gains = self._plant, None
        unit = self._tolerance * (np.maximum(_size(self._z[None]), _size(stages)) + 1e-6)
        error = np.full(len(self._z), np.inf)
        for iteration in range(_ITERATIONS):
            values = plant.values(t, stages)
            if self._distributed:
                values.update(self._loop.saturate(self._loop.demands(t, values)))
            values.update(self._unpack(inputs))
            rates = plant.rate(stages, values).reshape(3, -1)
            change = correction.solve(
                self._z - stages + (length * BUTCHER @ rates).reshape(stages.shape)
            )
            if self._lumped:
                gains = gains if iteration % 3 else None
                demands, gains = self._demands(t, stages + change, correction, gains)
                step = steer(inputs, demands, gains, self._shared.bounds)
                inputs, change = inputs + step, change + correction.respond(step)
            wild = ~(self._alive & (_size(change) < self._largest))
            change[:, wild], inputs[:, wild] = 0.0, 0.0
            stages, previous = stages + change, error
            error = np.where(wild, np.inf, _size(change) / unit)
            if not ((error > 1) & (error < (0.6 * previous if iteration > 1 else np.inf))).any():
                break
        controls = self._loop.controls(t, stages) if self._distributed else {}
        return stages, inputs, self._loop.saturate(controls | self._unpack(inputs)), error

    def _demands(
        self, t: Array, stages: Array, correction: Correction, gains: Array | None
    ) -> tuple[Array, Array]:
        """The scaled demands, and their derivatives ``[member, stage, demand, stage · input]``."""
        if gains is not None:
            return self._pack(self._loop.demands(t, self._plant.values(t, stages))), gains
        shifts = correction.directions(len(self._z))
        moved = np.concatenate([stages[None], stages + DIFFERENCE * shifts])
        times = np.broadcast_to(t, moved.shape[:-1])
        demands = self._pack(self._loop.demands(times, self._plant.values(times, moved)))
        return demands[0], ((demands[1:] - demands[0]) / DIFFERENCE).transpose(2, 1, 3, 0)

    def _own(self, shared: Correction, t: Array, z: Array, length: float) -> Correction:
        """The correction with a Jacobian of its own for each hard member."""
        members = np.flatnonzero(self._hard)
        controls = self._unpack(self._inputs)
        gains: dict[str, Array] = {}
        if self._distributed:
            applied, gains = self._loop.gains(t, z)
            gains = {name: gains[name][:, members] for name in gains if name not in controls}
            controls = applied | controls
        controls = {name: value[members] for name, value in controls.items()}
        own = self._shared.linearise(t[members], z[members], controls, gains)
        return shared.with_own(members, own, length)

    def _predict(self, length: float) -> Array:
        if self._last is None or length > 2.5 * self._last[0]:
            return np.repeat(self._z[None], 3, axis=0)
        before, samples = self._last
        weights = np.vander(1 + STAGES * length / before, 4, increasing=True) @ _EXTRAPOLATION
        stages = (weights @ samples.reshape(4, -1)).reshape(3, *self._z.shape)
        rash = _size(stages - self._z) > _size(self._z[None]) / 2
        stages[:, rash] = self._z[rash]
        return stages

    def _time_left(self) -> Array:
        """By member: the time to a blow-up, if it keeps growing as in its last step.

        As a state nears a pole of any order, its size over its rate falls linearly to zero.
        """
        if self._last is None:
            return np.full(len(self._z), OVERFLOW)
        length, samples = self._last
        logarithms = np.log(np.linalg.norm(samples[1:], axis=-1))
        early, late = np.diff(STAGES)[:, None] / np.diff(logarithms, axis=0)
        fall = np.clip((early - late) / ((1 - STAGES[0]) / 2), 1.0, 8.0)
        left = np.maximum(late / fall - (1 - STAGES[1]) / 2, 0.0)
        accelerates = (late > 0) & ~((early > 0) & (early < late))
        return np.where(accelerates, length * np.minimum(left, OVERFLOW), OVERFLOW)

    def _pack(self, controls: dict[str, Array]) -> Array:
        """The scaled controls of t alone, along the last axis."""
        if not self._lumped:
            return np.zeros((3, len(self._z), 0))
        joined = np.concatenate([controls[name] for name in self._lumped], axis=-1)
        return (joined - self._shared.centres) / self._shared.radii

    def _unpack(self, inputs: Array) -> dict[str, Array]:
        joined = self._shared.centres + self._shared.radii * inputs
        return {name: joined[..., index, None] for index, name in enumerate(self._lumped)}


def _size(stages: Array) -> Array:
    """By member: the Euclidean norm of its coordinates, as a mean over the stages."""
    return np.sqrt(np.einsum("smc,smc->m", stages, stages) / len(stages))
