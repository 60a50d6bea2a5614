"""The Nesterov-Todd scaling of a stack of blocks.

A block's moment matrix X and Gram matrix S are held as one matrix R and one diagonal Λ, with
Rᵀ X R = Λ and S = R Λ Rᵀ. In those coordinates both are well conditioned however near the boundary
they are, and S is positive semidefinite by construction.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array

PANEL = 96  # rows of the Hessian formed at a time, so that the entrywise work stays in cache


@dataclass(frozen=True, eq=False)
class Scaling:
    """One block of each cone in a batch.

    Attributes:
        transform: R.
        spectrum: The diagonal of Λ.
        values: Q = P R, the scaled basis at the points.
        factor: g.
    """

    transform: Array
    spectrum: Array
    values: Array
    factor: Array

    @classmethod
    def centred(cls, basis: Array, factor: Array, density: Array, product: float) -> Scaling:
        """Scale X = Pᵀ diag(density) P and the S for which X S = product · I."""
        lower = np.linalg.cholesky(basis.mT @ (density[..., None] * basis))
        transform = np.linalg.inv(lower).mT * product**0.25
        spectrum = np.full(transform.shape[:2], product**0.5)
        return cls(transform, spectrum, basis @ transform, factor)

    def matrix(self, density: Array) -> Array:
        """Return Qᵀ diag(density) Q."""
        return self.values.mT @ (density[..., None] * self.values)

    def polynomial(self, gram: Array) -> Array:
        """Return g diag(Q gram Qᵀ), the values of a scaled Gram matrix's polynomial."""
        return self.factor * np.vecdot(self.values @ gram, self.values)

    def squares(self) -> Array:
        """Return the values of the polynomial of S."""
        return self.factor * (self.values**2 @ self.spectrum[..., None])[..., 0]

    def diagonal(self) -> Array:
        """Return Λ."""
        return self.spectrum[..., None] * np.eye(self.spectrum.shape[1])

    def add_hessian(self, hessian: Array) -> None:
        """Add (g gᵀ) ∘ (Q Qᵀ) ∘ (Q Qᵀ) to the lower triangle."""
        values = self.values * np.sqrt(np.abs(self.factor))[..., None]
        signs = np.sign(self.factor) if self.factor.min() < 0 else None
        for first in range(0, values.shape[1], PANEL):
            last = first + PANEL
            panel = values[:, first:last] @ values[:, :last].mT
            panel *= panel
            if signs is not None:
                panel *= signs[:, first:last, None]
                panel *= signs[:, None, :last]
            hessian[:, first:last, :last] += panel

    def decay(self, change: Array) -> float:
        """Return the reciprocal of the longest step that keeps Λ + step · change semidefinite."""
        root = self.spectrum**-0.5
        return -float(np.linalg.eigvalsh(change * root[..., None] * root[:, None]).min())

    def moved(self, basis: Array, moment_change: Array, gram_change: Array) -> Scaling:
        """Return the scaling of Λ + moment_change and Λ + gram_change."""
        diagonal = self.diagonal()
        lower = np.linalg.cholesky(diagonal + gram_change)
        squares, vectors = np.linalg.eigh(lower.mT @ (diagonal + moment_change) @ lower)
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("The step leaves the cone.")
        transform = self.transform @ (lower @ (vectors * squares[:, None] ** -0.25))
        return Scaling(transform, np.sqrt(squares), basis @ transform, self.factor)
