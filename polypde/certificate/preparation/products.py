"""Writing a polynomial exactly as a combination of products of a Gram basis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from operator import add
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from polypde.relaxation.shape import Basis

Monomial = tuple[int, ...]
Position = tuple[int, int]
"""The degrees of ``T_p(τ) T_q(ξ)``."""


class Element(NamedTuple):
    """``monomial · T_time(τ) · (1 + ξ)^left (1 − ξ)^right T_space(ξ)``.

    Attributes:
        localised: Whether its products are multiplied by ``1 − ξ²``.
    """

    monomial: Monomial
    time: int
    space: int
    left: int
    right: int
    localised: bool


Pair = tuple[Element, Element]


class Share(NamedTuple):
    """``T_p T_q · monomial``, as products and the rest, which no products can make."""

    products: dict[Pair, fmpq]
    rest: dict[Position, fmpq]


def elements(basis: Basis, *, localised: bool = False) -> Iterator[Element]:
    """The polynomials of a basis, in order."""
    for strip in basis:
        for space in range(strip.size):
            yield Element(strip.monomial, strip.time, space, strip.left, strip.right, localised)


class Products:
    """The products within each of some bases, each with whether ``1 − ξ²`` multiplies them."""

    def __init__(self, bases: Sequence[tuple[Basis, bool]]) -> None:
        self._pairs: defaultdict[Monomial, dict[tuple, Pair]] = defaultdict(dict)
        self._shares: dict[Monomial, dict[Position, Share]] = {}
        for basis, localised in bases:
            own = list(elements(basis, localised=localised))
            pairs = [(first, second) for k, first in enumerate(own) for second in own[: k + 1]]
            # Of the pairs with one leading term, the most even is kept: it spreads the load.
            for first, second in sorted(pairs, key=_unevenness):
                monomial = tuple(map(add, first.monomial, second.monomial))
                self._pairs[monomial].setdefault(
                    tuple(map(add, first[1:], second[1:])), (first, second)
                )

    @property
    def monomials(self) -> list[Monomial]:
        """Those that some product has."""
        return list(self._pairs)

    def shares(self, monomial: Monomial) -> dict[Position, Share]:
        """By position. One that is left out is all rest."""
        if monomial not in self._shares:
            self._shares[monomial] = _shares(list(self._pairs.get(monomial, {}).values()))
        return self._shares[monomial]


def _unevenness(pair: Pair) -> int:
    return abs(pair[0].time - pair[1].time) + abs(pair[0].space - pair[1].space)


def _shares(pairs: list[Pair]) -> dict[Position, Share]:
    """Reduce [products | identity]. It keeps the last products, so those that vanish go first."""
    pairs.sort(key=lambda pair: -sum(each.left + each.right + each.localised for each in pair))
    series = [_series(*pair) for pair in pairs]
    positions = sorted({position for each in series for position in each}, reverse=True)
    columns, width = {position: k for k, position in enumerate(positions)}, len(positions)
    matrix = fmpq_mat(len(pairs), width + len(pairs))
    for row, each in enumerate(series):
        matrix[row, width + row] = 1
        for position, value in each.items():
            matrix[row, columns[position]] = value
    shares = {}
    for entries in matrix.rref()[0].tolist():
        rest = {
            position: -value for position, value in zip(positions, entries, strict=False) if value
        }
        if rest:
            del rest[leading := next(iter(rest))]
            products = {pair: c for pair, c in zip(pairs, entries[width:], strict=True) if c}
            shares[leading] = Share(products, rest)
    return shares


def _series(first: Element, second: Element) -> dict[Position, fmpq]:
    left, right = (a + b + first.localised for a, b in zip(first[3:5], second[3:5], strict=True))
    in_time = _product(first.time, second.time, 0, 0)
    in_space = _product(first.space, second.space, left, right)
    return {(p, q): a * b for p, a in in_time.items() for q, b in in_space.items()}


@lru_cache(maxsize=4096)
def _product(first: int, second: int, left: int, right: int) -> dict[int, fmpq]:
    """The Chebyshev coefficients of ``T_first T_second (1 + ξ)^left (1 − ξ)^right``."""
    series = {first: fmpq(1)}
    for factor in ({second: 1}, *[{0: 1, 1: 1}] * left, *[{0: 1, 1: -1}] * right):
        product: defaultdict[int, fmpq] = defaultdict(fmpq)
        for i, a in series.items():
            for j, b in factor.items():
                product[i + j] += a * b / 2
                product[abs(i - j)] += a * b / 2
        series = product
    return series
