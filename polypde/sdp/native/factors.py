"""The factorisation that solves one iteration's equations, but for rounding.

They are A Δw = r and H Δw − Aᵀ Δλ = p, where H = Bᵀ B has one dense block a cone. With H = L Lᵀ,
v = Lᵀ Δw and M = A L⁻ᵀ, they say that v is the projection of L⁻¹ p onto M v = r.
"""

from __future__ import annotations

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native import kernels
from polypde.sdp.native.blocks import ScaledStack
from polypde.sdp.native.layout import Batch
from polypde.sdp.native.projection import Blocks, Projection
from polypde.sdp.native.scaling import Scaling

# Near the optimum H is singular to working precision. The first of these shares of its diagonal
# that lets Cholesky's method through is added to it.
SHIFTS = (1e-15, 4e-15, 2e-14, 1e-13, 1e-11, 1e-8, 1e-5)


class Factors:
    """One Cholesky factor a cone, and the projection across them."""

    def __init__(self, scaling: Scaling) -> None:
        self.layout = layout = scaling.layout
        self.triangles: dict[int, Array] = {}
        self.scaled_terms: list[Blocks] = [{} for _ in layout.terms]
        scaling.workers.map(self._factorise, layout.batches, scaling.batches)
        self.projection = Projection(layout, self.scaled_terms, scaling.workers)

    def _factorise(self, batch: Batch, stacks: list[ScaledStack]) -> None:
        count, points = batch.points.shape
        hessians = np.zeros((count, points, points))
        for scaled in stacks:
            scaled.add_hessian(hessians)
        for cone, hessian in zip(batch.cones, hessians, strict=True):
            self.triangles[cone] = triangle = _shifted_cholesky(hessian)
            for group, matrix in self.layout.terms[cone].items():
                self.scaled_terms[cone][group] = kernels.divided(matrix, triangle)

    def solve(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """Return Δw and Δλ, given r and p."""
        weights = points.copy()
        for cone, span in enumerate(self.layout.cone_spans):
            kernels.substitute(self.triangles[cone], weights[span])
        multipliers = self.projection.project(weights, rows)
        for cone, span in enumerate(self.layout.cone_spans):
            kernels.substitute(self.triangles[cone], weights[span], transpose=True)
        return weights, multipliers


def _shifted_cholesky(matrix: Array) -> Array:
    diagonal = np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0)
    for shift in SHIFTS:
        triangle = matrix.copy()
        triangle.flat[:: len(triangle) + 1] += shift * diagonal
        if kernels.cholesky(triangle):
            return triangle
    raise np.linalg.LinAlgError("The Hessian is far from positive definite.")
