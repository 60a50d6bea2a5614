"""A cone's Hessian, H = Bᵀ B = Σ (g gᵀ) ∘ (Q Qᵀ) ∘ (Q Qᵀ) over its scaled blocks (Q, g)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native.blocks import ScaledStack

PANEL = 64  # rows formed at a time, so that the entrywise work stays in cache


@dataclass(frozen=True, eq=False)
class Hessian:
    """H = T + Tᵀ, where T is held as panels of rows that end with their square on the diagonal.

    Attributes:
        blocks: Q and g, for each block.
    """

    blocks: tuple[tuple[Array, Array], ...]
    panels: tuple[Array, ...]

    @classmethod
    def of_batch(cls, stacks: list[ScaledStack]) -> list[Hessian]:
        """Return the Hessian of each cone in a batch."""
        factors = [scaled.stack.factor[..., None] for scaled in stacks]
        roots = [s.values * np.sqrt(np.abs(g)) for s, g in zip(stacks, factors, strict=True)]
        signs = [np.sign(g) if g.min() < 0 else None for g in factors]
        panels = []
        for first in range(0, roots[0].shape[1], PANEL):
            terms = (_term(*pair, first) for pair in zip(roots, signs, strict=True))
            panel = next(terms)
            for term in terms:
                panel += term
            panel[..., first:] /= 2
            panels.append(panel)
        blocks = zip(*(zip(s.values, s.stack.factor, strict=True) for s in stacks), strict=True)
        return [cls(*own) for own in zip(blocks, zip(*panels, strict=True), strict=True)]

    def diagonal(self) -> Array:
        """Return the diagonal of H."""
        return 2 * np.concatenate([panel.diagonal(rows.start) for rows, panel in self._rows()])

    def dense(self) -> Array:
        """Return H."""
        half = np.zeros((self.panels[-1].shape[1],) * 2)
        for rows, panel in self._rows():
            half[rows, : rows.stop] = panel
        return half + half.T

    def congruent(self, columns: Array) -> Array:
        """Return Cᵀ H C."""
        product = np.empty_like(columns)
        for rows, panel in self._rows():
            np.matmul(panel, columns[: rows.stop], out=product[rows])
        half = columns.T @ product
        return half + half.T

    def times(self, vector: Array) -> Array:
        """Return H v."""
        result = np.empty_like(vector)
        for rows, panel in self._rows():
            result[rows] = panel @ vector[: rows.stop]
            result[: rows.stop] += vector[rows] @ panel
        return result

    def accurately_times(self, columns: Array) -> Array:
        """Return Bᵀ (B C), which keeps the small values that H C loses to rounding."""
        result = np.zeros(columns.T.shape)
        for values, factor in self.blocks:
            for column, total in zip(columns.T, result, strict=True):
                matrix = values.T @ ((factor * column)[:, None] * values)
                total += factor * np.vecdot(values @ matrix, values)
        return result.T

    def _rows(self) -> Iterator[tuple[slice, Array]]:
        return ((slice(p.shape[1] - len(p), p.shape[1]), p) for p in self.panels)


def _term(root: Array, sign: Array | None, first: int) -> Array:
    """Return one block's part in a panel, given Q √|g| and the sign of g."""
    last = first + PANEL
    term = root[:, first:last] @ root[:, :last].mT
    term *= term
    if sign is not None:
        term *= sign[:, first:last]
        term *= sign[:, :last].mT
    return term
