"""Polynomials with rational coefficients. Irrational numbers stay symbols, and cancel exactly."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache

import sympy
from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from polypde.certificate.checker.data import mean
from polypde.certificate.checker.taylor import Taylor, ball
from polypde.certificate.proof import Known, Polynomial, require
from polypde.problem.jet import SPACE, TIME

Exponents = tuple[int, ...]
Values = Mapping[sympy.Expr, fmpq_mpoly]

_ACCURACY = 1e-24
"""That of an integral among the symbols, whose multiples cancel to the last digit of a float."""


def rational(number: float | Fraction) -> fmpq:
    """The exact value of a float or a fraction."""
    require(not isinstance(number, float) or math.isfinite(number), "a number is not finite")
    return fmpq(*number.as_integer_ratio())


def leaves(expression: sympy.Expr) -> Iterator[sympy.Expr]:
    """The symbols, functions and irrational numbers in which an expression is a polynomial."""
    if expression.is_Add or expression.is_Mul:
        for part in expression.args:
            yield from leaves(part)
    elif power := _as_power(expression):
        yield from leaves(power[0])
    elif not expression.is_Rational:
        yield expression


def is_polynomial(expression: sympy.Expr) -> bool:
    """Whether a known function is written as a polynomial in t and x."""
    return all(leaf.is_Symbol or not leaf.free_symbols for leaf in leaves(expression))


def _as_power(expression: sympy.Expr) -> tuple[sympy.Expr, int] | None:
    if not (expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) > 1):
        return None
    return expression.base ** sympy.sign(expression.exp), abs(int(expression.exp))


@lru_cache(maxsize=256)
def _number(symbol: sympy.Expr) -> arb:
    if not isinstance(symbol, sympy.Integral):
        return ball(symbol)
    ((axis, start, end),) = symbol.limits
    box = {axis: (start, end)}
    return ball(end - start) * mean(Taylor.constant(1), symbol.function, box, _ACCURACY)


class Ring:
    """The polynomials in t, x and some more symbols.

    Attributes:
        numbers: A ball around each symbol that is a number.
    """

    def __init__(self, symbols: Iterable[sympy.Expr]) -> None:
        self.symbols = tuple(dict.fromkeys((TIME, SPACE, *symbols)))
        self.index = {symbol: index for index, symbol in enumerate(self.symbols)}
        self.numbers = {each: _number(each) for each in self.symbols if not each.free_symbols}
        self.context = fmpq_mpoly_ctx.get(("v", len(self.symbols)), "lex")
        self.generators = dict(zip(self.symbols, self.context.gens(), strict=True))
        self.zero, self.one = self.context.constant(0), self.context.constant(1)

    def read(self, polynomial: Polynomial) -> fmpq_mpoly:
        """A polynomial from plain data. The last exponents may be left out."""
        size = len(self.symbols)
        return self.context.from_dict(
            {(*key, *(0,) * (size - len(key))): rational(c) for key, c in polynomial.items()}
        )

    def expand(self, expression: sympy.Expr, values: Values | None = None) -> fmpq_mpoly:
        """An expression as a polynomial, with values put in for some of its `leaves`."""
        if expression.is_Rational:
            return self.one * fmpq(int(expression.p), int(expression.q))
        if expression.is_Add or expression.is_Mul:
            parts = [self.expand(part, values) for part in expression.args]
            return sum(parts, self.zero) if expression.is_Add else math.prod(parts, start=self.one)
        if power := _as_power(expression):
            return self.expand(power[0], values) ** power[1]
        return (values or {}).get(expression, self.generators[expression])

    def substitute(self, polynomial: fmpq_mpoly, values: Values) -> fmpq_mpoly:
        """Put polynomials in place of some symbols, all at once."""
        if not values:
            return polynomial
        return polynomial.compose(*(values.get(s, own) for s, own in self.generators.items()))

    def symbols_in(self, polynomial: fmpq_mpoly) -> set[sympy.Expr]:
        """The symbols that a polynomial has, apart from numbers."""
        degrees = zip(self.symbols, polynomial.degrees(), strict=True)
        return {symbol for symbol, degree in degrees if degree > 0} - self.numbers.keys()

    def powers(self, exponents: Exponents) -> dict[sympy.Expr, int]:
        """The symbols of a monomial, apart from t and x, with their exponents."""
        return {s: int(n) for s, n in zip(self.symbols[2:], exponents[2:], strict=False) if n}

    def formula(self, exponents: Exponents) -> sympy.Expr:
        """A monomial, apart from t and x, as an expression with its `Known` functions opened."""
        powers = self.powers(exponents).items()
        return sympy.Mul(*((s.args[0] if isinstance(s, Known) else s) ** n for s, n in powers))

    def balls(self, polynomial: fmpq_mpoly) -> dict[Exponents, arb]:
        """The coefficient of each monomial that is there at all, with the numbers multiplied in."""
        numbers = [(self.index[symbol], value) for symbol, value in self.numbers.items()]
        found: dict[Exponents, arb] = {}
        for exponents, coefficient in polynomial.terms():
            key, value = list(map(int, exponents)), arb(coefficient)
            for index, number in numbers:
                if key[index]:
                    value, key[index] = value * number ** key[index], 0
            found[tuple(key)] = found.get(tuple(key), 0) + value
        return found

    def value(self, number: fmpq_mpoly) -> arb:
        """A ball around a polynomial in numbers alone. For any other it is not finite."""
        return arb.nan() if self.symbols_in(number) else sum(self.balls(number).values(), arb(0))

    def taylor(self, polynomial: fmpq_mpoly) -> Taylor:
        """A polynomial in τ, ξ and numbers, with balls for coefficients."""
        assert self.symbols_in(polynomial) <= {TIME, SPACE}
        return Taylor({(key[0], key[1]): value for key, value in self.balls(polynomial).items()})

    def in_chebyshev(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """The same function, with ``τ^p ξ^q`` standing for ``T_p(τ) T_q(ξ)``.

        That is by ``2^k τ^k = Σ binomial(k, j) T_|k − 2j|(τ)``, for j from 0 to k.
        """
        for axis in (TIME, SPACE):
            index, own = self.index[axis], self.generators[axis]
            rest, polynomial, k = polynomial, self.zero, 0
            while rest:
                power = sum(math.comb(k, j) * own ** abs(k - 2 * j) for j in range(k + 1))
                polynomial += rest.subs({index: 0}) * power / 2**k
                rest, k = rest.derivative(index) / (k + 1), k + 1
        return polynomial
