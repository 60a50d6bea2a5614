"""Projection onto M v = r, for a matrix of dense blocks, by an orthogonal factorisation.

M has a block wherever a group of rows acts on a cone. Each cone's columns are rotated in turn into
a block triangle L, with L Lᵀ = M Mᵀ. Forming that product would square the condition number, and
near the optimum leave no correct digit. On a chain of groups L is block bidiagonal.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native import kernels
from polypde.sdp.native.layout import Layout
from polypde.sdp.native.workers import Workers

SHIFT = 1e-15  # L starts as this share of the rows' norms, in case they are dependent

Blocks = dict[int, Array]  # by group
Turn = tuple[kernels.Rotation, slice, slice]  # and the spans of its group and its cone


class Projection:
    """The factorisation of a matrix given as one `Blocks` a cone, which it overwrites."""

    def __init__(self, layout: Layout, cones: list[Blocks], workers: Workers) -> None:
        self.layout = layout
        squares = np.zeros_like(layout.right_side)
        own, shared = defaultdict(list), []
        for cone, blocks in enumerate(cones):
            for group, block in blocks.items():
                squares[layout.group_spans[group]] += np.vecdot(block, block)
            if blocks:
                (shared if len(blocks) > 1 else own[min(blocks)]).append(cone)
        norms = np.sqrt(np.where(squares > 0, squares, 1.0))
        self.pivots = [np.diag(SHIFT * norms[span]) for span in layout.group_spans]
        self.below: list[Blocks] = [{} for _ in self.pivots]

        def absorb(chosen: list[int]) -> list[Turn]:
            return [turn for cone in chosen for turn in self._absorb(cone, cones[cone])]

        # The cones of a single group fill nothing in, so the groups can take theirs in parallel.
        self.turns = [turn for turns in workers.map(absorb, own.values()) for turn in turns]
        for cone in sorted(shared, key=lambda cone: _priority(cones[cone])):
            workers.check_time()
            self.turns += absorb([cone])

    def _absorb(self, cone: int, blocks: Blocks) -> list[Turn]:
        """Rotate a cone's columns into L, group after group, until nothing is left of them."""
        turns = []
        while blocks:
            group = min(blocks)
            rotation = kernels.Rotation(self.pivots[group], blocks.pop(group))
            below = self.below[group]
            for later in sorted(below | blocks):
                size = len(self.pivots[later])
                rotation.apply(
                    below.setdefault(later, np.zeros((size, rotation.size))),
                    blocks.setdefault(later, np.zeros((size, rotation.count))),
                )
            turns.append((rotation, self.layout.group_spans[group], self.layout.cone_spans[cone]))
        return turns

    def project(self, vector: Array, right_side: Array) -> Array:
        """Move a vector in place, by Mᵀ λ, to the nearest solution of M v = r. Return λ."""
        present = np.zeros_like(right_side)
        for rotation, rows, points in self.turns:
            rotation.apply(present[rows], vector[points])
        wanted = self._forward(right_side)
        multipliers = self._backward(wanted - present)
        for rotation, rows, points in reversed(self.turns):
            rotation.apply(wanted[rows], vector[points], inverse=True)
        return multipliers

    def _forward(self, right_side: Array) -> Array:
        """Return L⁻¹ r."""
        result, spans = right_side.copy(), self.layout.group_spans
        for span, pivot, below in zip(spans, self.pivots, self.below, strict=True):
            kernels.substitute(pivot, result[span])
            for later, block in below.items():
                result[spans[later]] -= block @ result[span]
        return result

    def _backward(self, right_side: Array) -> Array:
        """Return L⁻ᵀ r."""
        result, spans = right_side.copy(), self.layout.group_spans
        for span, pivot, below in reversed([*zip(spans, self.pivots, self.below, strict=True)]):
            for later, block in below.items():
                result[span] -= result[spans[later]] @ block
            kernels.substitute(pivot, result[span], transpose=True)
        return result


def _priority(blocks: Blocks) -> tuple[int, int]:
    """Order by first group. Within one, the cones that reach the next go last, to spare fill."""
    first, second, *_ = sorted(blocks)
    return first, -second
