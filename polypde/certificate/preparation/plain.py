"""Small conversions between floats, exact polynomials and plain data."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import sympy
from flint import fmpq, fmpq_mpoly, fmpz, fmpz_poly

from polypde.certificate.checker.ring import Ring, rational
from polypde.certificate.proof import Polynomial
from polypde.problem import Scale
from polypde.problem.jet import SPACE, TIME


def plain(polynomial: fmpq_mpoly) -> Polynomial:
    """A polynomial as plain data."""
    return {tuple(map(int, key)): Fraction(int(c.p), int(c.q)) for key, c in polynomial.terms()}


def radius_of(scale: Scale) -> fmpq:
    """A scale's radius as a fraction: any that is near it will do."""
    radius = scale.radius
    return rational(Fraction(radius.p, radius.q) if radius.is_Rational else float(radius))


def scaled_variable(ring: Ring, symbol: sympy.Symbol, scale: Scale) -> fmpq_mpoly:
    """``(symbol − centre) / radius``."""
    return ring.expand(symbol - scale.centre) / radius_of(scale)


def chebyshev(ring: Ring, in_time: int, in_space: int) -> fmpq_mpoly:
    """``T_in_time(τ) T_in_space(ξ)``."""
    assert ring.symbols[:2] == (TIME, SPACE)
    return ring.context.from_dict(_chebyshev(in_time, in_space, len(ring.symbols)))


@lru_cache(maxsize=1024)
def _chebyshev(in_time: int, in_space: int, size: int) -> dict[tuple[int, ...], fmpz]:
    return {
        (i, j, *(0,) * (size - 2)): a * b
        for i, a in enumerate(fmpz_poly.chebyshev_t(in_time).coeffs())
        for j, b in enumerate(fmpz_poly.chebyshev_t(in_space).coeffs())
        if a and b
    }
