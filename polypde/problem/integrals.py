"""SymPy integrals that keep their integrands as they were written."""

from __future__ import annotations

from collections.abc import Iterable

import sympy


class _Unfolded(sympy.Integral):
    """An integral that does not merge n piecewise functions into one of up to 2ⁿ pieces."""

    def __new__(cls, integrand: sympy.Expr, *limits: Iterable[sympy.Expr]) -> _Unfolded:
        self = sympy.Expr.__new__(cls, integrand, *(sympy.Tuple(*limit) for limit in limits))
        self.is_commutative = True
        return self


def integral(integrand: sympy.Expr, *limits: Iterable[sympy.Expr]) -> sympy.Integral:
    """The unevaluated integral over some limits ``(variable, start, end)``, the innermost first."""
    kind = _Unfolded if integrand.has(sympy.Piecewise) else sympy.Integral
    return kind(integrand, *limits)
