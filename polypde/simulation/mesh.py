"""Piecewise polynomials, held by their values at the Gauss points of each element."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from polypde.arrays import Array, Indices
from polypde.problem.jet import Side
from polypde.simulation.law import Quadrature


class Mesh:
    """Elements between increasing ``edges``, each with the same number of Gauss points.

    >>> mesh = Mesh(np.array([0.0, 1.0, 3.0]), 2)
    >>> round(float(mesh.weights @ mesh.nodes**3), 12)
    20.25
    """

    def __init__(self, edges: Array, points: int) -> None:
        self.edges, self.points = edges, points
        self.widths = np.diff(edges)
        self.length = float(edges[-1] - edges[0])
        self.local, weights = legendre.leggauss(points)
        self.nodes = (edges[:-1, None] + np.outer(self.widths, self.local + 1) / 2).ravel()
        self.weights = np.outer(self.widths / 2, weights).ravel()
        self._to_series = (
            legendre.legvander(self.local, points - 1) * np.outer(weights, np.arange(points) + 0.5)
        ).T

    @property
    def quadrature(self) -> Quadrature:
        """Its nodes and weights."""
        return Quadrature(self.nodes, self.weights)

    def legendre_basis(self, modes: int) -> Array:
        """The first polynomials of each element, as columns whose mean square is one."""
        local = legendre.legvander(self.local, modes - 1) * np.sqrt(2 * np.arange(modes) + 1)
        return np.kron(np.diag(np.sqrt(self.length / self.widths)), local)

    def interpolate(self, values: Array, positions: Array) -> Array:
        """From values at the nodes, along the last axis, to values at other positions."""
        element, local = locate(self.edges, positions)
        columns = element[:, None] * self.points + np.arange(self.points)
        starts = np.arange(len(positions) + 1) * self.points
        matrix = sparse.csr_array(
            (self._cardinal(local).ravel(), columns.ravel(), starts),
            shape=(len(positions), len(self.nodes)),
        )
        flat = matrix @ values.reshape(-1, len(self.nodes)).T
        return flat.T.reshape(*values.shape[:-1], len(positions))

    def trace(self, side: Side) -> Array:
        """The row that takes values at the nodes to the value at one end."""
        row = np.zeros_like(self.nodes)
        if side == "left":
            row[: self.points] = self._local_ends[0]
        else:
            row[-self.points :] = self._local_ends[1]
        return row

    def lift(self, side: Side) -> Array:
        """What a unit step from the inside to the outside of one end adds to a derivative."""
        return (-1 if side == "left" else 1) * self.trace(side) / self.weights

    def derivative(self, *, periodic: bool) -> sparse.csr_array:
        """The weak derivative, which shares each jump equally between its two elements.

        It obeys the rule of integration by parts exactly, so it keeps energy estimates.
        """
        slopes = legendre.legval(self.local, legendre.legder(self._to_series)).T
        inside = sparse.kron(sparse.diags_array(2 / self.widths), slopes)
        identity = sparse.eye_array(len(self.widths))
        left, right = (sparse.csr_array(sparse.kron(identity, e[None])) for e in self._local_ends)
        before = np.arange(len(self.widths) - (not periodic))
        after = (before + 1) % len(self.widths)
        jumps = (left[after] + right[before]).T @ (left[after] - right[before]) / 2
        return sparse.csr_array(inside + sparse.diags_array(1 / self.weights) @ jumps)

    @cached_property
    def _local_ends(self) -> Array:
        return self._cardinal(np.array([-1.0, 1.0]))

    def _cardinal(self, local: Array) -> Array:
        return legendre.legvander(local, self.points - 1) @ self._to_series


def locate(edges: Array, positions: Array) -> tuple[Indices, Array]:
    """The interval of each position, and where it lies in it, from -1 to 1."""
    index = np.clip(np.searchsorted(edges, positions, side="right") - 1, 0, len(edges) - 2)
    return index, 2 * (positions - edges[index]) / (edges[index + 1] - edges[index]) - 1


def split(edges: Array, cuts: Iterable[float]) -> Array:
    """Add the cuts that lie inside. An edge that all but meets a cut gives way to it."""
    close = 1e-10 * (edges[-1] - edges[0])
    inside = np.array(sorted(cut for cut in cuts if edges[0] + close < cut < edges[-1] - close))
    if not len(inside):
        return edges
    inside = inside[np.diff(inside, prepend=-np.inf) > close]
    kept = np.searchsorted(inside, edges - close) == np.searchsorted(inside, edges + close)
    return np.union1d(edges[kept], inside)


def subdivide(edges: Array, count: int) -> Array:
    """Cut each interval evenly, into about ``count`` parts in all."""
    shares = np.maximum(1, np.round(count * np.diff(edges) / (edges[-1] - edges[0])))
    parts = [
        np.linspace(start, end, int(share), endpoint=False)
        for (start, end), share in zip(pairwise(edges), shares, strict=True)
    ]
    return np.concatenate([*parts, edges[-1:]])
