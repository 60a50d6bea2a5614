"""The rows that concern one cone only, which are solved once rather than at every iteration.

Most combinations of a group's rows cancel on all its cones but a large one. They confine that
cone's weights to an affine space of half the dimension or less, and leave few rows to link cones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native.equations import Equations
from polypde.sdp.native.projection import row_shifts
from polypde.sdp.native.workers import Workers
from polypde.sdp.program import Program, Rows

LARGE = 100  # the fewest points for which the saving outweighs the extra steps
CANCELLED = 1e-13  # a singular value below this share of the largest is rounding
DEPENDENT = 1e-8  # private rows that are worse conditioned than this are left among the others


@dataclass(frozen=True, eq=False)
class Private:
    """The solutions of a cone's private rows: ``particular @ r + free @ u`` for any u.

    Attributes:
        group: The group that they are combinations of, and whose right side is r.
        free: Orthonormal columns.
    """

    group: int
    particular: Array
    free: Array


class Partition:
    """A program's rows, split into private rows and links.

    Attributes:
        private: By cone, for those that have such rows.
        mixtures: For each group, its links as combinations of its rows.
        links: The links, acting on the weights.
        reduced: The links, acting on u for the cones that have private rows.
        shifts: The regularisation of each link.
    """

    def __init__(self, program: Program, equations: Equations, workers: Workers) -> None:
        owners: list[list[int]] = [[] for _ in program.rows]
        for cone, blocks in enumerate(equations.by_cone):
            if blocks and len(program.cones[cone].cost) >= LARGE:
                owners[max(blocks, key=lambda group: len(blocks[group]))].append(cone)
        parts = workers.map(_split, range(len(owners)), program.rows, owners)
        self.private = {cone: each for found, _ in parts for cone, each in found.items()}
        self.mixtures = [mixture for _, mixture in parts]
        links = [
            {cone: mixture @ block for cone, block in rows.terms.items()}
            for mixture, rows in zip(self.mixtures, program.rows, strict=True)
        ]
        widths, heights = [len(c.cost) for c in program.cones], [*map(len, self.mixtures)]
        self.links = Equations(widths, heights, links)
        for cone, private in self.private.items():
            widths[cone] = private.free.shape[1]
            for group in equations.by_cone[cone]:
                links[group][cone] = links[group][cone] @ private.free
        self.reduced = Equations(widths, heights, links)
        self.shifts = row_shifts(self.reduced, workers)
        self._group_spans = equations.group_spans

    def mixed(self, right_side: Array) -> Array:
        """Return the links' right side, given the rows'."""
        groups = zip(self.mixtures, self._group_spans, strict=True)
        return np.concatenate([[], *(mixture @ right_side[span] for mixture, span in groups)])

    def unmixed(self, multipliers: Array) -> Array:
        """Return the rows' multipliers, given the links'."""
        groups = zip(self.mixtures, self.links.group_spans, strict=True)
        return np.concatenate([[], *(multipliers[span] @ mixture for mixture, span in groups)])


def _split(group: int, rows: Rows, owners: list[int]) -> tuple[dict[int, Private], Array]:
    """Take each owner's private rows out of a group. Return them, and the mixture that is left."""
    found, mixture = {}, np.eye(len(rows.right_side))
    for owner in owners:
        others = [block for cone, block in rows.terms.items() if cone != owner]
        shared, own = _left_spaces(mixture @ np.hstack([np.zeros((len(mixture.T), 0)), *others]))
        own = own @ mixture
        count, points = len(own), rows.terms[owner].shape[1]
        if not 0 < count < points:
            continue
        basis, triangle = np.linalg.qr((own @ rows.terms[owner]).T, mode="complete")
        pivots = np.abs(triangle.diagonal())
        if pivots.min() > DEPENDENT * pivots.max():
            particular = basis[:, :count] @ np.linalg.solve(triangle[:count].T, own)
            found[owner] = Private(group, particular, basis[:, count:].copy())
            mixture = shared @ mixture
    return found, mixture


def _left_spaces(matrix: Array) -> tuple[Array, Array]:
    """Return orthonormal rows that span a matrix's range, and the rest."""
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=len(matrix) > matrix.shape[1])
    rank = np.count_nonzero(values > CANCELLED * values.max(initial=0))
    return vectors.T[:rank], vectors.T[rank:]
