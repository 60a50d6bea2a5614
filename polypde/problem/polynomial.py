"""Polynomials in the unknowns whose coefficients are known functions of t and x."""

from __future__ import annotations

import math
from collections import defaultdict

import sympy
from sympy.polys.rings import PolyElement

from polypde.problem.exact import Interval
from polypde.problem.jet import SPACE, TIME


def unknowns_in(expression: sympy.Basic) -> list[sympy.Symbol]:
    """The symbols other than t and x, in a fixed order."""
    return sorted(expression.free_symbols - {TIME, SPACE}, key=str)


def is_known(expression: sympy.Basic) -> bool:
    """Whether an expression depends on t and x at most."""
    return expression.free_symbols <= {TIME, SPACE}


def monomials(expression: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The known coefficient of each monomial in the unknowns, if it is not zero.

    A known power such as ``(x - 1000)**5`` is kept whole: expanded, it would lose its digits in
    floating point.
    """
    factors = sorted(_factors(expression), key=sympy.default_sort_key)
    ring, *generators = sympy.ring([f"g{index}" for index in range(len(factors))], sympy.QQ)
    polynomial = _convert(expression, dict(zip(factors, generators, strict=True)), ring.one)
    known = [is_known(factor) for factor in factors]
    collected = defaultdict(list)
    for exponents, number in polynomial.items():
        parts: dict[bool, list[sympy.Expr]] = {True: [sympy.QQ.to_sympy(number)], False: []}
        for factor, exponent, kind in zip(factors, exponents, known, strict=True):
            if exponent:
                parts[kind].append(factor**exponent)
        collected[sympy.Mul(*parts[False])].append(sympy.Mul(*parts[True]))
    sums = {key: sympy.Add(*collected[key]) for key in sorted(collected, key=_rank)}
    return {monomial: total for monomial, total in sums.items() if not _cancels(total)}


def collect(expression: sympy.Expr) -> sympy.Expr:
    """An expression as a sum of monomials in the unknowns, each with one coefficient."""
    return sympy.Add(*(factor * monomial for monomial, factor in monomials(expression).items()))


def divide(expression: sympy.Expr, divisor: sympy.Expr) -> sympy.Expr:
    """An expression over a known function, with common factors cancelled."""
    if divisor.is_number and not divisor.is_Add:
        return collect(expression / divisor)
    terms = monomials(expression).items()
    return collect(sympy.Add(*(quotient(factor, divisor) * monomial for monomial, factor in terms)))


def quotient(numerator: sympy.Expr, denominator: sympy.Expr) -> sympy.Expr:
    """A fraction in lowest terms, in which functions such as sin x count as variables."""
    masks = {
        factor: sympy.Dummy()
        for part in (numerator, denominator)
        for factor in sorted(_factors(part), key=sympy.default_sort_key)
        if not factor.is_polynomial(TIME, SPACE)
    }
    reduced = sympy.cancel(numerator.xreplace(masks) / denominator.xreplace(masks))
    return reduced.xreplace({mask: factor for factor, mask in masks.items()})


def integrate(polynomial: sympy.Expr, axis: sympy.Symbol, ends: Interval) -> sympy.Expr:
    """The integral of a known function that is polynomial along the axis."""
    start, end = ends
    shifted = sympy.Poly(polynomial.xreplace({axis: axis + start}), axis)
    return sympy.Add(
        *(
            factor * (end - start) ** (power + 1) / (power + 1)
            for (power,), factor in shifted.terms()
        )
    )


def powers(monomial: sympy.Expr) -> dict[sympy.Symbol, int]:
    """The exponent of each unknown in a monomial."""
    return {symbol: int(n) for symbol, n in monomial.as_powers_dict().items() if symbol != 1}


def degree(monomial: sympy.Expr) -> int:
    """The total degree of a monomial."""
    return sum(powers(monomial).values())


def _rank(monomial: sympy.Expr) -> tuple[int, str]:
    return -degree(monomial), str(monomial)


def _is_expanded(node: sympy.Expr) -> bool:
    """Whether `monomials` opens a node, rather than taking it as a variable."""
    if node.is_Pow:
        is_power = node.exp.is_Integer and node.exp > 0
        return bool(is_power and not (node.base.is_Add and is_known(node) and node.free_symbols))
    return bool(node.is_Add or node.is_Mul or node.is_Rational)


def _factors(node: sympy.Expr) -> set[sympy.Expr]:
    if not _is_expanded(node):
        return {node}
    return set().union(*(_factors(part) for part in node.args))


def _convert(node: sympy.Expr, generators: dict, one: PolyElement) -> PolyElement:
    if node in generators:
        return generators[node]
    if node.is_Rational:
        return one * sympy.QQ.from_sympy(node)
    if node.is_Pow:
        return _convert(node.base, generators, one) ** int(node.exp)
    parts = [_convert(part, generators, one) for part in node.args]
    return sum(parts[1:], parts[0]) if node.is_Add else math.prod(parts, start=one)


def _cancels(coefficient: sympy.Expr) -> bool:
    if coefficient.is_Add and coefficient.has(sympy.Pow) and coefficient.is_polynomial(TIME, SPACE):
        return sympy.expand(coefficient) == 0
    return coefficient == 0
