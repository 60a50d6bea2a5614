"""Taylor models: rigorous enclosures of known functions on a rectangle, and of numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce

import sympy
from flint import arb, arb_series, ctx, fmpq

from polypde.certificate.proof import CertificateError

_BITS = 256
_ORDER = 14

_FUNCTIONS: Mapping[type, Callable[[arb_series], arb_series]] = {
    sympy.sin: arb_series.sin,
    sympy.cos: arb_series.cos,
    sympy.tan: arb_series.tan,
    sympy.asin: arb_series.asin,
    sympy.acos: arb_series.acos,
    sympy.atan: arb_series.atan,
    sympy.exp: arb_series.exp,
    sympy.log: arb_series.log,
    sympy.erf: arb_series.erf,
    sympy.erfc: arb_series.erfc,
    sympy.sinh: lambda u: (u.exp() - (-u).exp()) / 2,
    sympy.cosh: lambda u: (u.exp() + (-u).exp()) / 2,
    sympy.tanh: lambda u: 1 - 2 / ((2 * u).exp() + 1),
    sympy.sech: lambda u: 2 / (u.exp() + (-u).exp()),
}


@contextmanager
def precision() -> Iterator[None]:
    """Set FLINT's working precision and length of series, and put them back afterwards."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = _BITS, _ORDER + 1
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


@dataclass(frozen=True)
class Taylor:
    """At each point (a, b) of [-1, 1]², a function lies in ``Σ terms[i, j] · a^i b^j``."""

    terms: Mapping[tuple[int, int], arb]

    @classmethod
    def constant(cls, value: arb | int) -> Taylor:
        """A function with values in a ball."""
        return cls({(0, 0): arb(value)})

    def __getitem__(self, powers: tuple[int, int]) -> arb:
        return self.terms.get(powers, arb(0))

    def __add__(self, other: Taylor) -> Taylor:
        return Taylor({key: self[key] + other[key] for key in {*self.terms, *other.terms}})

    def __mul__(self, other: Taylor) -> Taylor:
        terms: dict[tuple[int, int], arb] = {}
        for (i, j), first in self.terms.items():
            for (k, m), second in other.terms.items():
                terms[i + k, j + m] = terms.get((i + k, j + m), 0) + first * second
        return Taylor(terms)

    def times(self, other: Taylor) -> Taylor:
        """The product, with its terms of high order moved into the constant's radius."""
        terms = (self * other).terms
        high = Taylor({key: value for key, value in terms.items() if sum(key) >= _ORDER})
        low = Taylor({key: value for key, value in terms.items() if sum(key) < _ORDER})
        return low + Taylor.constant(high.range())

    def union(self, other: Taylor) -> Taylor:
        """A model that holds wherever either does."""
        return Taylor({key: self[key].union(other[key]) for key in {*self.terms, *other.terms}})

    def range(self) -> arb:
        """A ball that holds every value."""
        varying = sum((abs(value) for key, value in self.terms.items() if any(key)), arb(0))
        return self[0, 0] + varying * arb(0, 1)

    def mean(self) -> arb:
        """The mean. A coefficient may vary within its ball, so only its midpoint is averaged."""
        total = arb(0)
        for (i, j), value in self.terms.items():
            share = fmpq(i % 2 == j % 2 == 0, (i + 1) * (j + 1))
            total += value.mid() * share + value.rad() * arb(0, 1)
        return total

    def apply(self, function: Callable[[arb_series], arb_series]) -> Taylor:
        """A smooth function of this one, by Taylor's formula with Lagrange's remainder."""
        centre, order = self[0, 0].mid(), _ORDER if len(self.terms) > 1 else 1
        try:
            near, far = (function(arb_series([at, 1])) for at in (centre, self.range()))
        except (ValueError, ZeroDivisionError):
            return _UNDEFINED
        step, result = self + Taylor.constant(-centre), Taylor.constant(far[order])
        for power in reversed(range(order)):
            result = result.times(step) + Taylor.constant(near[power])
        return result


Coordinates = Mapping[sympy.Symbol, Taylor]

_UNDEFINED = Taylor.constant(arb.nan())


def ball(number: sympy.Expr) -> arb:
    """A ball around a real number. It is not finite if the number is not."""
    return model(without_corners(number), {})[0, 0]


def model(expression: sympy.Expr, coordinates: Coordinates) -> Taylor:
    """A model of an expression whose kinks are all written with `sympy.Piecewise`."""
    if expression.is_Rational:
        return Taylor.constant(arb(fmpq(int(expression.p), int(expression.q))))
    if expression in (sympy.pi, sympy.E):
        return Taylor.constant(arb.pi() if expression == sympy.pi else arb.const_e())
    if expression in coordinates:
        return coordinates[expression]
    if isinstance(expression, sympy.Piecewise):
        return _branches(expression, coordinates)
    parts = [model(part, coordinates) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        return reduce(operator.add if expression.is_Add else Taylor.times, parts)
    if expression.is_Pow:
        return _power(expression.exp, *parts)
    if expression.func in _FUNCTIONS:
        return parts[0].apply(_FUNCTIONS[expression.func])
    raise CertificateError(f"The checker cannot enclose {expression}. Write the data without it.")


def without_corners(expression: sympy.Expr) -> sympy.Expr:
    """The same function, with every kink and jump written with `sympy.Piecewise`."""

    def choice(condition: sympy.Basic, first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
        return sympy.Piecewise((first, condition), (second, True))

    rules: dict[type, Callable[..., sympy.Expr]] = {
        sympy.Abs: lambda u: choice(u > 0, u, -u),
        sympy.sign: lambda u: choice(u > 0, 1, choice(u < 0, -1, 0)),
        sympy.Heaviside: lambda u, middle: choice(u > 0, 1, choice(u < 0, 0, middle)),
        sympy.Max: lambda *parts: reduce(lambda u, v: choice(u > v, u, v), parts),
        sympy.Min: lambda *parts: reduce(lambda u, v: choice(u < v, u, v), parts),
    }
    return expression.replace(lambda part: part.func in rules, lambda p: rules[p.func](*p.args))


def _power(power: sympy.Expr, base: Taylor, exponent: Taylor) -> Taylor:
    if power.is_Integer:
        base = base if power > 0 else base.apply(lambda u: 1 / u)
        return reduce(Taylor.times, [base] * abs(int(power)), Taylor.constant(1))
    if exponent.range() > 0 and not base.range() > 0:  # A root near zero has no series.
        largest = base.range().abs_upper() ** exponent.range()
        return Taylor.constant(largest.union(0)) if len(base.terms) > 1 else _UNDEFINED
    return base.apply(arb_series.log).times(exponent).apply(arb_series.exp)


def _branches(expression: sympy.Piecewise, coordinates: Coordinates) -> Taylor:
    possible = []
    for value, condition in expression.args:
        decided = {}
        for relation in condition.atoms(sympy.Rel):
            difference = model(relation.lhs - relation.rhs, coordinates).range()
            if difference > 0 or difference < 0:
                decided[relation] = relation.func(1 if difference > 0 else -1, 0)
        truth = condition.xreplace(decided)
        if truth != sympy.false:
            possible.append(model(value, coordinates))
        if truth == sympy.true:
            break
    return reduce(Taylor.union, possible) if possible else _UNDEFINED
