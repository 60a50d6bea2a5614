"""The Cholesky factor of one cone's Hessian, on the weights that its private rows leave free.

Near the optimum a few directions, in which the optimal moments are barely determined, have a
curvature far below the rounding in H. A small shift of the diagonal lets the factorisation through,
but freezes them, which leaves a residual on the SOS side. `ConeFactor.sharpened` finds them and
measures their curvature with B itself, which has twice the digits.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.blas import dtrsm

from polypde.arrays import Array
from polypde.sdp.native.hessian import Hessian

SHIFTS = (1e-15, 4e-15, 2e-14, 1e-13, 1e-11, 1e-8, 1e-5)  # shares of the diagonal, tried in turn
SEARCHED = 64  # the most directions that are sharpened
FROZEN = 0.02  # the share of a direction's curvature that the shift must be, for it to count
FLOORS = (1e-7, 1e-5, 1e-3, 1e-1, 1.0)  # shares of the shift that are kept, tried in turn


@dataclass(frozen=True, eq=False)
class ConeFactor:
    """Uᵀ U = Nᵀ H N + diag(shift), N being the free directions.

    Attributes:
        free: N, or ``None`` for the identity.
        triangle: U, in the column order that BLAS takes without a copy.
    """

    hessian: Hessian
    free: Array | None
    triangle: Array
    shift: Array

    @classmethod
    def of(cls, hessian: Hessian, free: Array | None) -> ConeFactor:
        """Factorise with the least shift that works."""
        sizes = hessian.diagonal()
        if free is None:
            matrix = hessian.dense()
        else:
            matrix, sizes = hessian.congruent(free), np.einsum("i,ij,ij->j", sizes, free, free)
        diagonal = matrix.diagonal().copy()
        for share in SHIFTS:
            np.fill_diagonal(matrix, diagonal + share * sizes)
            with suppress(np.linalg.LinAlgError):
                lower = np.asarray(np.linalg.cholesky(matrix.T), float)
                return cls(hessian, free, lower.T, share * sizes)
        raise np.linalg.LinAlgError("The Hessian is far from positive definite.")

    def divided(self, columns: Array, *, transpose: bool = False) -> Array:
        """Return U⁻¹ C, or U⁻ᵀ C."""
        return dtrsm(1.0, self.triangle, columns, trans_a=transpose)

    def sharpened(self) -> ConeFactor:
        """Return a factor with far less shift in the frozen directions.

        In the coordinates U u the factor stands for the identity. That is corrected in the rows and
        columns of the frozen directions E, and factorised again.
        """
        frozen = self._frozen()
        if not frozen.size:
            return self
        moves = self.divided(frozen)
        if self.free is None:
            forces = self.hessian.accurately_times(moves)
        else:
            forces = self.free.T @ self.hessian.accurately_times(self.free @ moves)
        error = self.divided(forces, transpose=True) - frozen
        half = (error - frozen @ (frozen.T @ error) / 2) @ frozen.T
        corrected = np.eye(len(half)) + half + half.T
        for floor in FLOORS:
            with suppress(np.linalg.LinAlgError):
                lower = np.linalg.cholesky(corrected + floor * np.eye(len(half)))
                return replace(self, triangle=(self.triangle.T @ lower).T)
        return self

    def _frozen(self) -> Array:
        """Return the leading eigenvectors of U⁻ᵀ diag(shift) U⁻¹, by subspace iteration."""
        size, root = len(self.shift), np.sqrt(self.shift)[:, None]
        image = np.random.default_rng(0).standard_normal((size, min(size, SEARCHED)))
        for _ in range(2):
            basis = np.linalg.qr(self.divided(root * image, transpose=True)).Q
            image = root * self.divided(basis)
        shares, rotation = np.linalg.eigh(image.T @ image)
        return basis @ rotation[:, shares > FROZEN]
