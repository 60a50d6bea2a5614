"""The polynomials of one site: its Gram bases, and the space that their products span."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy import sparse

from polypde.arrays import Array, Indices
from polypde.relaxation import chebyshev
from polypde.relaxation.choice import times
from polypde.relaxation.exact import Monomial

Orders = tuple[int, int]


class Strip(NamedTuple):
    """The polynomials ``monomial · T_time(τ) · (1 + ξ)^left (1 − ξ)^right T_j(ξ)``.

    j runs from 0 until the degree in ξ, in all, is ``degree``.
    """

    monomial: Monomial
    time: int
    degree: int
    left: int = 0
    right: int = 0

    @property
    def size(self) -> int:
        """How many there are."""
        return self.degree - self.left - self.right + 1


Basis = tuple[Strip, ...]


@dataclass(frozen=True)
class Shape:
    """What fixes the Gram bases of a site.

    Attributes:
        cliques: The monomials of each moment matrix.
        halves: Half the degree in t and in x; zero along an axis that the site lacks.
        total: Half the total degree, if there is one.
        vanishing: Pairs of a monomial and the orders to which, at ξ = -1 and at ξ = 1, the
            coefficient of its square is known to vanish.
    """

    cliques: tuple[tuple[Monomial, ...], ...]
    halves: tuple[int, int]
    total: int | None
    vanishing: tuple[tuple[Monomial, Orders], ...] = ()

    def basis(self, clique: Sequence[Monomial]) -> Basis:
        """The basis of a moment matrix."""
        return tuple(self._strips(clique, localised=False))

    def space_basis(self, clique: Sequence[Monomial]) -> Basis:
        """The basis that ``1 − ξ²`` multiplies."""
        return tuple(self._strips(clique, localised=True))

    def corner_basis(self, clique: Sequence[Monomial]) -> Basis:
        """The basis that ``(1 − τ²)(1 − ξ²)`` multiplies.

        Where a square vanishes to an odd order at an end, nothing else localises t there.
        """
        odd = {monomial for monomial, orders in self.vanishing if any(k % 2 for k in orders)}
        strips = (strip for strip in self.space_basis(clique) if strip.monomial in odd)
        return tuple(strip._replace(time=strip.time - 1) for strip in strips if strip.time)

    def localised(self, clique: Sequence[Monomial], factor: Sequence[Strip]) -> Basis:
        """As much of a basis as can be squared and multiplied by a factor, within the space."""
        reach = self._reach

        def room(first: Strip, second: Strip) -> int:
            monomial, time = times(first.monomial, second.monomial), first.time + second.time
            return min(
                reach.get((times(monomial, term.monomial), time + term.time), -1) - term.degree
                for term in factor
            )

        kept: list[Strip] = []
        for strip in self.basis(clique):
            degree = min(strip.degree, room(strip, strip) // 2)
            if degree >= 0:
                degree = min([degree, *(room(strip, other) - other.degree for other in kept)])
            if degree >= strip.left + strip.right:
                kept.append(strip._replace(degree=degree))
        return tuple(kept)

    @cached_property
    def monomials(self) -> tuple[Monomial, ...]:
        """The monomials of the moments."""
        return tuple(dict.fromkeys(monomial for monomial, _ in self._spans))

    @cached_property
    def moments(self) -> tuple[Indices, Indices, Indices]:
        """For each moment: the index of its monomial, and its degrees in τ and ξ."""
        index = {monomial: k for k, monomial in enumerate(self.monomials)}
        found = [
            (index[monomial], time, degree)
            for (monomial, time), (span, _) in self._spans.items()
            for degree in range(span.shape[1])
        ]
        monomials, in_time, in_space = np.array(found, dtype=np.intp).T
        return monomials, in_time, in_space

    @cached_property
    def span(self) -> sparse.csr_array:
        """A basis of the space, one row a polynomial, by its coefficients on the `moments`."""
        return sparse.csr_array(sparse.block_diag([span for span, _ in self._spans.values()]))

    @cached_property
    def normals(self) -> sparse.csr_array:
        """The functionals that vanish on the space, one column each."""
        blocks = [sparse.coo_array(normals) for _, normals in self._spans.values()]
        return sparse.csr_array(sparse.block_diag(blocks))

    def _strips(self, clique: Sequence[Monomial], *, localised: bool) -> Iterator[Strip]:
        vanishing = dict(self.vanishing)
        for monomial in clique:
            left, right = ((k + (not localised)) // 2 for k in vanishing.get(monomial, (0, 0)))
            for time in range(self.halves[0] + 1):
                degree = self.halves[1]
                if self.total is not None:
                    degree = min(degree, self.total - time - sum(monomial))
                if degree - localised >= left + right:
                    yield Strip(monomial, time, degree - localised, left, right)

    def _products(self, *, localised: bool) -> Iterator[Strip]:
        for clique in self.cliques:
            basis = tuple(self._strips(clique, localised=localised))
            for k, first in enumerate(basis):
                for second in basis[: k + 1]:
                    yield Strip(
                        times(first.monomial, second.monomial),
                        first.time + second.time,
                        first.degree + second.degree + 2 * localised,
                        first.left + second.left + localised,
                        first.right + second.right + localised,
                    )

    @cached_property
    def _reach(self) -> Mapping[tuple[Monomial, int], int]:
        reach: dict[tuple[Monomial, int], int] = {}
        for strip in self._products(localised=False):
            reach[strip[:2]] = max(strip.degree, reach.get(strip[:2], 0))
        return reach

    @cached_property
    def _spans(self) -> Mapping[tuple[Monomial, int], tuple[Array, Array]]:
        found: dict[tuple[Monomial, int], set[tuple[int, int, int]]] = {}
        for localised in (False, True) if self.vanishing else (False,):
            for strip in self._products(localised=localised):
                found.setdefault(strip[:2], set()).add((strip.left, strip.right, strip.degree))
        return {key: _span(frozenset(found[key])) for key in sorted(found)}


@lru_cache(maxsize=1024)
def _span(strips: frozenset[tuple[int, int, int]]) -> tuple[Array, Array]:
    """The span of some strips along ξ, as rows, and its normals, as columns."""
    size = max(degree for _, _, degree in strips) + 1
    if (0, 0, size - 1) in strips:
        return np.eye(size), np.zeros((size, 0))
    blocks = [chebyshev.multiples(*strip) for strip in sorted(strips)]
    stacked = np.vstack([np.pad(block, ((0, 0), (0, size - block.shape[1]))) for block in blocks])
    return scipy.linalg.orth(stacked.T, 1e-10).T, scipy.linalg.null_space(stacked, 1e-10)
