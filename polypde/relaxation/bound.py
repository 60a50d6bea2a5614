"""The bound that a solution of the SOS side proves, worked out afresh from its coefficients.

Nothing is taken from the solver on trust, nor from the points or the elimination: the identity is
checked on the rows as they were assembled, and its residual is charged against the value.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.linalg

from polypde.arrays import Array, Indices
from polypde.relaxation import chebyshev
from polypde.relaxation.assembly import Column
from polypde.relaxation.choice import times
from polypde.relaxation.exact import ONE, Monomial
from polypde.relaxation.grid import Site
from polypde.relaxation.interpolation import Dual, Square
from polypde.relaxation.lifting import padded_sum
from polypde.relaxation.shape import Basis
from polypde.relaxation.skeleton import Skeleton

_SAFETY = 4.0
"""A moment of an unbounded variable is taken to be at most this many times the largest solved."""

_UNSOLVED = 1e4
"""The size allowed for such a moment, scaled, when there are no solved ones."""


@dataclass(frozen=True)
class Appraisal:
    """The value of the SOS side, and what its residual could be worth.

    Attributes:
        bounded: The most that it can be worth on the bounded variables.
        estimated: An estimate for the others.
    """

    value: float
    bounded: float
    estimated: float

    @property
    def bound(self) -> float:
        """The value less the residual."""
        return self.value - self.bounded - self.estimated


def appraise(skeleton: Skeleton, dual: Dual, moments: Mapping[Site, Array] | None) -> Appraisal:
    """Check the identity of a dual solution."""
    system, multipliers = skeleton.system, dual.multipliers.copy()
    constraints = skeleton.plan.form.problem.integral_constraints
    for constraint, row in zip(constraints, skeleton.functional_rows[1:], strict=True):
        if not constraint.equality:
            multipliers[row] = min(multipliers[row], 0)
    polynomial = (multipliers @ system.matrix).reshape(system.shape)
    residual = dict(zip(system.columns, polynomial, strict=True))
    for site, squares in dual.squares.items():
        for square in squares:
            for monomial, series in _expanded(square):
                column = Column(site, monomial)
                residual[column] = padded_sum(residual.get(column), -series)
    bounded = estimated = 0.0
    for column, series in residual.items():
        if _is_bounded(skeleton, column):
            bounded += abs(series).sum()
        elif moments is None:
            estimated += abs(series).sum() * _UNSOLVED
        else:
            largest = abs(moments.get(column.site, np.ones(1))).max(initial=1)
            estimated += abs(series).sum() * _SAFETY * largest
    return Appraisal(-float(multipliers @ system.right_side), float(bounded), float(estimated))


def _is_bounded(skeleton: Skeleton, column: Column) -> bool:
    chart = skeleton.plan.charts[column.site.measure]
    pairs = zip(chart.variables, column.monomial, strict=False)
    boxed = all(chart.is_boxed(jet) for jet, exponent in pairs if exponent)
    return boxed and chart.measure.lebesgue and column.data is ONE


def _expanded(square: Square) -> Iterator[tuple[Monomial, Array]]:
    """The Chebyshev coefficients of a term, by monomial."""
    change, monomials, shape, targets = _square_map(square.localiser.basis)
    factor = change.T @ square.factor
    quarter = (factor @ factor.T).ravel() / 4
    sums = sum(np.bincount(target, quarter, np.prod(shape)) for target in targets)
    for own, series in square.localiser.polynomial.items():
        products = chebyshev.multiply(series, np.reshape(sums, shape))
        yield from zip((times(own, monomial) for monomial in monomials), products, strict=True)


@lru_cache(maxsize=32)
def _square_map(basis: Basis) -> tuple[Array, list[Monomial], tuple[int, ...], list[Indices]]:
    """A basis in terms of ``monomial · T_i T_j``, and where the products of those fall."""
    change = scipy.linalg.block_diag(
        *(chebyshev.multiples(s.left, s.right, s.degree) for s in basis)
    )
    lengths = [strip.degree + 1 for strip in basis]
    index: dict[Monomial, int] = {}
    pairs = [
        [index.setdefault(times(a.monomial, b.monomial), len(index)) for b in basis] for a in basis
    ]
    which = np.repeat(np.repeat(pairs, lengths, axis=0), lengths, axis=1)
    in_time = np.repeat([strip.time for strip in basis], lengths)
    in_space = np.concatenate([np.arange(length) for length in lengths])
    shape = len(index), 2 * int(in_time.max()) + 1, 2 * int(in_space.max()) + 1
    targets = [
        np.ravel_multi_index(
            (which, abs(in_time[:, None] + a * in_time), abs(in_space[:, None] + b * in_space)),
            shape,
        ).ravel()
        for a in (1, -1)
        for b in (1, -1)
    ]
    return change, list(index), shape, targets
