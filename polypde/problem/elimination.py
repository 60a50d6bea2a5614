"""Solving equations for symbols in which they are linear, with polynomial results."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from polypde.limits import Limits
from polypde.problem import data
from polypde.problem.polynomial import collect, divide, is_known, monomials, quotient, unknowns_in
from polypde.problem.size import check_size


def eliminate(
    equations: Sequence[sympy.Expr], targets: Sequence[sympy.Symbol], box: data.Box, limits: Limits
) -> dict[sympy.Symbol, sympy.Expr] | None:
    """Each target in terms of the other symbols, or ``None`` if the equations do not give that.

    Args:
        equations: Expressions that vanish, as many as there are targets.
        box: The ranges of t, x and the bounded unknowns, on which no divisor may vanish.
    """
    remaining = sorted(equations, key=sympy.default_sort_key)
    solution: dict[sympy.Symbol, sympy.Expr] = {}
    while remaining:
        candidates = (
            (equation, target, _isolate(equation, target, box))
            for target in targets
            for equation in remaining
            if equation.has(target)
        )
        pivot = next((found for found in candidates if found[2] is not None), None)
        if pivot is None:
            return None
        equation, target, value = pivot
        remaining.remove(equation)
        remaining = [substitute(other, {target: value}, limits) for other in remaining]
        solution = {
            key: substitute(other, {target: value}, limits) for key, other in solution.items()
        }
        solution[target] = value
    return solution


def substitute(expression: sympy.Expr, replacements: dict, limits: Limits) -> sympy.Expr:
    """Replace symbols, and expand the result if it is within the limits."""
    replaced = expression.xreplace(replacements)
    check_size(replaced, limits)
    return collect(replaced)


def _isolate(equation: sympy.Expr, target: sympy.Symbol, box: data.Box) -> sympy.Expr | None:
    terms = monomials(equation).items()
    slope = sympy.Add(*(factor * (term / target) for term, factor in terms if term.has(target)))
    rest = -sympy.Add(*(factor * term for term, factor in terms if not term.has(target)))
    if slope.has(target):
        return None
    if is_known(slope):
        return None if data.vanishes(slope, box) else divide(rest, slope)
    if slope.free_symbols <= set(box):
        if data.vanishes(slope, box):
            return None
    elif not (slope.is_positive or slope.is_negative):
        return None
    value = quotient(rest, slope)
    return collect(value) if value.is_polynomial(*unknowns_in(equation)) else None
