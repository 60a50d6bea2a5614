"""Projection onto M v = r, for a matrix of dense blocks, by a QR factorisation front by front.

Mᵀ = Q R, where R has a row of blocks for each group, and is block bidiagonal on a chain of groups.
Cholesky's factor of M Mᵀ is the same R, but that product squares the condition number, and near
the optimum leaves no correct digit.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsv

from polypde.arrays import Array, Indices
from polypde.sdp.flat import spans
from polypde.sdp.native.equations import Equations
from polypde.sdp.native.workers import Workers

# Each row gets an unknown of its own, whose coefficient is a share of the row's norm. That lets a
# dependent row through: its multiplier is small if it agrees with the others, and a ray if not.
SHIFT, DEPENDENT_SHIFT = 1e-15, 1e-6
DEPENDENT = 1e-10  # a row this near the span of the earlier ones is dependent

Blocks = dict[int, Array]  # by group


@dataclass(frozen=True, eq=False)
class _Piece:
    """Some rows of Mᵀ, and the places in a work vector of the unknowns that they stand for."""

    blocks: Blocks
    places: Indices

    def part(self, rows: slice, groups: Sequence[int]) -> _Piece:
        return _Piece({group: self.blocks[group][rows] for group in groups}, self.places[rows])


@dataclass(frozen=True, eq=False)
class _Front:
    """Pieces stacked and factorised as Q R. R takes over the first of their places."""

    places: Indices
    orthonormal: Array
    triangle: _Piece

    @classmethod
    def of(cls, pieces: list[_Piece]) -> _Front:
        widths = dict(sorted({g: b.shape[1] for p in pieces for g, b in p.blocks.items()}.items()))
        columns = dict(zip(widths, spans(widths.values()), strict=True))
        places = np.concatenate([piece.places for piece in pieces])
        stacked = np.zeros((len(places), sum(widths.values())))
        for rows, piece in zip(spans(len(p.places) for p in pieces), pieces, strict=True):
            for group, block in piece.blocks.items():
                stacked[rows, columns[group]] = block
        orthonormal, triangle = np.linalg.qr(stacked)
        blocks = {group: triangle[:, span] for group, span in columns.items()}
        return cls(places, orthonormal, _Piece(blocks, places[: len(triangle)]))


class Projection:
    """The factorisation of a matrix shaped like some equations, given by each cone's rows of Mᵀ."""

    def __init__(
        self, like: Equations, cones: list[Blocks], shifts: Array, workers: Workers
    ) -> None:
        self.spans = like.group_spans
        waiting: dict[int, list[_Piece]] = {}
        for piece in _pieces(like, cones, shifts * _norms(like, cones)):
            waiting.setdefault(min(piece.blocks), []).append(piece)
        # The pieces of a single group need nothing from the others, so are shrunk in parallel.
        groups = sorted(waiting)
        alone = [[piece for piece in waiting[g] if len(piece.blocks) == 1] for g in groups]
        self.fronts = workers.map(_Front.of, alone)
        for group, front in zip(groups, self.fronts, strict=True):
            waiting[group] = [front.triangle, *(p for p in waiting[group] if len(p.blocks) > 1)]
        self.pivots: dict[int, _Piece] = {}
        for group in groups:
            workers.check_time()
            self.fronts.append(_Front.of(waiting.pop(group)))
            triangle = self.fronts[-1].triangle
            size, (_, *later) = triangle.blocks[group].shape[1], triangle.blocks
            self.pivots[group] = triangle.part(slice(size), [group, *later])
            if len(triangle.places) > size:
                waiting[later[0]].append(triangle.part(slice(size, None), later))

    def project(self, vector: Array, right_side: Array) -> tuple[Array, Array]:
        """Return the solution of M v = r nearest a vector, and λ: the two differ by Mᵀ λ."""
        work = np.concatenate([vector, np.zeros_like(right_side)])
        for front in self.fronts:
            work[front.triangle.places] = work[front.places] @ front.orthonormal
        change, multipliers = np.zeros_like(work), self._forward(right_side)
        for group, pivot in self.pivots.items():
            multipliers[self.spans[group]] -= work[pivot.places]
            change[pivot.places] = multipliers[self.spans[group]]
        for front in reversed(self.fronts):
            change[front.places] = front.orthonormal @ change[front.triangle.places]
        return vector + change[: len(vector)], self._backward(multipliers)

    def _forward(self, right_side: Array) -> Array:
        """Return R⁻ᵀ r."""
        result = right_side.copy()
        for group, pivot in self.pivots.items():
            (_, triangle), *others = pivot.blocks.items()
            result[self.spans[group]] = part = dtrsv(triangle, result[self.spans[group]], trans=1)
            for later, block in others:
                result[self.spans[later]] -= part @ block
        return result

    def _backward(self, right_side: Array) -> Array:
        """Return R⁻¹ r."""
        result = right_side.copy()
        for group, pivot in reversed(self.pivots.items()):
            (_, triangle), *others = pivot.blocks.items()
            known = sum(block @ result[self.spans[later]] for later, block in others)
            result[self.spans[group]] = dtrsv(triangle, result[self.spans[group]] - known)
        return result


def row_shifts(equations: Equations, workers: Workers) -> Array:
    """Return the shift that suits each row."""
    cones = [{group: block.T for group, block in each.items()} for each in equations.by_cone]
    trial = Projection(equations, cones, np.full(equations.shape[0], DEPENDENT / 10), workers)
    pivots = [pivot.blocks[group].diagonal() for group, pivot in trial.pivots.items()]
    distances = np.abs(np.concatenate([[], *pivots])) / _norms(equations, cones)
    return np.where(distances > DEPENDENT, SHIFT, DEPENDENT_SHIFT)


def _norms(like: Equations, cones: list[Blocks]) -> Array:
    """Return the norm of each row of M, or 1 for an empty one."""
    squares = np.zeros(like.shape[0])
    for blocks in cones:
        for group, block in blocks.items():
            squares[like.group_spans[group]] += np.einsum("ij,ij->j", block, block)
    return np.sqrt(np.where(squares > 0, squares, 1.0))


def _pieces(like: Equations, cones: list[Blocks], shifts: Array) -> Iterator[_Piece]:
    """Yield a piece for each cone, and one for the added unknowns of each group."""
    for blocks, span in zip(cones, like.cone_spans, strict=True):
        if blocks:
            yield _Piece(blocks, np.arange(span.start, span.stop))
    for group, span in enumerate(like.group_spans):
        if span.stop > span.start:
            places = like.shape[1] + np.arange(span.start, span.stop)
            yield _Piece({group: np.diag(shifts[span])}, places)
