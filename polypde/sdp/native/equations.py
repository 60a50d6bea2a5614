"""A matrix of dense blocks: one wherever a group of rows acts on a cone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from polypde.arrays import Array
from polypde.sdp.flat import spans


class Equations:
    """The matrix A, acting on flat vectors.

    Attributes:
        cone_spans: Where each cone's columns lie.
        group_spans: Where each group's rows lie.
        by_cone: For each cone, its block in each group that acts on it.
    """

    def __init__(
        self, widths: Iterable[int], heights: Iterable[int], groups: Sequence[Mapping[int, Array]]
    ) -> None:
        self.cone_spans, self.group_spans = spans(widths), spans(heights)
        self.shape = tuple(s[-1].stop if s else 0 for s in (self.group_spans, self.cone_spans))
        self.by_cone: list[dict[int, Array]] = [{} for _ in self.cone_spans]
        for group, blocks in enumerate(groups):
            for cone, block in blocks.items():
                if block.size:
                    self.by_cone[cone][group] = block

    def values(self, weights: Array) -> Array:
        """Return A w."""
        result = np.zeros(self.shape[0])
        for span, blocks in zip(self.cone_spans, self.by_cone, strict=True):
            for group, block in blocks.items():
                result[self.group_spans[group]] += block @ weights[span]
        return result

    def combination(self, multipliers: Array) -> Array:
        """Return Aᵀ λ."""
        result = np.zeros(self.shape[1])
        for span, blocks in zip(self.cone_spans, self.by_cone, strict=True):
            for group, block in blocks.items():
                result[span] += multipliers[self.group_spans[group]] @ block
        return result
