"""A program laid out for the solver: flat vectors, and cones of equal shape stacked in batches.

There are three kinds of vector. One has an entry for each point, one for each row, and one holds
the entries of a symmetric matrix for each block, end to end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polypde.arrays import Array, Indices
from polypde.sdp.accuracy import cost_unit
from polypde.sdp.flat import Flat
from polypde.sdp.native.equations import Equations
from polypde.sdp.program import Block, Program

# A batch holds about this many Hessian entries: enough to hide Python's overhead on small cones,
# few enough to stay in cache and to leave several batches to share between threads.
BATCH_ENTRIES = 300_000


@dataclass(frozen=True, eq=False)
class Stack:
    """The same block of each cone in a batch. Each array has one leading entry a cone.

    Attributes:
        position: Which of a cone's blocks it is.
        entries: Where its matrices lie in a vector of entries.
    """

    position: int
    basis: Array
    factor: Array
    entries: slice

    def matrices(self, entries: NDArray[Any]) -> NDArray[Any]:
        """View its matrices in a vector of entries."""
        count, _, size = self.basis.shape
        return entries[self.entries].reshape(count, size, size)


@dataclass(frozen=True, eq=False)
class Batch:
    """Cones of one shape.

    Attributes:
        cones: Their indices in the program.
        points: The indices of their points, one row a cone.
        stacks: Their blocks, but for the empty ones.
    """

    cones: list[int]
    points: Indices
    stacks: list[Stack]

    @property
    def work(self) -> float:
        """A measure of the time that an iteration spends on it."""
        return float(len(self.cones) * self.points.shape[1] ** 3)


class Layout(Flat):
    """A program's data, arranged for the products that the solver needs.

    Attributes:
        equations: The rows.
        order: The sum of the sizes of all blocks.
        unit: The cost's largest entry.
        entry_count: The length of a vector of entries.
        diagonal: Where the diagonals lie in such a vector.
    """

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.unit = cost_unit(program)
        self.equations = Equations(
            (len(cone.cost) for cone in program.cones),
            (len(rows.right_side) for rows in program.rows),
            [rows.terms for rows in program.rows],
        )
        self.entry_count = 0
        self.batches = [self._batch(cones) for cones in _alike(program)]
        places = np.arange(self.entry_count)
        self.diagonal: Indices = np.concatenate(
            [s.matrices(places).diagonal(0, 1, 2) for batch in self.batches for s in batch.stacks],
            axis=None,
        )
        self.order = len(self.diagonal)

    def _batch(self, cones: list[int]) -> Batch:
        stacks = []
        same: tuple[Block, ...]
        for position, same in enumerate(
            zip(*(self.program.cones[cone].blocks for cone in cones), strict=True)
        ):
            if count := len(cones) * same[0].basis.shape[1] ** 2:
                entries = slice(self.entry_count, self.entry_count + count)
                basis, factor = _stack([b.basis for b in same]), _stack([b.factor for b in same])
                stacks.append(Stack(position, basis, factor, entries))
                self.entry_count += count
        return Batch(cones, np.array([np.r_[self.cone_spans[cone]] for cone in cones]), stacks)


def _alike(program: Program) -> Iterator[list[int]]:
    """Yield the cones of each batch, largest first so that threads finish together."""
    shapes = defaultdict(list)
    for index, cone in enumerate(program.cones):
        shapes[len(cone.cost), tuple(block.basis.shape[1] for block in cone.blocks)].append(index)
    for (points, _), cones in sorted(shapes.items(), reverse=True):
        count = -(-len(cones) // max(1, BATCH_ENTRIES // points**2))
        yield from (chunk.tolist() for chunk in np.array_split(cones, count))


def _stack(arrays: list[Array]) -> Array:
    """Stack arrays, without a copy if they are all one object."""
    if all(array is arrays[0] for array in arrays):
        return np.broadcast_to(np.asarray(arrays[0], float), (len(arrays), *arrays[0].shape))
    return np.array(arrays, float)
