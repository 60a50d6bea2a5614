"""A proof as plain data: what the preparation writes and the checker reads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import sympy

from polypde.errors import PolyPDEError

Polynomial = Mapping[tuple[int, ...], Fraction]
"""Coefficients by the exponents of `Proof.symbols`."""

Cell = tuple[int, int]

Fact = tuple[Literal["lower", "upper"], sympy.Symbol] | tuple[Literal["support"], int]
"""Something nonnegative: the distance from a symbol's bound, or an inequality of the support."""


class CertificateError(PolyPDEError):
    """No proof was found, or a proof does not hold."""


def require(condition: object, failure: str) -> None:
    """Refuse a proof unless a condition is sure to hold."""
    if not condition:
        raise CertificateError(f"The proof does not hold: {failure}.")


class Known(sympy.Function):
    """A function of t and x that is not a polynomial, kept whole as one symbol."""

    nargs = 1


class Site(NamedTuple):
    """A measure's part between two breakpoints in t and two in x, which may be the same one."""

    measure: str
    time: tuple[int, int]
    space: tuple[int, int] | None


@dataclass(frozen=True)
class Squares:
    """The term ``weight · Π facts · Σ (row · basis)²``, summed over the rows of ``factor``.

    Its Gram matrix is ``factorᵀ factor``. Each float stands for its exact binary value.
    """

    weight: Polynomial
    facts: tuple[Fact, ...]
    basis: tuple[Polynomial, ...]
    factor: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Enclosure:
    """The claim ``data = series + radius · e``, where the remainder e has values in [-1, 1].

    Attributes:
        multiplier: What the difference of the two sides is multiplied by in the site's identity.
    """

    data: Polynomial
    series: Polynomial
    radius: float
    multiplier: Polynomial


@dataclass(frozen=True)
class Proof:
    """A point of the SOS side, in exact numbers. Nothing in it is taken on trust.

    Attributes:
        symbols: What the polynomials are in. First t and x, which stand for the coordinates τ and
            ξ that run from -1 to 1 on each cell; then jets, in the user's units; irrational
            numbers; `Known` functions; and remainders, which are any other symbols.
        times: The breakpoints inside the interval of t.
        positions: Those inside the interval of x.
        objective: The objective's multiplier: a positive number, near 1.
        constraints: The multiplier of each integral constraint.
        tests: The test function of each family, by its name, on each cell.
        enclosures: On each site, by remainder.
    """

    symbols: tuple[sympy.Expr, ...]
    times: tuple[sympy.Expr, ...]
    positions: tuple[sympy.Expr, ...]
    objective: Polynomial
    constraints: tuple[Polynomial, ...]
    tests: Mapping[tuple[str, Cell], Polynomial]
    squares: Mapping[Site, tuple[Squares, ...]]
    enclosures: Mapping[Site, Mapping[sympy.Symbol, Enclosure]]
