"""The combinations of rows that have no part in some columns.

A moment that no cone holds is free, so a constraint that involves it says nothing. What remains
are the combinations in which all such moments cancel.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from polypde.arrays import Array, Indices

Matrix: TypeAlias = sparse.csr_array

_RANK = 1e-11
_NOISE = 1e-13


def chopped(first: Matrix, second: Matrix) -> Matrix:
    """A product, without the entries that are rounding errors of a cancellation."""
    result = first @ second
    result = Matrix(result.multiply(abs(result) > _NOISE * (abs(first) @ abs(second))))
    result.eliminate_zeros()
    return result


class Eliminator:
    """Finds such combinations. Cells of equal shape share their decompositions."""

    def __init__(self) -> None:
        self._decompositions: dict[tuple[int, bytes], tuple[Array, Array]] = {}

    def annul(self, free: Matrix, slabs: Indices, edges: Indices) -> tuple[Matrix, Indices]:
        """The combinations, each within one slab or two neighbours, and the first slab of each.

        Args:
            free: The rows' entries in the free columns.
            slabs: The slab of each row.
            edges: For a column that two slabs share, the later one; for any other, -1.
        """
        alive = np.flatnonzero(_peeled(free))
        combinations = _selection(alive, free.shape[0])
        combinations = self._split(free[alive][:, edges < 0])[1] @ combinations
        shared, edges = free[:, edges >= 0], edges[edges >= 0]
        if chopped(combinations, shared).nnz:
            combinations = self._across_slabs(combinations, shared, slabs, edges)
        combinations.sort_indices()
        return combinations, np.minimum.reduceat(
            slabs[combinations.indices], combinations.indptr[:-1]
        )

    def _across_slabs(self, rows: Matrix, shared: Matrix, slabs: Indices, edges: Indices) -> Matrix:
        """Bubbles, which touch neither edge of their slab, and hats, which cancel on one edge."""
        entries = shared.tocoo()
        at_start = edges[entries.col] == slabs[entries.row]
        start, end = (
            Matrix((entries.data * side, entries.coords), shape=shared.shape)
            for side in (at_start, ~at_start)
        )
        late = self._split(chopped(rows, start))[1] @ rows
        early = self._split(chopped(rows, end))[1] @ rows
        rising, bubbles = (part @ late for part in self._split(chopped(late, end)))
        falling = self._split(chopped(early, start))[0] @ early
        halves = _cleaned(sparse.vstack([rising, falling], format="csr"))
        hats = self._split(chopped(halves, shared))[1] @ halves
        return _cleaned(sparse.vstack([bubbles, hats], format="csr"))

    def _split(self, matrix: Matrix) -> tuple[Matrix, Matrix]:
        """An orthogonal change of rows: those that keep entries, and those that lose them all."""
        count = matrix.shape[0]
        parts: tuple[list[tuple[Indices, Array]], ...] = [], []
        for rows, _, block in _components(matrix):
            block = block / abs(block).max(axis=0)
            key = len(rows), block.tobytes()
            if key not in self._decompositions:
                self._decompositions[key] = _left_spaces(block)
            for part, vectors in zip(parts, self._decompositions[key], strict=True):
                part.append((rows, vectors))
        empty = _selection(np.flatnonzero(np.diff(matrix.indptr) == 0), count)
        clear = sparse.vstack([empty, _stacked(parts[1], count)], format="csr")
        return _stacked(parts[0], count), clear


def cancelling(free: Matrix, target: Array) -> Array | None:
    """A combination of rows that is ``−target`` in the free columns, if there is one."""
    weights = np.zeros(free.shape[0])
    if not target.any():
        return weights
    alive = np.flatnonzero(_peeled(free, spared=target != 0))
    missing = target.copy()
    for rows, columns, block in _components(free[alive]):
        if target[columns].any():
            scale = abs(block).max(axis=0)
            solution = scipy.linalg.lstsq((block / scale).T, -target[columns] / scale, _RANK)[0]
            solution[abs(solution) < _NOISE * abs(solution).max()] = 0
            weights[alive[rows]] = solution
            missing[columns] += solution @ block
    return weights if abs(missing).max() <= _RANK * abs(target).max() else None


def _peeled(matrix: Matrix, spared: np.ndarray | bool = False) -> np.ndarray:
    """Which rows are left when each that is alone in a column is struck out, over and over."""
    pattern = Matrix((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
    alive = np.ones(matrix.shape[0], dtype=bool)
    while True:
        lonely = (alive @ pattern == 1) & np.logical_not(spared)
        struck = alive & (pattern @ lonely > 0)
        if not struck.any():
            return alive
        alive &= ~struck


def _components(matrix: Matrix) -> Iterator[tuple[Indices, Indices, Array]]:
    """The rows, columns and dense entries of each connected part."""
    entries, (count, width) = matrix.tocoo(), matrix.shape
    if not entries.nnz:
        return
    links = sparse.coo_array(
        (np.ones(entries.nnz), (entries.row, count + entries.col)), shape=(count + width,) * 2
    )
    labels = connected_components(links, directed=False)[1][entries.row]
    order = np.argsort(labels, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        rows, row_index = np.unique(entries.row[part], return_inverse=True)
        columns, column_index = np.unique(entries.col[part], return_inverse=True)
        block = np.zeros((len(rows), len(columns)))
        block[row_index, column_index] = entries.data[part]
        yield rows, columns, block


def _left_spaces(block: Array) -> tuple[Array, Array]:
    """Orthonormal rows that span the range of a matrix, and the rest."""
    vectors, values, _ = scipy.linalg.svd(
        block, full_matrices=len(block) > block.shape[1], lapack_driver="gesvd"
    )
    vectors[abs(vectors) < _NOISE / 10] = 0
    rank = np.count_nonzero(values > _RANK * values[0])
    return vectors[:, :rank].T, vectors[:, rank:].T


def _selection(rows: Indices, count: int) -> Matrix:
    return Matrix((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=(len(rows), count))


def _stacked(parts: list[tuple[Indices, Array]], count: int) -> Matrix:
    if not parts:
        return Matrix((0, count))
    lengths = np.concatenate([np.full(len(vectors), len(rows)) for rows, vectors in parts])
    indices = np.concatenate([np.tile(rows, len(vectors)) for rows, vectors in parts])
    values = np.concatenate([vectors.ravel() for _, vectors in parts])
    result = Matrix((values, indices, np.r_[0, np.cumsum(lengths)]), shape=(len(lengths), count))
    result.eliminate_zeros()
    return result


def _cleaned(combinations: Matrix) -> Matrix:
    combinations.data[abs(combinations.data) < _NOISE / 10] = 0
    combinations.eliminate_zeros()
    return combinations
