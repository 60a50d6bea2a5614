"""Whether known data can be differentiated without making a delta."""

from __future__ import annotations

import sympy

from polypde.problem.data import derivative, is_continuous, kinks
from polypde.problem.exact import Interval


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
