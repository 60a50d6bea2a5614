"""Cholesky's factorisation of a matrix of dense blocks, in the order given."""

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native import kernels

SHIFTS = (1e-15, 1e-14, 1e-13, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


def shifted_cholesky(matrix: Array, reference: Array | None = None) -> Array:
    """Factorise the lower triangle, plus the least multiple of a diagonal that lets it through."""
    diagonal = matrix.diagonal() if reference is None else reference
    diagonal = np.where(diagonal > 0, diagonal, 1.0)
    for shift in SHIFTS:
        factor = matrix.copy()
        factor.flat[:: len(factor) + 1] += shift * diagonal
        if kernels.cholesky(factor):
            return factor
    raise np.linalg.LinAlgError("The matrix is far from positive definite.")


class BlockCholesky:
    """The factor of a matrix given as ``columns[j][i]``, its blocks with i ≥ j.

    Missing blocks are zero, and are filled in as needed. The blocks given are overwritten.
    """

    def __init__(self, columns: list[dict[int, Array]], spans: list[slice]) -> None:
        self.spans = spans
        self.pivots: list[Array] = []
        self.below = columns
        diagonals = [column[index].diagonal().copy() for index, column in enumerate(columns)]
        for index, column in enumerate(columns):
            pivot = shifted_cholesky(column.pop(index), diagonals[index])
            self.pivots.append(pivot)
            for block in column.values():
                kernels.divide(block, pivot)
            for right, block in column.items():
                kernels.add_square(columns[right][right], block, -1.0)
                for left, other in column.items():
                    if left > right:
                        columns[right][left] = columns[right].get(left, 0.0) - other @ block.T

    def solve(self, right_side: Array) -> Array:
        """Solve the factorised system."""
        result = right_side.copy()
        steps = list(zip(self.spans, self.pivots, self.below, strict=True))
        for span, pivot, column in steps:
            kernels.substitute(pivot, result[span])
            for row, block in column.items():
                result[self.spans[row]] -= block @ result[span]
        for span, pivot, column in reversed(steps):
            for row, block in column.items():
                result[span] -= result[self.spans[row]] @ block
            kernels.substitute(pivot, result[span], transpose=True)
        return result
