"""Legendre polynomials on elements that end at the kinks of the data."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem.data import switches
from polypde.problem.jet import SPACE, TIME
from polypde.simulation.formula import Values
from polypde.simulation.galerkin import GalerkinPlant, TrialSpace
from polypde.simulation.mesh import Mesh, subdivide
from polypde.simulation.system import System, coefficients


class SpectralPlant(GalerkinPlant):
    """A plant with about ``resolution`` coordinates a field.

    Attributes:
        modes: The number of polynomials on each element.
    """

    def __init__(self, system: System, resolution: int) -> None:
        edges, self.modes = _layout(system, resolution)
        elements = len(edges) - 1
        self.resolution = resolution
        mesh = Mesh(edges, self.modes * 3 // 2 + 1)
        space = TrialSpace(mesh.legendre_basis(self.modes), {})
        super().__init__(system, mesh, {state.name: space for state in system.problem.fields})
        self._coarse = np.ones(self.size)
        for name in self.spaces:
            self._coarse[self.slices[name]] = np.tile(
                np.arange(self.modes) < self.modes - max(2, self.modes // 4), elements
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return SpectralPlant, (self.system, self.resolution)

    def smoothed(self, z: Array) -> Array:
        return z * self._coarse

    def _fit(self, name: str, samples: Array) -> Array:
        return samples * self.mesh.weights / self.mesh.length @ self.spaces[name].basis


def resolution_of_data(system: System) -> int:
    """The fewest coordinates that show the initial state and the known functions to about 1%.

    Two coarser runs could both miss a narrow feature, and so agree.
    """
    initial = [state.initial for state in system.problem.fields]
    expressions = [*initial, *system.dynamics, *system.objective.parts().values()]
    known = {part for each in expressions for part in coefficients(each) if part.has(SPACE)}
    fine = Mesh(subdivide(system.space_edges, 64), 8)
    t = Mesh(np.array([system.start, system.end]), 5).nodes[:, None]

    def error(part: sympy.Expr, mesh: Mesh) -> float:
        formula = system.formula(part)
        exact, sampled = (formula(Values.known(t, each.nodes)) for each in (fine, mesh))
        miss = mesh.interpolate(sampled, fine.nodes) - exact
        varied = exact - (exact @ fine.weights / fine.length)[..., None]
        floor = 1e-20 * np.sum(exact**2 @ fine.weights) + 1e-300
        return float(np.sum(miss**2 @ fine.weights) / (np.sum(varied**2 @ fine.weights) + floor))

    # A kink that moves is never resolved, so it is left to refinement.
    steady = [part for part in known if not any(s.has(TIME) for s in switches(part))]
    resolution = 8
    while resolution < 200:
        mesh = Mesh(*_layout(system, resolution))
        if not any(error(part, mesh) > 1e-4 for part in steady):
            break
        resolution = resolution * 4 // 3
    return resolution


def _layout(system: System, resolution: int) -> tuple[Array, int]:
    """The edges of the elements, and the number of polynomials on each."""
    most = 64 if system.order <= 2 else 32  # rounding grows as modes ** (2 order)
    pieces = len(system.space_edges) - 1
    # A piece between kinks needs more than its share: layers start at both its ends.
    total = round(resolution * pieces ** (1 / 3))
    edges = subdivide(system.space_edges, -(-total // most))
    least = 2 + system.order + round(resolution**0.5 / 1.5)
    return edges, max(least, -(-total // (len(edges) - 1)))
