"""Facial reduction: take out of a Gram basis what the constraints force to zero.

Write the SOS side's polynomial on a site as a sum over monomials in the unbounded variables. The
coefficient of a highest square is a sum of squares by itself. If it is zero for all multipliers,
its root leaves the basis; if it vanishes at an end of the cell, its root must vanish there. Two
such coefficients that are always opposite are both zero. Left in, such terms deprive the
SOS side of an interior point, and the solver stalls.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from polypde.arrays import Array
from polypde.relaxation import chebyshev
from polypde.relaxation.choice import times
from polypde.relaxation.exact import Monomial
from polypde.relaxation.shape import Shape

_ZERO = 1e-9
_HIGHEST_ORDER = 4
_EVIDENCE = 4
"""Two series with fewer coefficients than this may be opposite by chance."""


def reduced_shape(shape: Shape, unbounded: Sequence[bool], values: Array, sizes: Array) -> Shape:
    """One round of reduction.

    Args:
        unbounded: Which variables are free of every constraint.
        values: A generic polynomial of the SOS side: [monomial of the shape, p, q].
        sizes: The size of the terms that each of those values is a sum of.
    """
    generic = _Generic(shape, unbounded, values, sizes)
    monomials = dict.fromkeys(monomial for clique in shape.cliques for monomial in clique)
    highest = [root for root in _vertices(map(generic.root, monomials)) if any(root)]
    dropped = {root for root in highest if generic.is_zero(root)}
    for pair in itertools.combinations([root for root in highest if root not in dropped], 2):
        dropped.update(pair if generic.are_opposite(*pair) else ())
    orders = dict.fromkeys(monomials, (0, 0)) | dict(shape.vanishing)
    for root in highest if shape.halves[1] else ():
        own = [monomial for monomial in monomials if generic.root(monomial) == root]
        if root not in dropped:
            left, right = (
                generic.orders(root, {m: orders[m][side] for m in own}, end)
                for side, end in enumerate((-1, 1))
            )
            orders |= {monomial: (left[monomial], right[monomial]) for monomial in own}
    kept = [monomial for monomial in monomials if generic.root(monomial) not in dropped]
    cliques = dict.fromkeys(tuple(m for m in clique if m in kept) for clique in shape.cliques)
    vanishing = tuple((monomial, orders[monomial]) for monomial in kept if any(orders[monomial]))
    return replace(shape, cliques=tuple(filter(None, cliques)), vanishing=vanishing)


def _vertices(monomials: Iterable[Monomial]) -> Iterator[Monomial]:
    """Those whose square is not also a product of two others."""
    distinct = sorted(set(monomials))
    mixed = {times(*pair) for pair in itertools.combinations(distinct, 2)}
    return (monomial for monomial in distinct if times(monomial, monomial) not in mixed)


class _Generic:
    """A polynomial of the SOS side that has no zero but those that all of them have."""

    def __init__(
        self, shape: Shape, unbounded: Sequence[bool], values: Array, sizes: Array
    ) -> None:
        self.monomials, self.unbounded = shape.monomials, unbounded
        self.values, self.sizes = values, sizes

    def root(self, monomial: Monomial) -> Monomial:
        """A monomial's part in the unbounded variables."""
        return tuple(n * kept for n, kept in zip(monomial, self.unbounded, strict=True))

    def is_zero(self, root: Monomial) -> bool:
        """Whether the coefficient of a root's square is zero."""
        return not self._present(root)

    def are_opposite(self, first: Monomial, second: Monomial) -> bool:
        """Whether the coefficient of one root's square is a negative multiple of the other's."""
        ones, others = self._present(first), self._present(second)
        if ones.keys() != others.keys():
            return False
        one, other = (self.values[[found[key] for key in ones]] for found in (ones, others))
        one, other = one / np.linalg.norm(one), other / np.linalg.norm(other)
        evidence = np.count_nonzero(abs(one) > _ZERO)
        return bool(evidence >= _EVIDENCE and abs(one + other).max() < _ZERO)

    def orders(self, root: Monomial, known: dict[Monomial, int], end: int) -> dict[Monomial, int]:
        """The orders, at one end, of the monomials with a root.

        If its square vanishes to an odd order, the leading term there is a single sum of squares,
        the one that ``1 − ξ²`` multiplies. A monomial whose square that lacks must vanish further.
        """
        common = self._order(self._members(root), end)
        orders = {monomial: max(order, common) for monomial, order in known.items()}
        leading = [monomial for monomial, order in orders.items() if order == common and order % 2]
        for monomial in _vertices(leading):
            if (square := times(monomial, monomial)) in self.monomials:
                orders[monomial] += self._order([self.monomials.index(square)], end) > common
        return orders

    def _members(self, root: Monomial) -> list[int]:
        square = times(root, root)
        return [k for k, monomial in enumerate(self.monomials) if self.root(monomial) == square]

    def _present(self, root: Monomial) -> dict[Monomial, int]:
        """The terms in the coefficient of a root's square, by their monomial in the rest."""
        members = self._members(root)
        size = self.sizes[members].max(initial=0)
        return {
            tuple(n - 2 * k for n, k in zip(self.monomials[index], root, strict=True)): index
            for index in members
            if abs(self.values[index]).max() > _ZERO * size
        }

    def _order(self, members: list[int], end: int) -> int:
        values, sizes = self.values[members], self.sizes[members]
        for order in range(_HIGHEST_ORDER):
            derivative = chebyshev.end_values(values.shape[-1], end, order)
            if abs(values @ derivative).max() > _ZERO * (sizes @ np.abs(derivative)).max():
                return order
        return _HIGHEST_ORDER
