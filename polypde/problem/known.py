"""What known data may be made of, and the check that it is finite and real."""

from __future__ import annotations

import math
from collections.abc import Iterator

import sympy

from polypde.errors import ModelError
from polypde.problem import data
from polypde.problem.exact import show
from polypde.problem.polynomial import is_known, monomials
from polypde.problem.values import Over

FUNCTIONS = (
    *(sympy.sin, sympy.cos, sympy.tan, sympy.asin, sympy.acos, sympy.atan),
    *(sympy.exp, sympy.log, sympy.sinh, sympy.cosh, sympy.tanh, sympy.sech, sympy.erf, sympy.erfc),
    *data.CORNERS,
    *data.JUMPS,
)


def check_known(expression: sympy.Basic, box: data.Box) -> None:
    """Refuse known parts of an expression that are not finite and real all over the domain."""
    is_data = isinstance(expression, sympy.Expr) and is_known(expression)
    if expression.is_Symbol:
        return
    if not isinstance(expression, sympy.Piecewise):
        for part in expression.args:
            check_known(part, box)
    if not is_data or expression.has(Over) or expression.is_Add or expression.is_Mul:
        return
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return
    if any(data.vanishes(part, box) for part in _denominators(expression)) or not _is_finite(
        expression, box
    ):
        cure = (
            "End it with a piece (value, True), and keep each piece finite."
            if isinstance(expression, sympy.Piecewise)
            else "Data must be bounded and real, the ends included."
        )
        raise ModelError(f"{show(expression)} is not finite and real on the whole domain. {cure}")


def check_magnitudes(expression: sympy.Expr, box: data.Box) -> None:
    """Refuse a polynomial with a coefficient whose square would overflow in floating point."""
    for coefficient in monomials(expression).values():
        if not _is_finite(coefficient, box, largest=1e150):
            raise ModelError(
                f"{show(coefficient)} is too large for floating point. Rescale the units."
            )


def _denominators(node: sympy.Expr) -> Iterator[sympy.Expr]:
    if node.is_Pow and node.exp.is_negative:
        yield node.base
    elif isinstance(node, sympy.log):
        yield node.args[0]
    elif isinstance(node, sympy.tan):
        yield sympy.cos(node.args[0])


def _is_finite(expression: sympy.Expr, box: data.Box, *, largest: float = math.inf) -> bool:
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I, sympy.AccumBounds):
        return False
    try:
        return all(abs(value) < largest for value in data.extent(expression, box))
    except (OverflowError, TypeError):
        return False
