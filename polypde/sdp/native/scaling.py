"""The scaling of all the blocks at once, acting on flat vectors.

B is the map from weights to the scaled moment matrices, Qᵀ diag(g w) Q for each block.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native.blocks import ScaledStack
from polypde.sdp.native.layout import Batch, Layout
from polypde.sdp.native.workers import Workers


@dataclass(frozen=True, eq=False)
class Scaling:
    """The moment matrices and the Gram matrices of a point: the scaled stacks of each batch."""

    layout: Layout
    workers: Workers
    batches: list[list[ScaledStack]]

    @cached_property
    def spectrum(self) -> Array:
        """The diagonals of all the Λ."""
        return np.concatenate([s.spectrum for stacks in self.batches for s in stacks], axis=None)

    def diagonal(self) -> Array:
        """Return the entries of Λ."""
        entries = np.zeros(self.layout.entry_count)
        entries[self.layout.diagonal] = self.spectrum
        return entries

    def entries(self, matrices: Callable[[Batch, ScaledStack], Array]) -> Array:
        """Put the matrices that a function gives for each stack end to end."""
        result = np.empty(self.layout.entry_count)

        def fill(batch: Batch, stacks: list[ScaledStack]) -> None:
            for scaled in stacks:
                scaled.stack.matrices(result)[:] = matrices(batch, scaled)

        self.workers.map(fill, self.layout.batches, self.batches)
        return result

    def _summed(self, polynomial: Callable[[ScaledStack], Array]) -> Array:
        result = np.empty_like(self.layout.cost)

        def fill(batch: Batch, stacks: list[ScaledStack]) -> None:
            result[batch.points] = sum(map(polynomial, stacks))

        self.workers.map(fill, self.layout.batches, self.batches)
        return result

    def matrices(self, weights: Array) -> Array:
        """Return B w."""
        return self.entries(lambda batch, s: s.matrices(s.stack.factor * weights[batch.points]))

    def polynomial(self, entries: Array) -> Array:
        """Return Bᵀ entries."""
        return self._summed(lambda scaled: scaled.polynomial(entries))

    def squares(self) -> Array:
        """Return Bᵀ Λ, the values of the sum of squares."""
        return self._summed(ScaledStack.squares)

    def target(self, product: float, moment_change: Array, gram_change: Array) -> Array:
        """Return the ΔX + ΔS that leads to X S = product · I, given a guess of ΔX and ΔS.

        It is product · Λ⁻¹ − Λ − M, where Λ M + M Λ = ΔX ΔS + ΔS ΔX.
        """

        def second_order(_: Batch, scaled: ScaledStack) -> Array:
            half = scaled.stack.matrices(moment_change) @ scaled.stack.matrices(gram_change)
            return (half + half.mT) / (scaled.spectrum[:, None] + scaled.spectrum[..., None])

        result = -self.entries(second_order)
        result[self.layout.diagonal] += product / self.spectrum - self.spectrum
        return result

    def longest_step(self, change: Array, limit: float) -> float:
        """Return the longest step up to a limit that keeps Λ + step · change semidefinite."""
        for stacks in self.batches:
            for scaled in stacks:
                limit = scaled.longest_step(change, limit)
        return limit

    def moved(self, moment_change: Array, gram_change: Array) -> Scaling:
        """Return the scaling of Λ + moment_change and Λ + gram_change."""
        batches = self.workers.map(
            lambda stacks: [scaled.moved(moment_change, gram_change) for scaled in stacks],
            self.batches,
        )
        return Scaling(self.layout, self.workers, batches)
