"""Polynomials with rational coefficients, so that what cancels in the scaling cancels exactly."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from math import comb
from operator import add

import numpy as np
import sympy

from polypde.arrays import Array

Monomial = tuple[int, ...]
"""The exponents of a measure's scaled variables."""

Exact = dict[tuple[tuple[int, ...], sympy.Expr], Fraction]
"""Coefficients by (the exponents of t, x and the variables; a factor of non-polynomial data)."""

Series = dict[tuple[Monomial, sympy.Expr], Array]
"""Chebyshev coefficients in (t, x) by (monomial, factor of non-polynomial data)."""

ONE = sympy.S.One


def fraction(number: sympy.Expr) -> Fraction:
    """A real number as a fraction: itself if it is rational, and else to 30 digits."""
    rational = number if number.is_Rational else sympy.Rational(number.evalf(30))
    return Fraction(int(rational.p), int(rational.q))


def total(parts: Iterable[Exact]) -> Exact:
    """The sum."""
    result: Exact = {}
    for part in parts:
        for key, value in part.items():
            result[key] = result[key] + value if key in result else value
    return {key: value for key, value in result.items() if value}


def product(first: Exact, second: Exact) -> Exact:
    """The product."""
    return total(
        {(tuple(map(add, m, n)), f if g is ONE else f * g): a * b for (m, f), a in first.items()}
        for (n, g), b in second.items()
    )


def scaled(polynomial: Exact, factor: Fraction | int) -> Exact:
    """A multiple."""
    return {key: factor * value for key, value in polynomial.items()} if factor else {}


def to_series(polynomial: Exact) -> Series:
    """Change to Chebyshev polynomials in t and x, and only then round."""
    sums: dict[tuple[Monomial, sympy.Expr], dict[tuple[int, int], Fraction]] = {}
    for ((in_time, in_space, *monomial), data), value in polynomial.items():
        entries = sums.setdefault((tuple(monomial), data), {})
        for i, a in _power(in_time):
            for j, b in _power(in_space):
                entries[i, j] = entries.get((i, j), 0) + value * (a * b)
    series = {}
    for key, entries in sums.items():
        rows, columns = zip(*entries, strict=True)
        series[key] = np.zeros((max(rows) + 1, max(columns) + 1))
        series[key][rows, columns] = [float(value) for value in entries.values()]
    return series


@lru_cache(maxsize=512)
def _power(exponent: int) -> tuple[tuple[int, Fraction | int], ...]:
    """The Chebyshev coefficients of a power."""
    if exponent < 2:
        return ((exponent, 1),)
    return tuple(
        (exponent - 2 * k, Fraction(comb(exponent, k) * (1 + (2 * k < exponent)), 2**exponent))
        for k in range(exponent // 2 + 1)
    )
