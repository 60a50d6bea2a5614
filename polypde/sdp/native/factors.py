"""The factorisation that solves one iteration's equations, but for rounding.

They are A Δw = r and H Δw − Aᵀ Δλ = p, where H = Bᵀ B has one dense block a cone. Solving the
private rows leaves equations of the same form, in fewer unknowns. There, with H = L Lᵀ, v = Lᵀ Δw
and M = A L⁻ᵀ, they say that v is the projection of L⁻¹ p onto M v = r.
"""

from __future__ import annotations

from itertools import chain

import numpy as np
from scipy.linalg.blas import dtrsv

from polypde.arrays import Array
from polypde.sdp.native.blocks import ScaledStack
from polypde.sdp.native.cone import ConeFactor
from polypde.sdp.native.hessian import Hessian
from polypde.sdp.native.layout import Batch, Layout
from polypde.sdp.native.private import Partition
from polypde.sdp.native.projection import Blocks, Projection
from polypde.sdp.native.scaling import Scaling
from polypde.sdp.native.workers import Workers


class Factors:
    """One factor a cone, and the projection across them."""

    def __init__(
        self, layout: Layout, partition: Partition, cones: list[ConeFactor], workers: Workers
    ) -> None:
        self.layout, self.partition, self.cones, self.workers = layout, partition, cones, workers

        def scaled(factor: ConeFactor, links: Blocks) -> Blocks:
            return {
                group: factor.divided(block.T, transpose=True) for group, block in links.items()
            }

        links = workers.map(scaled, cones, partition.reduced.by_cone)
        self.projection = Projection(partition.reduced, links, partition.shifts, workers)

    @classmethod
    def of(cls, scaling: Scaling, partition: Partition) -> Factors:
        """Factorise the equations at a scaling."""
        layout, workers = scaling.layout, scaling.workers
        free = {cone: private.free for cone, private in partition.private.items()}

        def factorise(batch: Batch, stacks: list[ScaledStack]) -> list[tuple[int, ConeFactor]]:
            hessians = zip(batch.cones, Hessian.of_batch(stacks), strict=True)
            return [(cone, ConeFactor.of(hessian, free.get(cone))) for cone, hessian in hessians]

        cones = dict(chain(*workers.map(factorise, layout.batches, scaling.batches)))
        return cls(layout, partition, [cones[index] for index in sorted(cones)], workers)

    def sharpened(self) -> Factors:
        """Return the factorisation with each cone's frozen directions released."""
        cones = self.workers.map(ConeFactor.sharpened, self.cones)
        return Factors(self.layout, self.partition, cones, self.workers)

    def solve(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """Return Δw and Δλ, given r and p."""
        partition, spans = self.partition, self.layout.cone_spans
        weights, pulls = np.zeros_like(points), [points[span] for span in spans]
        for cone, private in partition.private.items():
            if (right_side := rows[self.layout.group_spans[private.group]]).any():
                weights[spans[cone]] = start = private.particular @ right_side
                pulls[cone] = pulls[cone] - self.cones[cone].hessian.times(start)
            pulls[cone] = pulls[cone] @ private.free
        links = partition.mixed(rows) - partition.links.values(weights)
        moves, linking = self._solve_links(links, np.concatenate(pulls))
        for cone, (span, move) in enumerate(zip(spans, moves, strict=True)):
            free = self.cones[cone].free
            weights[span] += move if free is None else free @ move
        return weights, self._multipliers(linking, weights, points)

    def _solve_links(self, rows: Array, points: Array) -> tuple[list[Array], Array]:
        """Solve the equations that the private rows leave."""
        cones = list(enumerate(self.partition.reduced.cone_spans))
        scaled = [dtrsv(self.cones[cone].triangle, points[span], trans=1) for cone, span in cones]
        nearest, multipliers = self.projection.project(np.concatenate(scaled), rows)
        moves = [dtrsv(self.cones[cone].triangle, nearest[span]) for cone, span in cones]
        return moves, multipliers

    def _multipliers(self, linking: Array, weights: Array, points: Array) -> Array:
        """Return Δλ: the private rows take up whatever force the links' multipliers leave."""
        partition, groups = self.partition, self.layout.group_spans
        result = partition.unmixed(linking)
        balanced = points + partition.links.combination(linking)
        for cone, private in partition.private.items():
            span = self.layout.cone_spans[cone]
            force = self.cones[cone].hessian.times(weights[span]) - balanced[span]
            result[groups[private.group]] += force @ private.particular
        return result
