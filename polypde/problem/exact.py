"""From the user's numbers to exact ones, and back to short decimals for reading."""

from __future__ import annotations

import math
import numbers
import reprlib
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import sympy

from polypde.errors import ModelError

Interval: TypeAlias = tuple[sympy.Expr, sympy.Expr]
Bounds: TypeAlias = tuple[sympy.Expr | None, sympy.Expr | None]

_DOUBLE_BITS = 53


def as_expression(value: object, role: str) -> sympy.Expr:
    """A SymPy expression or a number, as an expression. Text is never evaluated."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, numbers.Number | Decimal) and not isinstance(value, bool):
        value = sympy.sympify(value)
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return value
    advice = " Text is never evaluated." if isinstance(value, str) else ""
    raise ModelError(
        f"{role} must be a number or a SymPy expression, not {reprlib.repr(value)}.{advice}"
    )


def exact(number: sympy.Float) -> sympy.Rational:
    """The shortest decimal that a float stands for."""
    value = float(number)
    if not math.isfinite(value) or (value == 0 and not number.is_zero):
        raise ModelError(f"{number!s} is out of the range of floating point. Rescale the units.")
    return sympy.Rational(repr(value) if number._prec == _DOUBLE_BITS else str(number))


def read_number(value: object, role: str) -> sympy.Expr:
    """A finite real number, made exact."""
    number = as_expression(value, role)
    if number.is_number:
        rough = number.evalf()
        if rough.is_Number and math.isfinite(rough):
            return number.xreplace({part: exact(part) for part in number.atoms(sympy.Float)})
    raise ModelError(f"{role} must be a finite real number, not {number!s}.")


def read_interval(pair: object, role: str) -> Interval:
    """The two ends of an interval that is not empty."""
    start, end = (read_number(value, f"Each end of {role}") for value in _pair(pair, role))
    if not float(start) < float(end):
        raise ModelError(
            f"The interval {role}=({readable(start)}, {readable(end)}) is empty. "
            "Give (start, end) with start < end."
        )
    return start, end


def read_bounds(pair: object, name: str) -> Bounds:
    """The lower and the upper bound of an unknown; ``None`` or an infinity is no bound."""
    if pair is None:
        return None, None
    role = f"A bound of {name}"
    lower, upper = (
        None if end is None or as_expression(end, role) == free else read_number(end, role)
        for end, free in zip(_pair(pair, "bounds"), (-sympy.oo, sympy.oo), strict=True)
    )
    check_bounds((lower, upper), name)
    return lower, upper


def check_bounds(bounds: Bounds, name: str) -> None:
    """Refuse bounds with no room between them."""
    lower, upper = bounds
    if lower is not None and upper is not None and not float(lower) < float(upper):
        raise ModelError(
            f"The bounds {readable(lower)} <= {name} <= {readable(upper)} are reversed or leave "
            "no room. The lower bound must be less than the upper one."
        )


def _pair(pair: object, role: str) -> tuple[object, object]:
    if isinstance(pair, np.ndarray) and pair.shape == (2,):
        return pair[0], pair[1]
    if isinstance(pair, tuple | list | sympy.Tuple) and len(pair) == 2:
        return pair[0], pair[1]
    raise ModelError(f"{role} must be a pair such as (0, 1), not {reprlib.repr(pair)}.")


def readable(expression: sympy.Basic, *, digits: int = 6) -> sympy.Basic:
    """The same expression with its long fractions as short decimals, for printing only.

    >>> readable(sympy.Rational(79, 50) * sympy.Symbol("a") + sympy.Rational(1, 3))
    1.58*a + 1/3
    """
    return expression.xreplace(
        {
            number: sympy.Float(number, digits)
            for number in expression.atoms(sympy.Rational)
            if not _is_short(number)
        }
    )


def _is_short(number: sympy.Rational) -> bool:
    if number.q == 1:
        return abs(number.p) < 10**7
    is_decimal = 10**20 % number.q == 0
    return (
        number.q in (2, 4) and abs(number.p) < 10
        if is_decimal
        else (max(abs(number.p), number.q) < 100)
    )


def show(expression: sympy.Basic) -> str:
    """An expression as short text, for a message."""
    return sympy.sstr(readable(expression), full_prec=False)
