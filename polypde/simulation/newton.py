"""The linear algebra of a Radau IIA step, for arrays ``[stage, member, coordinate or input]``."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial.polynomial import polyvander

from polypde.arrays import Array, Indices
from polypde.simulation.plant import Plant

STAGES = np.array([(4 - np.sqrt(6)) / 10, (4 + np.sqrt(6)) / 10, 1.0])
BUTCHER = (polyvander(STAGES, 3)[:, 1:] / [1, 2, 3]) @ np.linalg.inv(polyvander(STAGES, 2))
_EIGENVALUES, _EIGENVECTORS = np.linalg.eig(BUTCHER)
_PROJECTORS = np.einsum("ik,kj->kij", _EIGENVECTORS, np.linalg.inv(_EIGENVECTORS))
_PIVOTS = 8
_KEPT = 30_000_000
"""How many numbers the corrections that are kept for reuse may hold."""


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The derivatives of the rate along the coordinates and along the scaled inputs."""

    jacobian: Array
    inputs: Array

    def invert(self, length: float) -> tuple[Array, Array]:
        """``M = (1 - h A ⊗ jacobian)⁻¹``, and the response ``M h A ⊗ inputs`` of the stages."""
        *batch, size, count = self.inputs.shape
        inverse = np.zeros((*batch, 3, size, 3, size))
        response = np.zeros((*batch, 3, size, 3, count))
        for eigenvalue, projector in zip(_EIGENVALUES, _PROJECTORS, strict=True):
            if eigenvalue.imag < 0:
                continue
            block = np.linalg.inv(np.eye(size) - length * eigenvalue * self.jacobian)
            steered = length * eigenvalue * block @ self.inputs
            weights = (2 if eigenvalue.imag else 1) * projector[:, None, :, None]
            inverse += (weights * block[..., None, :, None, :]).real
            response += (weights * steered[..., None, :, None, :]).real
        return (
            inverse.reshape(*batch, 3 * size, 3 * size),
            response.reshape(*batch, 3 * size, 3 * count),
        )


@dataclass(frozen=True, eq=False)
class Correction:
    """The matrices of `Linearisation.invert`: a shared pair, and a pair for each of ``members``."""

    shared: tuple[Array, Array]
    members: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    own: tuple[Array, Array] | None = None

    def with_own(self, members: Indices, own: Linearisation, length: float) -> Correction:
        """The same, but for some members."""
        return replace(self, members=members, own=own.invert(length))

    def solve(self, residual: Array) -> Array:
        """The change of the stages that removes a residual."""
        return self._apply(0, residual)

    def respond(self, step: Array) -> Array:
        """The change of the stages that follows a change of the inputs."""
        return self._apply(1, step)

    def directions(self, count: int) -> Array:
        """The responses to each input at each stage, along a new first axis."""
        responses = np.repeat(self.shared[1][None], count, axis=0)
        if self.own is not None:
            responses[self.members] = self.own[1]
        return responses.reshape(count, 3, -1, responses.shape[-1]).transpose(3, 1, 0, 2)

    def _apply(self, index: int, stages: Array) -> Array:
        flat = _by_member(stages)
        result = flat @ self.shared[index].T
        if self.own is not None:
            result[self.members] = (self.own[index] @ flat[self.members, :, None])[..., 0]
        return _by_stage(result)


class SharedCorrections:
    """The corrections of a plant that is linearised at the centre of its scales, by step length.

    Attributes:
        lumped: The names of the controls of t alone, which are the inputs.
        bounds: The lower and the upper bounds of the scaled inputs, stage after stage.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant, system = plant, plant.system
        self.lumped = [c.name for c in plant.problem.controls if not c.distributed]
        self.centres = np.array([system.centres[name] for name in self.lumped])
        self.radii = np.array([system.radii[name] for name in self.lumped])
        bounds = np.array([system.bounds[name] for name in self.lumped]).reshape(-1, 2).T
        self.bounds = np.tile((bounds - self.centres) / self.radii, 3)
        controls = {c.name: np.full((1, 1), system.centres[c.name]) for c in plant.problem.controls}
        middle = np.array([(system.start + system.end) / 2])
        found = self.linearise(middle, np.zeros((1, plant.size)), controls, {})
        self._centre = Linearisation(found.jacobian[0], found.inputs[0])
        self._kept: dict[str, Correction] = {}

    @property
    def jacobian(self) -> Array:
        """The Jacobian that the members share."""
        return self._centre.jacobian

    def for_step(self, length: float) -> Correction:
        """The correction that all members share."""
        key = f"{length:.8e}"
        if key not in self._kept:
            if len(self._kept) * (3 * self._plant.size) ** 2 > _KEPT:
                self._kept.popitem()
            self._kept[key] = Correction(self._centre.invert(length))
        return self._kept[key]

    def linearise(
        self, t: Array, z: Array, controls: dict[str, Array], gains: dict[str, Array]
    ) -> Linearisation:
        """Linearise at each member, with the ``gains`` of its distributed controls."""
        size, count = self._plant.size, len(self.lumped)
        units = np.eye(size + count)[:, None]
        changes = {name: np.pad(gain, ((0, count), (0, 0), (0, 0))) for name, gain in gains.items()}
        for index, name in enumerate(self.lumped):
            changes[name] = self.radii[index] * units[..., size + index, None]
        columns = self._plant.variation(t, z, controls, units[..., :size], changes)
        columns = np.nan_to_num(columns.transpose(1, 2, 0), posinf=0.0, neginf=0.0)
        return Linearisation(columns[..., :size], columns[..., size:])


def steer(inputs: Array, demands: Array, gains: Array, bounds: Array) -> Array:
    """The change of the inputs that solves ``input = saturate(demand + gains · change)``.

    Which inputs saturate is found by pivoting: at first on all that are wrong, and then on one at
    a time, which cannot cycle.
    """
    count, size = len(gains), gains.shape[-1]
    gains = gains.reshape(count, size, size)
    held, miss = _by_member(inputs), _by_member(demands - inputs)
    lower, upper = bounds[0] - held, bounds[1] - held
    trial = miss / np.maximum(1 - gains.diagonal(axis1=1, axis2=2), 1.0)
    sides = (trial > upper).astype(int) - (trial < lower)
    for pivot in range(_PIVOTS):
        free = sides == 0
        target = np.where(free, miss, np.where(sides > 0, upper, lower))
        try:
            step = np.linalg.solve(np.eye(size) - gains * free[..., None], target[..., None])
        except np.linalg.LinAlgError:  # the gains of a member that blows up swamp the identity
            return _by_stage(np.clip(trial, lower, upper))
        wanted = miss + (gains @ step)[..., 0]
        found = (wanted > upper).astype(int) - (wanted < lower)
        wrong = found != sides
        if not wrong.any():
            break
        if pivot:
            wrong &= np.cumsum(wrong, axis=1) == 1
        sides = np.where(wrong, found * free, sides)
    return _by_stage(np.minimum(np.maximum(step[..., 0], lower), upper))


def _by_member(stages: Array) -> Array:
    return stages.transpose(1, 0, 2).reshape(stages.shape[1], -1)


def _by_stage(members: Array) -> Array:
    return members.reshape(len(members), 3, -1).transpose(1, 0, 2)
