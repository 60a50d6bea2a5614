"""Exact numbers that are fractions of polynomials in irrational numbers, such as 1 / (1 + π)."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly

from polypde.certificate.checker.ring import Ring


@dataclass(frozen=True, eq=False)
class Ratio:
    """A fraction in lowest terms that is not rational. Its arithmetic mixes with `fmpq`."""

    numerator: fmpq_mpoly
    denominator: fmpq_mpoly

    def __add__(self, other: Number) -> Number:
        top, bottom = _parts(other)
        return ratio(self.numerator * bottom + top * self.denominator, self.denominator * bottom)

    def __mul__(self, other: Number) -> Number:
        top, bottom = _parts(other)
        return ratio(self.numerator * top, self.denominator * bottom)

    def __rtruediv__(self, other: int) -> Number:
        return ratio(self.denominator * other, self.numerator)

    __radd__ = __add__
    __rmul__ = __mul__


Number = fmpq | Ratio


def ratio(numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> Number:
    """A fraction in its simplest form."""
    if numerator.is_zero():
        return fmpq(0)
    common = numerator.gcd(denominator) * denominator.leading_coefficient()
    numerator, denominator = numerator / common, denominator / common
    if numerator.is_constant() and denominator.is_one():
        return numerator.leading_coefficient()
    return Ratio(numerator, denominator)


def rounded(ring: Ring, number: Number) -> float:
    """The nearest float."""
    if isinstance(number, Ratio):
        return float(ring.value(number.numerator) / ring.value(number.denominator))
    return float(number)


def cleared(ring: Ring, numbers: dict[int, Number]) -> dict[int, fmpq_mpoly]:
    """Some numbers, all times one factor near 1 that clears their denominators."""
    common = ring.one
    for number in numbers.values():
        if isinstance(number, Ratio):
            common *= number.denominator / common.gcd(number.denominator)
    common /= fmpq(*float(ring.value(common)).as_integer_ratio())
    return {key: common * _parts(each)[0] / _parts(each)[1] for key, each in numbers.items()}


def _parts(number: Number) -> tuple[fmpq_mpoly | fmpq, fmpq_mpoly | int]:
    return (number.numerator, number.denominator) if isinstance(number, Ratio) else (number, 1)
