"""The Nesterov-Todd scaling of a stack of blocks.

A block's moment matrix X and Gram matrix S are held as one matrix R and one diagonal Λ, with
Rᵀ X R = Λ and S = R Λ Rᵀ. In those coordinates both are well conditioned however near the boundary
they are, and S is positive semidefinite by construction.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native.layout import Stack


@dataclass(frozen=True, eq=False)
class ScaledStack:
    """A stack of blocks (P, g) at one point. Each array has one leading entry a cone.

    Attributes:
        transform: R.
        spectrum: The diagonal of Λ.
    """

    stack: Stack
    transform: Array
    spectrum: Array

    @classmethod
    def centred(cls, stack: Stack, density: Array, product: float) -> ScaledStack:
        """Scale X = Pᵀ diag(density) P and the S for which X S = product · I."""
        lower = np.linalg.cholesky(stack.basis.mT @ (density[..., None] * stack.basis))
        transform = np.linalg.inv(lower).mT * product**0.25
        return cls(stack, transform, np.full(transform.shape[:2], product**0.5))

    @cached_property
    def values(self) -> Array:
        """Q = P R, the scaled basis at the points."""
        return self.stack.basis @ self.transform

    def matrices(self, density: Array) -> Array:
        """Return Qᵀ diag(density) Q, exactly symmetric: Q would magnify any skew rounding."""
        half = self.values.mT @ (density[..., None] / 2 * self.values)
        return half + half.mT

    def polynomial(self, entries: Array) -> Array:
        """Return g diag(Q G Qᵀ) for this stack's matrices G among the entries."""
        grams = self.stack.matrices(entries)
        return self.stack.factor * np.vecdot(self.values @ grams, self.values)

    def squares(self) -> Array:
        """Return g diag(Q Λ Qᵀ), the polynomial of S."""
        return self.stack.factor * (self.values**2 @ self.spectrum[..., None])[..., 0]

    def longest_step(self, entries: Array, limit: float) -> float:
        """Return the longest step up to a limit that keeps Λ + step · change semidefinite."""
        change = self.stack.matrices(entries)
        try:  # most blocks allow the step, and a factorisation costs a tenth of the eigenvalues
            np.linalg.cholesky(self._plus(limit * change))
        except np.linalg.LinAlgError:
            root = self.spectrum**-0.5
            least = np.linalg.eigvalsh(change * root[..., None] * root[:, None]).min()
            return 1 / max(-float(least), 1 / limit)
        return limit

    def moved(self, moment_change: Array, gram_change: Array) -> ScaledStack:
        """Return the scaling of Λ + moment_change and Λ + gram_change."""
        lower = np.linalg.cholesky(self._plus(self.stack.matrices(gram_change)))
        moments = self._plus(self.stack.matrices(moment_change))
        squares, vectors = np.linalg.eigh(lower.mT @ moments @ lower)
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("The step leaves the cone.")
        transform = self.transform @ (lower @ (vectors * squares[:, None] ** -0.25))
        return ScaledStack(self.stack, transform, np.sqrt(squares))

    def _plus(self, change: Array) -> Array:
        result = change.copy()
        result.reshape(len(result), -1)[:, :: result.shape[1] + 1] += self.spectrum
        return result
