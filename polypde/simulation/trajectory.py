"""A computed solution at every time and place."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.polynomial import legendre

from polypde.arrays import Array
from polypde.problem.jet import SPACE, TIME
from polypde.problem.problem import Functional
from polypde.simulation.mesh import Mesh, locate, split
from polypde.simulation.plant import Plant
from polypde.simulation.system import find_kinks

_CHUNK = 200_000
"""About how many values of a jet are held at once."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The coordinates and the controls as polynomials on each time step. It keeps no law.

    Attributes:
        edges: The times between which the steps lie.
        local: Where each step is sampled, from -1 to 1.
        coordinates: ``[step, sample, coordinate]``.
        controls: By name: ``[step, sample, node]``, with one node for a control of t alone.
        blew_up: Whether it stops, at the last edge, before its horizon.
    """

    plant: Plant
    edges: Array
    local: Array
    coordinates: Array
    controls: dict[str, Array]
    blew_up: bool

    @property
    def end(self) -> float:
        """The last time."""
        return float(self.edges[-1])

    def at(self, t: Array) -> tuple[Array, dict[str, Array]]:
        """The coordinates and the controls at some times."""
        step, local = locate(self.edges, t)
        degree = len(self.local) - 1
        inverse = np.linalg.inv(legendre.legvander(self.local, degree))
        weights = (legendre.legvander(local, degree) @ inverse)[:, None]
        controls = {
            name: np.clip((weights @ samples[step])[:, 0], *self.plant.system.bounds[name])
            for name, samples in self.controls.items()
        }
        return (weights @ self.coordinates[step])[:, 0], controls

    def evaluate(self, expression: sympy.Expr, t: Array, x: Array | None = None) -> Array:
        """An expression in jets as ``[time, position]``; by default, at the nodes."""
        formula = self.plant.system.formula(expression)
        width = len(self.plant.mesh.nodes if x is None else x)
        result = np.empty((len(t), width))
        for rows in self.chunks(len(t)):
            values = self.plant.values(t[rows], *self.at(t[rows]))
            result[rows] = formula(values if x is None else self.plant.resample(values, x))
        return result

    def along(self, expression: sympy.Expr, t: Array) -> Array:
        """An expression that does not depend on x, at some times."""
        return self.evaluate(expression, t, self.plant.mesh.edges[:1])[:, 0]

    def across(self, expression: sympy.Expr, t: Array) -> Array:
        """The integral over x of an expression, at some times."""
        own = self.plant.mesh
        edges = split(own.edges, find_kinks([expression], SPACE, self.plant.problem.space))
        finer = expression.has(SPACE)  # a known function need not be resolved by the nodes
        mesh = Mesh(edges, own.points + max(1, 64 // len(edges))) if finer else own
        parts = [
            self.evaluate(expression, t[rows], mesh.nodes if finer else None) @ mesh.weights
            for rows in self.chunks(len(t))
        ]
        return np.concatenate(parts)

    def shares(self, functional: Functional, windows: Array) -> Array:
        """The running part of a functional in each window of time, and then its final part."""
        interval = (sympy.Rational(repr(float(time))) for time in windows[[0, -1]])
        cuts = find_kinks([functional.interior, functional.path], TIME, tuple(interval))
        edges = split(windows, [*cuts, *self.edges])
        times = Mesh(edges, len(self.local))
        running = self._sum(functional.interior, functional.path, times.nodes) * times.weights
        final = self._sum(functional.final, functional.terminal, windows[-1:])
        return np.append(np.bincount(locate(windows, times.nodes)[0], running), final)

    def integrate(self, functional: Functional, end: float) -> float:
        """A functional over the times up to ``end``."""
        return float(self.shares(functional, np.array([self.edges[0], end])).sum())

    def chunks(self, count: int) -> Iterator[slice]:
        """Ranges of times that are few enough to evaluate at once."""
        size = max(1, _CHUNK // len(self.plant.mesh.nodes))
        return (slice(start, start + size) for start in range(0, count, size))

    def _sum(self, density: sympy.Expr, lumped: sympy.Expr, t: Array) -> Array:
        total = np.zeros_like(t) if density == 0 else self.across(density, t)
        return total if lumped == 0 else total + self.along(lumped, t)
