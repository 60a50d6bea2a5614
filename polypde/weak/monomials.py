"""An expression as a polynomial in its jets, with the known coefficients left unexpanded."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce

import sympy

from polypde.problem.jet import Jet

Monomials = dict[sympy.Expr, sympy.Expr]


def monomials(expression: sympy.Expr) -> Monomials:
    """The coefficient of each product of jets.

    >>> from polypde.problem.jet import SPACE
    >>> monomials((Jet("y") - sympy.sin(SPACE)) ** 2)
    {y**2: 1, y: -2*sin(x), 1: sin(x)**2}
    """
    if not expression.has(Jet):
        return {sympy.S.One: expression} if expression != 0 else {}
    if isinstance(expression, Jet):
        return {expression: sympy.S.One}
    if expression.is_Add:
        return _sum(pair for part in expression.args for pair in monomials(part).items())
    if expression.is_Mul:
        return reduce(_product, map(monomials, expression.args))
    base, exponent = expression.as_base_exp()
    assert exponent.is_Integer and exponent > 1, f"{expression} is not a polynomial"
    return reduce(_product, [monomials(base)] * int(exponent))


def powers(monomial: sympy.Expr) -> dict[Jet, int]:
    """The exponent of each jet in a product of jets."""
    return {jet: int(power) for jet, power in monomial.as_powers_dict().items() if jet != 1}


def _sum(pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Monomials:
    parts: dict[sympy.Expr, list[sympy.Expr]] = {}
    for monomial, coefficient in pairs:
        parts.setdefault(monomial, []).append(coefficient)
    sums = {monomial: sympy.Add(*coefficients) for monomial, coefficients in parts.items()}
    return {monomial: total for monomial, total in sums.items() if total != 0}


def _product(first: Monomials, second: Monomials) -> Monomials:
    return _sum((m * n, a * b) for m, a in first.items() for n, b in second.items())
