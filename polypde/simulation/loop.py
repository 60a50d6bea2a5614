"""A plant under a law."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from polypde.arrays import Array
from polypde.simulation.formula import Values
from polypde.simulation.law import Law
from polypde.simulation.plant import Plant

DIFFERENCE = 1e-7
"""The step, in scaled variables, of the differences that give the derivative of a law."""


class Loop:
    """The closed loop. A control has a last axis over the nodes, or of length one.

    A law reads the coordinates of the state, from which its own boundary value is recovered, so
    the loop through that value is closed at every instant, without lag.
    """

    def __init__(self, plant: Plant, law: Law | None) -> None:
        self.plant = plant
        self.breakpoints = () if law is None else tuple(law.breakpoints)
        self._law = None if law is None else law.sample(plant.mesh.quadrature)
        self._states = [(state.jet, state.distributed) for state in plant.problem.states]
        self._controls = [(control.name, control.distributed) for control in plant.problem.controls]

    def demands(self, t: Array, values: Values) -> dict[str, Array]:
        """What the law asks for, before saturation."""
        asked: Mapping[str, Array] = {}
        if self._law is not None:
            states = {
                jet.name: values.of(jet) if distributed else values.of(jet)[..., 0]
                for jet, distributed in self._states
            }
            asked = self._law(t, states)
        demands = {}
        for name, distributed in self._controls:
            demand = np.empty((*t.shape, len(values.x) if distributed else 1))
            (demand if distributed else demand[..., 0])[...] = asked.get(name, 0.0)
            demands[name] = demand
        return demands

    def saturate(self, demands: Mapping[str, Array]) -> dict[str, Array]:
        """The controls, held within their bounds."""
        bounds = self.plant.system.bounds
        return {
            name: np.minimum(np.maximum(demand, bounds[name][0]), bounds[name][1])
            for name, demand in demands.items()
        }

    def controls(self, t: Array, z: Array) -> dict[str, Array]:
        """The controls that the law applies."""
        return self.saturate(self.demands(t, self.plant.values(t, z)))

    def rate(self, t: Array, z: Array) -> Array:
        """The derivative of z in time."""
        values = self.plant.values(t, z)
        values.update(self.saturate(self.demands(t, values)))
        return self.plant.rate(z, values)

    def gains(self, t: Array, z: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        """The controls, and their derivatives along each coordinate, on a new first axis."""
        size = self.plant.size
        step = DIFFERENCE * np.maximum(1.0, np.abs(z).max(axis=-1, keepdims=True))
        shifts = np.eye(size + 1, size, -1).reshape(size + 1, *[1] * t.ndim, size)
        times = np.broadcast_to(t, (size + 1, *t.shape))
        demands = self.demands(times, self.plant.values(times, z + step * shifts))
        controls = self.saturate({name: demand[0] for name, demand in demands.items()})
        return controls, {
            name: (demand[1:] - demand[0]) / step * (controls[name] == demand[0])
            for name, demand in demands.items()
        }

    def jacobian(self, time: float, z: Array) -> Array:
        """The Jacobian of the rate, for one state."""
        t = np.array([time])
        controls, gains = self.gains(t, z[None])
        changes = np.eye(self.plant.size)[:, None]
        return self.plant.variation(t, z[None], controls, changes, gains)[:, 0].T
