"""What the weak form must know of data: how smooth it is, and whether it comes in pieces."""

from __future__ import annotations

import sympy

from polypde.problem.data import derivative, is_continuous, kinks, switches, vanishes
from polypde.problem.exact import Interval
from polypde.problem.jet import SPACE, TIME, Jet
from polypde.problem.problem import Problem

_SWITCHING = sympy.Piecewise | sympy.Min | sympy.Max | sympy.Abs | sympy.sign | sympy.Heaviside


def has_derivatives(
    data: sympy.Expr, variable: sympy.Symbol, interval: Interval, order: int
) -> bool:
    """Whether the derivatives of data in one variable, up to an order, are surely bounded."""
    lower = (derivative(data, variable, k) for k in range(order))
    if not all(is_continuous(function, variable, interval) for function in lower):
        return False
    # A root, as in sqrt(x), is continuous but has no bounded slope.
    roots = [power.base for power in data.atoms(sympy.Pow) if not power.exp.is_Integer]
    points = [*interval, *kinks(data, variable, interval)]
    return not any(abs(base.subs(variable, at).evalf()) < 1e-9 for base in roots for at in points)


def is_piecewise_polynomial(data: sympy.Expr) -> bool:
    """Whether data is a polynomial between its kinks."""
    functions = [part for part in data.atoms(sympy.Function) if part.free_symbols]
    powers = [part for part in data.atoms(sympy.Pow) if part.free_symbols]
    return all(isinstance(function, _SWITCHING) for function in functions) and all(
        power.exp.is_Integer and power.exp > 0 for power in powers
    )


def may_rest_at_zero(expression: sympy.Expr, problem: Problem) -> bool:
    """Whether an expression may be zero over a stretch of time, whatever the unknowns are."""
    expanded = expression.expand()
    if expanded.has(Jet) or not switches(expanded):
        return bool(expanded == 0)
    return vanishes(expanded, {TIME: problem.time, SPACE: problem.space})
