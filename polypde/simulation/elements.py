"""Continuous, piecewise linear (P1) finite elements."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from polypde.arrays import Array
from polypde.problem.jet import Jet, Side
from polypde.simulation.galerkin import GalerkinPlant, TrialSpace, all_conditions
from polypde.simulation.mesh import Mesh, subdivide
from polypde.simulation.system import System


class ElementPlant(GalerkinPlant):
    """A plant of order two at most, with the full mass matrix and exact Dirichlet values.

    The coordinates are moments against the test functions, so the rate of a boundary value is
    never needed. The fields then depend on the controls directly.
    """

    def __init__(self, system: System, elements: int) -> None:
        self.elements = elements
        mesh = Mesh(subdivide(system.space_edges, elements), 3)
        rising = (mesh.local[:, None] + 1) / 2
        count = len(mesh.widths)
        hats = np.kron(np.eye(count, count + 1), 1 - rising)
        self._hats = hats + np.kron(np.eye(count, count + 1, 1), rising)
        self._means = mesh.weights / mesh.length
        traces = [condition.trace for condition in all_conditions(system.problem)]
        spaces = {
            state.name: self._space(
                [trace for trace in traces if trace.unknown == state.name and not trace.order],
                periodic=system.problem.periodic,
            )
            for state in system.problem.fields
        }
        super().__init__(system, mesh, spaces)

    def __reduce__(self) -> tuple[Any, ...]:
        return ElementPlant, (self.system, self.elements)

    def smoothed(self, z: Array) -> Array:
        result = z.copy()
        for name, space in self.spaces.items():
            part = self.slices[name]
            vertices = self.mesh.interpolate(z[..., part] @ space.basis.T, self.mesh.edges)
            vertices[..., 1:-1] += np.diff(vertices, 2) / 4
            result[..., part] = vertices @ self._hats.T * self._means @ space.basis
        return result

    def _space(self, dirichlet: list[Jet], *, periodic: bool) -> TrialSpace:
        hats = self._hats
        if periodic:
            hats = np.column_stack([hats[:, 0] + hats[:, -1], hats[:, 1:-1]])
        fixed = {trace: 0 if trace.side == "left" else -1 for trace in dirichlet}
        free = np.delete(hats, list(fixed.values()), axis=1)
        factor = cholesky(free.T * self._means @ free, lower=True)
        basis = solve_triangular(factor, free.T, lower=True).T
        lifts = {
            trace: hats[:, end] - basis @ (hats[:, end] * self._means @ basis)
            for trace, end in fixed.items()
        }
        return TrialSpace(basis, lifts)

    def _trace(self, side: Side, order: int) -> Array:
        """A slope is extrapolated from the last two elements, which makes it of second order."""
        if order != 1:
            return self.mesh.trace(side)
        outer, inner = (0, 1) if side == "left" else (-1, -2)
        widths = self.mesh.widths
        share = widths[outer] / (widths[outer] + widths[inner])
        shares = np.zeros_like(widths)
        shares[outer], shares[inner] = 1 + share, -share
        return np.repeat(shares / widths, self.mesh.points) * self.mesh.weights

    def _sample_positions(self) -> Array:
        """Just beside each vertex, on both sides, so that a jump is met halfway."""
        edges, offset = self.mesh.edges, 1e-9 * self.mesh.length
        return np.clip([edges - offset, edges + offset], edges[0], edges[-1]).ravel()

    def _fit(self, name: str, samples: Array) -> Array:
        vertices = samples.reshape(2, -1).mean(axis=0)
        return self._hats @ vertices * self._means @ self.spaces[name].basis
