"""A program as general solvers take it: one vector of weights and one sparse matrix of rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from polypde.arrays import Array
from polypde.sdp.program import Answer, Block, Program, Status


def spans(sizes: Iterable[int]) -> list[slice]:
    """Return where pieces of these sizes lie when put end to end."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


class Flat:
    """Minimise ``cost @ w`` such that ``rows() @ w = right_side`` and each block is semidefinite.

    Attributes:
        blocks: Each block that is not empty, with the span of the weights that it acts on.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.cone_spans = spans(len(cone.cost) for cone in program.cones)
        self.group_spans = spans(len(rows.right_side) for rows in program.rows)
        self.cost = np.concatenate([np.zeros(0), *(cone.cost for cone in program.cones)])
        self.right_side = np.concatenate([np.zeros(0), *(r.right_side for r in program.rows)])
        self.blocks: list[tuple[Block, slice]] = [
            (block, span)
            for cone, span in zip(program.cones, self.cone_spans, strict=True)
            for block in cone.blocks
            if block.basis.size
        ]

    def rows(self) -> sparse.csr_array:
        """Return the matrix of all the equations."""
        shape = len(self.right_side), len(self.cost)
        pieces = [sparse.csr_array((0, shape[1]))]
        for rows in self.program.rows:
            count = len(rows.right_side)
            pieces.append(
                sparse.hstack(
                    [
                        sparse.csr_array(
                            rows.terms.get(index, (count, len(cone.cost))), dtype=float
                        )
                        for index, cone in enumerate(self.program.cones)
                    ]
                )
            )
        return sparse.csr_array(sparse.vstack(pieces))

    def answer(
        self,
        status: Status,
        weights: Array,
        multipliers: Array,
        grams: Iterator[Array],
        iterations: int,
    ) -> Answer:
        """Split a flat point by cone and by group. The Gram matrices are those of `blocks`."""
        return Answer(
            status,
            tuple(weights[span] for span in self.cone_spans),
            tuple(multipliers[span] for span in self.group_spans),
            tuple(
                tuple(next(grams) if b.basis.size else np.zeros((0, 0)) for b in cone.blocks)
                for cone in self.program.cones
            ),
            iterations,
        )
