"""A program laid out for the solver: flat vectors, and cones of equal shape stacked in batches."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array, Indices
from polypde.sdp.program import Program

# A batch holds about this many Hessian entries: enough to hide Python's overhead on small cones,
# few enough to stay in cache and to leave several batches to share between threads.
BATCH_ENTRIES = 300_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Cones of one shape. Each array has one leading entry a cone.

    Attributes:
        cones: Their indices in the program.
        span: Where their weights lie in the flat vector.
        bases: For each block, its basis.
        factors: For each block, its factor.
    """

    cones: tuple[int, ...]
    span: slice
    bases: tuple[Array, ...]
    factors: tuple[Array, ...]

    def part(self, vector: Array) -> Array:
        """View this batch's entries of a flat vector, one row a cone."""
        return vector[self.span].reshape(len(self.cones), -1)


class Layout:
    """The data of a program over one flat vector of weights and one of multipliers.

    Attributes:
        cone_spans: Where each cone's weights lie.
        group_spans: Where each group's multipliers lie.
        terms: For each cone, its matrix in each group that acts on it, in the groups' order.
        order: The sum of the sizes of all blocks.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.batches = _batches(program)
        self.cone_spans = [slice(0)] * len(program.cones)
        for batch in self.batches:
            points = len(program.cones[batch.cones[0]].cost)
            for position, cone in enumerate(batch.cones):
                first = batch.span.start + position * points
                self.cone_spans[cone] = slice(first, first + points)
        self.group_spans: list[slice] = []
        self.terms: list[dict[int, Array]] = [{} for _ in program.cones]
        first = 0
        for group, rows in enumerate(program.rows):
            self.group_spans.append(slice(first, first + len(rows.right_side)))
            first += len(rows.right_side)
            for cone, matrix in rows.terms.items():
                if matrix.size:
                    self.terms[cone][group] = matrix
        self.cost = np.zeros(sum(len(cone.cost) for cone in program.cones))
        for span, each in zip(self.cone_spans, program.cones, strict=True):
            self.cost[span] = each.cost
        self.right_side = np.concatenate([np.zeros(0), *(r.right_side for r in program.rows)])
        self.order = sum(block.basis.shape[1] for c in program.cones for block in c.blocks)
        self.cone_starts: Indices = np.sort([span.start for span in self.cone_spans])

    def rows(self, weights: Array) -> Array:
        """Return A w."""
        result = np.zeros_like(self.right_side)
        for span, terms in zip(self.cone_spans, self.terms, strict=True):
            for group, matrix in terms.items():
                result[self.group_spans[group]] += matrix @ weights[span]
        return result

    def columns(self, multipliers: Array) -> Array:
        """Return Aᵀ λ."""
        result = np.zeros_like(self.cost)
        for span, terms in zip(self.cone_spans, self.terms, strict=True):
            for group, matrix in terms.items():
                result[span] += multipliers[self.group_spans[group]] @ matrix
        return result


def _batches(program: Program) -> list[Batch]:
    """Stack the cones by shape, largest first so that threads finish together."""
    shapes = defaultdict(list)
    for index, cone in enumerate(program.cones):
        shapes[len(cone.cost), tuple(block.basis.shape[1] for block in cone.blocks)].append(index)
    batches, first = [], 0
    for (points, sizes), members in sorted(shapes.items(), reverse=True):
        count = -(-len(members) // max(1, BATCH_ENTRIES // points**2))
        for chunk in np.array_split(members, count):
            blocks = [
                [program.cones[cone].blocks[position] for cone in chunk]
                for position, size in enumerate(sizes)
                if size
            ]
            batches.append(
                Batch(
                    cones=tuple(chunk.tolist()),
                    span=slice(first, first + points * len(chunk)),
                    bases=tuple(_stack([block.basis for block in same]) for same in blocks),
                    factors=tuple(_stack([block.factor for block in same]) for same in blocks),
                )
            )
            first += points * len(chunk)
    return batches


def _stack(arrays: list[Array]) -> Array:
    """Stack arrays, without a copy if they are all one object."""
    if all(array is arrays[0] for array in arrays):
        return np.broadcast_to(np.asarray(arrays[0], float), (len(arrays), *arrays[0].shape))
    return np.array(arrays, float)
