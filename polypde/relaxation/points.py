"""Unisolvent points of a shape: moments become weights there, and blocks get rank-one data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.linalg
from numpy.polynomial.chebyshev import chebpts1, chebval2d, chebvander

from polypde.arrays import Array, Indices
from polypde.relaxation import chebyshev
from polypde.relaxation.exact import Monomial
from polypde.relaxation.localisers import Localiser
from polypde.relaxation.shape import Basis, Shape
from polypde.sdp import Block

_CANDIDATES = 30
"""Points drawn in the variables, for each one that is kept."""


class Points:
    """As many points as a shape's space has dimensions, on which it interpolates well.

    Attributes:
        values: ``[point, moment]``: the value of each of the shape's `Shape.moments`.
        reference: The weights of the uniform measure on the unit box.
    """

    def __init__(self, shape: Shape) -> None:
        monomials, in_time, in_space = shape.moments
        variables = _variable_points(shape.monomials)
        counts = len(variables), in_time.max() + 1, in_space.max() + 1
        which, rows, columns = np.indices(counts).reshape(3, -1)
        time, space = chebpts1(counts[1])[rows], chebpts1(counts[2])[columns]
        values = _powers(variables, shape.monomials)[which][:, monomials]
        values *= chebvander(time, in_time.max())[:, in_time]
        values *= chebvander(space, in_space.max())[:, in_space]
        square = values @ shape.span.T if shape.normals.shape[1] else values
        chosen = np.arange(len(values)) if len(values) == square.shape[1] else _pivots(square)
        self.time, self.space, self.variables = (
            time[chosen],
            space[chosen],
            variables[which[chosen]],
        )
        self.values = values[chosen]
        exponents = np.array(shape.monomials)
        means = chebyshev.means(max(in_time.max(), in_space.max()) + 1)
        uniform = np.where(exponents % 2, 0, 1 / (exponents + 1)).prod(axis=1)[monomials]
        uniform *= means[in_time] * means[in_space]
        self.reference = np.linalg.solve(square[chosen].T, shape.span @ uniform)
        self._bases: dict[Basis, tuple[Array, Array]] = {}
        self._blocks: dict[tuple[Basis, bytes], tuple[Block, bool]] = {}

    def orthonormal(self, basis: Basis) -> tuple[Array, Array]:
        """Q and R, where QR holds the basis's values, one row a point."""
        if basis not in self._bases:
            self._bases[basis] = scipy.linalg.qr(self._evaluate(basis), mode="economic")
        return self._bases[basis]

    def block(self, localiser: Localiser) -> tuple[Block, bool]:
        """A localiser's block, and whether it is positive definite at the reference weights."""
        monomials = _powers(self.variables, list(localiser.polynomial))
        series = [chebval2d(self.time, self.space, part) for part in localiser.polynomial.values()]
        factor = np.einsum("pm,mp->p", monomials, series)
        key = localiser.basis, factor.tobytes()
        if key not in self._blocks:
            basis = self.orthonormal(localiser.basis)[0]
            spectrum = np.linalg.eigvalsh(basis.T * (factor * self.reference) @ basis)
            self._blocks[key] = Block(basis, factor), spectrum[0] > 1e-10 * spectrum[-1]
        return self._blocks[key]

    def _evaluate(self, basis: Basis) -> Array:
        monomials = _powers(self.variables, [strip.monomial for strip in basis])
        in_time = chebvander(self.time, max(strip.time for strip in basis))
        in_space = chebvander(self.space, max(strip.degree for strip in basis))
        columns = []
        for monomial, strip in zip(monomials.T, basis, strict=True):
            ends = (1 + self.space) ** strip.left * (1 - self.space) ** strip.right
            columns.append(
                (monomial * ends * in_time[:, strip.time])[:, None] * in_space[:, : strip.size]
            )
        return np.hstack(columns)


def _powers(points: Array, monomials: Sequence[Monomial]) -> Array:
    return np.prod(points[:, None, :] ** np.array(monomials), axis=2)


def _variable_points(monomials: Sequence[Monomial]) -> Array:
    """Unisolvent points for some monomials, picked from the Chebyshev distribution."""
    angles = np.random.default_rng(0).random((_CANDIDATES * len(monomials), len(monomials[0])))
    candidates = np.cos(np.pi * angles)
    orthonormal = scipy.linalg.qr(_powers(candidates, monomials), mode="economic")[0]
    return candidates[scipy.linalg.qr(orthonormal.T, mode="r", pivoting=True)[1][: len(monomials)]]


def _pivots(tall: Array) -> Indices:
    """The rows that LU with partial pivoting picks."""
    swaps = scipy.linalg.lapack.dgetrf(tall)[1]
    order = np.arange(len(tall))
    for position, other in enumerate(swaps):
        order[[position, other]] = order[[other, position]]
    return np.sort(order[: tall.shape[1]])
