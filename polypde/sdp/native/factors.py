"""The factorisation that solves one iteration's equations, but for rounding.

They are A Δw = r and H Δw − Aᵀ Δλ = p, where H = Bᵀ B has one dense block a cone. Solving the
private rows leaves equations of the same form, in fewer unknowns. There, with H = L Lᵀ, v = Lᵀ Δw
and M = A L⁻ᵀ, they say that v is the projection of L⁻¹ p onto M v = r.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.linalg.blas import dtrsm, dtrsv

from polypde.arrays import Array
from polypde.sdp.native.blocks import ScaledStack
from polypde.sdp.native.hessian import Hessian
from polypde.sdp.native.layout import Batch
from polypde.sdp.native.private import Partition
from polypde.sdp.native.projection import Blocks, Projection
from polypde.sdp.native.scaling import Scaling

# Near the optimum H is singular to working precision. The first of these shares of its diagonal
# that lets Cholesky's method through is added to it.
SHIFTS = (1e-15, 4e-15, 2e-14, 1e-13, 1e-11, 1e-8, 1e-5)


class Factors:
    """One Cholesky factor a cone, and the projection across them."""

    def __init__(self, scaling: Scaling, partition: Partition) -> None:
        self.layout, self.partition = scaling.layout, partition
        self.hessians: dict[int, Hessian] = {}
        self.triangles: dict[int, Array] = {}
        self.scaled_links: list[Blocks] = [{} for _ in self.layout.cone_spans]
        scaling.workers.map(self._factorise, self.layout.batches, scaling.batches)
        self.projection = Projection(partition.reduced, self.scaled_links, scaling.workers)

    def _factorise(self, batch: Batch, stacks: list[ScaledStack]) -> None:
        for cone, hessian in zip(batch.cones, Hessian.of_batch(stacks), strict=True):
            if private := self.partition.private.get(cone):
                self.hessians[cone] = hessian
                sizes = np.einsum("i,ij,ij->j", hessian.diagonal(), private.free, private.free)
                triangle = _shifted_cholesky(hessian.congruent(private.free), sizes)
            else:
                triangle = _shifted_cholesky(hessian.dense(), hessian.diagonal())
            self.triangles[cone] = triangle
            for group, block in self.partition.reduced.by_cone[cone].items():
                self.scaled_links[cone][group] = dtrsm(1.0, triangle, block.T, trans_a=1)

    def solve(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """Return Δw and Δλ, given r and p."""
        partition, cones, groups = self.partition, self.layout.cone_spans, self.layout.group_spans
        weights, pulls = np.zeros_like(points), [points[span] for span in cones]
        for cone, private in partition.private.items():
            weights[cones[cone]] = start = private.particular @ rows[groups[private.group]]
            pulls[cone] = (pulls[cone] - self.hessians[cone].times(start)) @ private.free
        mixed = [mix @ rows[span] for mix, span in zip(partition.mixtures, groups, strict=True)]
        moves, linking = self._solve_links(
            np.concatenate([[], *mixed]) - partition.links.values(weights), np.concatenate(pulls)
        )
        for cone, span in enumerate(partition.reduced.cone_spans):
            private = partition.private.get(cone)
            weights[cones[cone]] += private.free @ moves[span] if private else moves[span]
        return weights, self._multipliers(linking, weights, points)

    def _solve_links(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """Solve the equations that the private rows leave."""
        cones = list(enumerate(self.partition.reduced.cone_spans))
        scaled = [dtrsv(self.triangles[cone], points[span], trans=1) for cone, span in cones]
        nearest, multipliers = self.projection.project(np.concatenate(scaled), rows)
        moves = [dtrsv(self.triangles[cone], nearest[span]) for cone, span in cones]
        return np.concatenate(moves), multipliers

    def _multipliers(self, linking: Array, weights: Array, points: Array) -> Array:
        """Return Δλ: the private rows take up whatever force the links' multipliers leave."""
        partition, groups = self.partition, self.layout.group_spans
        result = np.zeros_like(self.layout.right_side)
        for group, span in enumerate(partition.links.group_spans):
            result[groups[group]] = linking[span] @ partition.mixtures[group]
        balanced = points + partition.links.combination(linking)
        for cone, private in partition.private.items():
            span = self.layout.cone_spans[cone]
            force = self.hessians[cone].times(weights[span]) - balanced[span]
            result[groups[private.group]] += force @ private.particular
        return result


def _shifted_cholesky(matrix: Array, sizes: Array) -> Array:
    """Return Lᵀ, in the column order that BLAS takes without a copy."""
    diagonal = matrix.diagonal().copy()
    for shift in SHIFTS:
        np.fill_diagonal(matrix, diagonal + shift * sizes)
        with suppress(np.linalg.LinAlgError):
            return np.linalg.cholesky(matrix.T).T
    raise np.linalg.LinAlgError("The Hessian is far from positive definite.")
