"""The Newton equations of one iteration.

With B the map from weights to scaled moment matrices, they are

    A Δw = r,    Aᵀ Δλ + Bᵀ ΔS = s,    B Δw + ΔS = T.

Eliminating ΔS leaves H = Bᵀ B, which has one dense block a cone. Eliminating Δw then leaves
A H⁻¹ Aᵀ, which has a block wherever two groups of rows share a cone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native import kernels
from polypde.sdp.native.blocks import ScaledStack
from polypde.sdp.native.elimination import BlockCholesky, shifted_cholesky
from polypde.sdp.native.layout import Batch
from polypde.sdp.native.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Direction:
    """Δw, Δλ, and the scaled ΔX and ΔS."""

    weights: Array
    multipliers: Array
    moments: Array
    grams: Array


class Newton:
    """The factorised equations at one scaling."""

    def __init__(self, scaling: Scaling) -> None:
        layout, workers = scaling.layout, scaling.workers
        self.layout, self.scaling = layout, scaling
        self.factors: dict[int, Array] = {}
        self.terms: dict[int, dict[int, Array]] = {}
        sizes = [span.stop - span.start for span in layout.group_spans]
        columns = [{group: np.zeros((size, size))} for group, size in enumerate(sizes)]
        workers.map(self._factorise, layout.batches, scaling.batches)

        def assemble(group: int) -> None:
            column = columns[group]
            for cone in layout.program.rows[group].terms:
                terms = self.terms[cone]
                if group not in terms:
                    continue
                kernels.add_square(column[group], terms[group])
                for other in terms:
                    if other > group:
                        column[other] = column.get(other, 0.0) + terms[other] @ terms[group].T

        workers.map(assemble, range(len(sizes)))
        self.schur = BlockCholesky(columns, layout.group_spans)

    def _factorise(self, batch: Batch, scalings: list[ScaledStack]) -> None:
        count, points = batch.points.shape
        hessians = np.zeros((count, points, points))
        for scaling in scalings:
            scaling.add_hessian(hessians)
        for cone, hessian in zip(batch.cones, hessians, strict=True):
            self.factors[cone] = shifted_cholesky(hessian)
            self.terms[cone] = {
                group: np.array(matrix, float, order="C")
                for group, matrix in self.layout.terms[cone].items()
            }
            for matrix in self.terms[cone].values():
                kernels.divide(matrix, self.factors[cone])

    def _reduced(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """Solve A Δw = rows and H Δw − Aᵀ Δλ = points."""
        layout, weights, rows = self.layout, points.copy(), rows.copy()
        for cone, span in enumerate(layout.cone_spans):
            kernels.substitute(self.factors[cone], weights[span])
            for group, matrix in self.terms[cone].items():
                rows[layout.group_spans[group]] -= matrix @ weights[span]
        multipliers = self.schur.solve(rows)
        for cone, span in enumerate(layout.cone_spans):
            for group, matrix in self.terms[cone].items():
                weights[span] += multipliers[layout.group_spans[group]] @ matrix
            kernels.substitute(self.factors[cone], weights[span], transpose=True)
        return weights, multipliers

    def solve(self, rows: Array, points: Array, target: Array, padding, rounds: int) -> Direction:
        """Solve for r, s and T, refining against the true operators."""
        layout = self.layout
        weights, multipliers, grams = np.zeros_like(points), np.zeros_like(rows), target + padding
        for _ in range(rounds):
            more, extra = self._reduced(
                rows - layout.row_values(weights),
                self.scaling.polynomial(grams) + layout.combination(multipliers) - points,
            )
            weights, multipliers = weights + more, multipliers + extra
            grams = grams - self.scaling.matrices(more)
        return Direction(weights, multipliers, target - grams, grams)
