"""Orthonormal rows for each slab, without those that follow from the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from polypde.arrays import Array, Indices
from polypde.relaxation.elimination import Matrix

_DEPENDENT = 1e-12
"""A row is dropped if the square of its distance from the others of its slab is below this."""

_IMPLIED = 1e-9
"""The same for its distance from those of earlier slabs too, which is known less accurately."""


@dataclass(frozen=True, eq=False)
class Mixing:
    """The map from some rows to orthonormal ones: ``(triangle⁻ᵀ rows[chosen])[kept]``."""

    chosen: Indices
    triangle: Array
    kept: Indices

    def apply(self, chosen_rows: Array) -> Array:
        """The new rows, from the chosen ones."""
        return np.ascontiguousarray(_forward(self.triangle, chosen_rows)[self.kept])

    def pull_back(self, multipliers: Array) -> Array:
        """The multipliers of the chosen rows, from those of the new ones."""
        spread = np.zeros(len(self.chosen))
        spread[self.kept] = multipliers
        return scipy.linalg.solve_triangular(self.triangle, spread, check_finite=False)


class Sieve:
    """A block Cholesky factorisation with pivoting, which is given one slab at a time.

    Dropping a row never makes a bound wrong. Slabs can repeat each other: a wave carries the
    relation between y and y_x on an interface into both of its neighbours.
    """

    def __init__(self) -> None:
        self._last: tuple[Matrix, Mixing, Array] | None = None

    def next(self, rows: Matrix) -> Mixing:
        """The mixing of the next slab's rows, each of which has length one."""
        triangle, chosen = _pivoted((rows @ rows.T).toarray(), _DEPENDENT)
        rows, novelty = rows[chosen], np.eye(len(chosen))
        if self._last is not None:
            earlier, mixing, factor = self._last
            overlap = _forward(factor, mixing.apply((earlier @ rows.T).toarray()))
            overlap = _forward(triangle, overlap.T)
            novelty -= overlap @ overlap.T
        factor, kept = _pivoted(novelty, _IMPLIED)
        self._last = (rows, Mixing(chosen, triangle, kept), factor) if len(kept) else None
        return Mixing(chosen, triangle, kept)


def _pivoted(gram: Array, tolerance: float) -> tuple[Array, Indices]:
    factor, order, rank, _ = scipy.linalg.lapack.dpstrf(gram, tolerance)
    rank = rank if gram.diagonal().max() > tolerance else 0
    return np.triu(factor[:rank, :rank]), order[:rank] - 1


def _forward(triangle: Array, rows: Array) -> Array:
    return scipy.linalg.solve_triangular(triangle, rows, trans="T", check_finite=False)
