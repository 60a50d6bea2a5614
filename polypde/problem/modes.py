"""The modes ``exp(s t + κ x)`` of a system with constant coefficients.

For ``y_t = Σ A_m ∂ˣᵐ y`` they are the roots of ``det(s I - Σ A_m κᵐ)``. The system runs forward in
time if Re s is bounded above for imaginary κ (Petrovskii). For large s, each root κ with a negative
real part is a layer at the left end, and needs one condition there; the others need one at the
right end. Roots are counted in exact arithmetic, so that "large" can be far beyond any units.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, zip_longest

import sympy
from sympy.polys.matrices import DomainMatrix

from polypde.arrays import Array

_WAVE_NUMBER = 10**80
_GROWTH = 10**30
_FREQUENCY = 10**60


@dataclass(frozen=True)
class Modes:
    """Whether a system runs forward in time, and how many conditions each end needs."""

    forward: bool
    left: int
    right: int


def modes(coefficients: Array) -> Modes:
    """The modes of the system whose matrix ``A_m`` is ``coefficients[m]``."""
    ring, rate, wave = sympy.ring("s, kappa", sympy.QQ)
    size = coefficients.shape[1]
    rows = [
        [
            rate * int(row == column)
            - sum(
                sympy.QQ(*float(matrix[row, column]).as_integer_ratio()) * wave**order
                for order, matrix in enumerate(coefficients)
            )
            for column in range(size)
        ]
        for row in range(size)
    ]
    symbol = DomainMatrix(rows, (size, size), ring.to_domain()).det()

    # The product of the symbols at κ = ik and κ = -ik is real, with the same Re s.
    real, imaginary = ring.zero, ring.zero
    for (power, order), number in symbol.items():
        term = (-1) ** (order // 2) * number * _WAVE_NUMBER**order * (rate + _GROWTH) ** power
        real, imaginary = (real, imaginary + term) if order % 2 else (real + term, imaginary)
    growth = (real**2 + imaginary**2).evaluate(wave, 0).to_dense()

    layers = symbol.compose(wave, wave + 1).evaluate(rate, _FREQUENCY).to_dense()
    right = _roots_on_the_right(layers)
    return Modes(_roots_on_the_right(growth) == 0, len(layers) - 1 - right, right)


def _roots_on_the_right(polynomial: Sequence) -> int:
    """The number of roots with a positive real part, by Routh's table."""
    numbers = [Fraction(int(number.numerator), int(number.denominator)) for number in polynomial]
    upper, lower = numbers[::2], numbers[1::2]
    column = [upper[0]]
    while lower:
        pivot = lower[0] or Fraction(1, _WAVE_NUMBER**8)
        column.append(pivot)
        pairs = zip_longest(upper[1:], lower[1:], fillvalue=Fraction(0))
        upper, lower = [pivot, *lower[1:]], [high - upper[0] * low / pivot for high, low in pairs]
    return sum((first > 0) != (second > 0) for first, second in pairwise(column))
