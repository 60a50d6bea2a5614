"""A problem made discrete in space: ordinary differential equations with controls."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem.jet import SIDES, Jet, Side
from polypde.problem.problem import State
from polypde.simulation.formula import Values
from polypde.simulation.mesh import Mesh
from polypde.simulation.system import System

_COMPLEX_STEP = 1e-30


class Plant(ABC):
    """The equations ``z' = rate(t, z, controls)``.

    The vector z holds the coordinates of ``(state - centre) / radius`` for each state in turn, so
    it has no units. It may have any leading axes, which the times share.

    Attributes:
        slices: Where each state lies in z.
    """

    def __init__(self, system: System, mesh: Mesh, sizes: Mapping[str, int]) -> None:
        self.system, self.problem, self.mesh = system, system.problem, mesh
        self.slices: dict[str, slice] = {}
        self.size = 0
        for state in self.problem.states:
            start, self.size = self.size, self.size + sizes.get(state.name, 1)
            self.slices[state.name] = slice(start, self.size)
        self._fields = {state.name for state in self.problem.fields}
        self._rates = [(state, system.formula(state.rate)) for state in self.problem.states]
        self._profiles: dict[object, Array] = {}

    def values(self, t: Array, z: Array, controls: Mapping[str, Array] | None = None) -> Values:
        """The jets at the nodes, in the user's units. Controls may be added later."""
        values = Values(t[..., None], self.mesh.nodes, partial(self._jet, z), self._profiles)
        values.update(controls or {})
        return values

    def resample(self, values: Values, x: Array) -> Values:
        """The same jets at other positions. At an end, a field takes its boundary value."""
        unknowns = self.problem.unknowns

        def source(jet: Jet, moved: Values) -> Array:
            if jet.side or not unknowns[jet.unknown].distributed:
                return values.of(jet)
            inside = self.mesh.interpolate(values.of(jet), x)
            if jet.unknown not in self.slices:
                return np.clip(inside, *self.system.bounds[jet.unknown])
            for side, end in zip(SIDES, self.system.space, strict=True):
                if end in x:
                    inside[..., x == end] = values.of(jet.at(side))
            return inside

        return Values(values.t, x, source)

    def at_end(self, values: Values, side: Side) -> Values:
        """The same jets at one end."""
        position = np.array([self.system.space[side == "right"]])
        return Values(
            values.t,
            position,
            lambda jet, _: values.of(jet.at(side) if jet.unknown in self._fields else jet),
        )

    def norm(self, values: Values) -> Array:
        """The L² norm of the fields and the ODE states together, in the user's units."""
        squares = sum(
            values.of(state.jet) ** 2 @ (self.mesh.weights if state.distributed else np.ones(1))
            for state in self.problem.states
        )
        return np.sqrt(squares)

    def rate(self, z: Array, values: Values) -> Array:
        """The derivative of z in time."""
        rates = np.empty_like(z)
        for state, formula in self._rates:
            if state.distributed:
                rate = self._field_rate(state, z, values)
            else:
                rate = formula(values) / self.system.radii[state.name]
            rates[..., self.slices[state.name]] = rate
        return rates

    def variation(
        self,
        t: Array,
        z: Array,
        controls: Mapping[str, Array],
        change: Array,
        control_changes: Mapping[str, Array],
    ) -> Array:
        """The exact derivative of the rate along changes of z and of the controls."""
        moved, values = self.perturbed(t, z, controls, change, control_changes)
        return self.tangent(self.rate(moved, values))

    def perturbed(
        self,
        t: Array,
        z: Array,
        controls: Mapping[str, Array],
        change: Array,
        control_changes: Mapping[str, Array],
    ) -> tuple[Array, Values]:
        """The vector z and its jets after a tiny imaginary step, which `tangent` reads back."""
        step = 1j * _COMPLEX_STEP
        moved: Array = z + step * change  # type: ignore[assignment]
        steered = {
            name: value + step * control_changes.get(name, 0.0) for name, value in controls.items()
        }
        return moved, self.values(t, moved, steered)  # type: ignore[arg-type]

    @staticmethod
    def tangent(result: Array) -> Array:
        """The derivative of anything that was computed from `perturbed` values."""
        return np.imag(result) / _COMPLEX_STEP

    def coordinates(self, profiles: Mapping[str, sympy.Expr]) -> Array:
        """The vector z of states that are known functions of x, or numbers."""
        positions = self._sample_positions()
        values = Values.known(np.array([self.system.start]), positions)
        z = np.empty(self.size)
        for name, profile in profiles.items():
            sampled = self.system.formula(profile)(values) - self.system.centres[name]
            sampled = sampled / self.system.radii[name]
            if name in self._fields:
                sampled = self._fit(name, np.broadcast_to(sampled, positions.shape))
            z[self.slices[name]] = sampled
        return z

    def initial(self) -> Array:
        """The vector z of the problem's initial state."""
        return self.coordinates({state.name: state.initial for state in self.problem.states})

    def _jet(self, z: Array, jet: Jet, values: Values) -> Array:
        name = jet.unknown
        if name not in self.slices:  # the trace of a distributed control
            assert jet.side is not None
            return (values[name] @ self.mesh.trace(jet.side))[..., None]
        if name in self._fields:
            return self._field_jet(jet, z, values)
        return self.system.centres[name] + self.system.radii[name] * z[..., self.slices[name]]

    def _sample_positions(self) -> Array:
        """Where `_fit` wants a profile."""
        return self.mesh.nodes

    @abstractmethod
    def smoothed(self, z: Array) -> Array:
        """The vector z less its finest detail, which is about as large as its error."""

    @abstractmethod
    def _fit(self, name: str, samples: Array) -> Array:
        """The coordinates of a field, from its scaled samples."""

    @abstractmethod
    def _field_jet(self, jet: Jet, z: Array, values: Values) -> Array:
        """A derivative of a field, at the nodes or at one end."""

    @abstractmethod
    def _field_rate(self, state: State, z: Array, values: Values) -> Array:
        """The rate of the coordinates of a field."""
