"""A further inequality that every admissible solution is known to satisfy."""

from dataclasses import dataclass

import sympy


@dataclass(frozen=True)
class Restriction:
    """``expression ≥ 0`` for all x, during a span of time, both ends included.

    The expression is a polynomial in t, x and the fields. It must follow from the problem: if it
    does not, the bound is that of another problem.
    """

    time: tuple[sympy.Expr, sympy.Expr]
    expression: sympy.Expr
