"""Riccati equations for ``z' = A z + B u`` with the running cost ``(z, u) · W (z, u) / 2``."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm, solve_continuous_are

from polypde.arrays import Array


@dataclass(frozen=True, eq=False)
class LinearQuadratic:
    """The matrices ``[A B]`` and W, at one time."""

    dynamics: Array
    weights: Array

    def gain(self, value: Array) -> Array:
        """The K of the best law ``u = K z``, if the cost to go is ``z · value z / 2``."""
        size = len(value)
        steering = self.dynamics[:, size:].T @ value + self.weights[size:, :size]
        return np.asarray(-np.linalg.solve(self.weights[size:, size:], steering), float)

    def stationary(self) -> Array:
        """The cost to go over an infinite horizon. Raises `LinAlgError` if there is none."""
        size = len(self.dynamics)
        return solve_continuous_are(
            self.dynamics[:, :size],
            self.dynamics[:, size:],
            self.weights[:size, :size],
            self.weights[size:, size:],
            s=self.weights[:size, size:],
        )

    def step_back(self, value: Array, duration: float) -> Array:
        """The cost to go some time earlier, exactly, however stiff the plant.

        Over any time the flow of the Riccati equation is ``P ↦ Q + Fᵀ P (1 + G P)⁻¹ F``. Its three
        matrices come from the Hamiltonian's exponential over a tiny time, which is then doubled.
        """
        size = len(value)
        hamiltonian = self._hamiltonian() * duration
        doublings = max(0, int(np.ceil(np.log2(np.linalg.norm(hamiltonian, 1) + 1e-300))))
        flow = expm(hamiltonian / 2**doublings)
        inverse = np.linalg.inv(flow[size:, size:])
        drift, reach, cost = inverse.T, -flow[:size, size:] @ inverse, -inverse @ flow[size:, :size]
        for _ in range(doublings):
            both = np.linalg.solve(np.eye(size) + reach @ cost, np.hstack([drift, reach]))
            drift, reach, cost = (
                drift @ both[:, :size],
                reach + drift @ both[:, size:] @ drift.T,
                cost + drift.T @ cost @ both[:, :size],
            )
        earlier = cost + drift.T @ value @ np.linalg.solve(np.eye(size) + reach @ value, drift)
        return (earlier + earlier.T) / 2

    def _hamiltonian(self) -> Array:
        size = len(self.dynamics)
        inputs, cross = self.dynamics[:, size:], self.weights[size:, :size]
        inverse = np.linalg.inv(self.weights[size:, size:])
        drift = self.dynamics[:, :size] - inputs @ inverse @ cross
        cost = self.weights[:size, :size] - cross.T @ inverse @ cross
        return np.block([[drift, -inputs @ inverse @ inputs.T], [-cost, -drift.T]])
