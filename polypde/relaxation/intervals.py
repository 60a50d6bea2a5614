"""Interval arithmetic on SymPy expressions, for many boxes at once.

Every result is rounded outwards by `ROUNDING`, which is several times the error of NumPy's
elementary functions. Where nothing is known, the interval is the whole line.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from scipy import special

from polypde.arrays import Array
from polypde.errors import UnsupportedError

ROUNDING = 2.0**-50

Mask = NDArray[np.bool_]

INCREASING: Mapping[type, Callable[[Array], Array]] = {
    sympy.exp: np.exp,
    sympy.log: lambda value: np.log(np.maximum(value, 0)),
    sympy.sinh: np.sinh,
    sympy.tanh: np.tanh,
    sympy.asin: lambda value: np.arcsin(np.clip(value, -1, 1)),
    sympy.atan: np.arctan,
    sympy.asinh: np.arcsinh,
    sympy.erf: special.erf,
    sympy.sign: np.sign,
    sympy.floor: np.floor,
    sympy.ceiling: np.ceil,
}

_DEFINITIONS: Mapping[type, Callable[..., sympy.Expr]] = {
    sympy.tan: lambda z: sympy.sin(z) / sympy.cos(z),
    sympy.cot: lambda z: sympy.cos(z) / sympy.sin(z),
    sympy.sec: lambda z: 1 / sympy.cos(z),
    sympy.csc: lambda z: 1 / sympy.sin(z),
    sympy.sech: lambda z: 1 / sympy.cosh(z),
    sympy.csch: lambda z: 1 / sympy.sinh(z),
    sympy.coth: lambda z: 1 / sympy.tanh(z),
    sympy.acos: lambda z: sympy.pi / 2 - sympy.asin(z),
    sympy.erfc: lambda z: 1 - sympy.erf(z),
    sympy.frac: lambda z: z - sympy.floor(z),
    sympy.Mod: lambda z, period: z - period * sympy.floor(z / period),
    sympy.Heaviside: lambda z, _: (1 + sympy.sign(z)) / 2,
}


class Interval(NamedTuple):
    """The numbers from ``lower`` to ``upper``, entry by entry."""

    lower: Array
    upper: Array


@lru_cache(maxsize=1024)
def elementary(expression: sympy.Expr) -> sympy.Expr:
    """The same function, written with the few operations that `Ranges` knows."""
    return expression.replace(
        lambda node: node.func in _DEFINITIONS, lambda node: _DEFINITIONS[node.func](*node.args)
    )


class Ranges:
    """The ranges of `elementary` expressions over some boxes.

    >>> x = sympy.Symbol("x")
    >>> [round(float(end), 9) for end in Ranges({x: (-1, 2)}).of(x**2 + 1)]
    [1.0, 5.0]
    """

    def __init__(self, boxes: Mapping[sympy.Symbol, tuple[ArrayLike, ArrayLike]]) -> None:
        self._known = {
            symbol: Interval(np.asarray(lower, float), np.asarray(upper, float))
            for symbol, (lower, upper) in boxes.items()
        }

    def of(self, expression: sympy.Expr) -> Interval:
        """An interval that holds every real value of the expression."""
        if expression not in self._known:
            with np.errstate(all="ignore"):
                self._known[expression] = _outwards(self._evaluate(expression))
        return self._known[expression]

    def branches(self, piecewise: sympy.Piecewise) -> list[tuple[sympy.Expr, Mask]]:
        """Each branch, with the boxes in which it may be taken."""
        open_boxes = np.array(True)
        found = []
        for value, condition in piecewise.args:
            surely, possibly = self._truth(condition)
            found.append((value, open_boxes & possibly))
            open_boxes = open_boxes & ~surely
        return found

    def _evaluate(self, node: sympy.Expr) -> Interval:
        if node.is_number:
            value = np.array(float(node) if node.is_extended_real else np.nan)
            return Interval(value, value)
        if isinstance(node, sympy.Piecewise):
            return _hull((self.of(value), taken) for value, taken in self.branches(node))
        if node.is_Pow:
            return self._power(*node.args)
        if node.func in _OPERATIONS:
            return reduce(_OPERATIONS[node.func], map(self.of, node.args))
        if node.func in INCREASING:
            return Interval(*map(INCREASING[node.func], self.of(node.args[0])))
        if node.func in _FUNCTIONS:
            return _FUNCTIONS[node.func](self.of(node.args[0]))
        raise UnsupportedError(
            f"{node} cannot be enclosed between polynomials. Write it with powers, exp, log, "
            "trigonometric and hyperbolic functions, erf, Abs, Min, Max and Piecewise."
        )

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Interval:
        values = self.of(base)
        if not exponent.is_number:
            logarithm = _outwards(Interval(*map(INCREASING[sympy.log], values)))
            return Interval(*np.exp(_product(logarithm, self.of(exponent))))
        if exponent.is_even:
            values = _magnitude(values)
        power = abs(float(exponent))
        if exponent.is_Integer:
            values = Interval(values.lower**power, values.upper**power)
        else:  # The exponent is rounded too, and a logarithm is below 1000.
            lower, upper = np.maximum(values.lower, 0) ** power, values.upper**power
            slack = 0 if exponent == float(exponent) else 1000 * power * ROUNDING
            values = Interval(lower * (1 - slack), upper * (1 + slack))
        return _reciprocal(values) if exponent.is_negative else values

    def _truth(self, condition: sympy.Basic) -> tuple[Mask, Mask]:
        """The boxes all over which a condition holds, and those in which it may."""
        if condition in (sympy.true, sympy.false):
            return np.array(bool(condition)), np.array(bool(condition))
        if isinstance(condition, sympy.Rel):
            lower, upper = self.of(condition.lhs - condition.rhs)
            if condition.rel_op in ("<", "<="):
                return upper < 0, lower <= 0
            if condition.rel_op in (">", ">="):
                return lower > 0, upper >= 0
            apart = (lower > 0) | (upper < 0)
            never = np.zeros_like(apart)
            return (never, ~apart) if condition.rel_op == "==" else (apart, ~never)
        if not isinstance(condition, sympy.And | sympy.Or):
            return self._truth(condition.to_nnf())
        join = np.logical_and if isinstance(condition, sympy.And) else np.logical_or
        surely, possibly = zip(*map(self._truth, condition.args), strict=True)
        return reduce(join, surely), reduce(join, possibly)


def _outwards(values: Interval) -> Interval:
    lower = values.lower - ROUNDING * np.abs(values.lower)
    upper = values.upper + ROUNDING * np.abs(values.upper)
    largest = np.finfo(float).max
    lower = np.where(values.lower == np.inf, largest, np.fmax(lower, -np.inf))
    upper = np.where(values.upper == -np.inf, -largest, np.fmin(upper, np.inf))
    return Interval(*np.broadcast_arrays(lower, upper))


def _sum(left: Interval, right: Interval) -> Interval:
    return _outwards(Interval(left.lower + right.lower, left.upper + right.upper))


def _product(left: Interval, right: Interval) -> Interval:
    corners = np.array([first * second for first in left for second in right])
    corners[np.isnan(corners)] = 0  # zero times an end at infinity
    return _outwards(Interval(corners.min(axis=0), corners.max(axis=0)))


def _reciprocal(values: Interval) -> Interval:
    lower, upper = values
    across = (lower < 0) & (upper > 0)
    return Interval(
        np.where(across | (upper == 0), -np.inf, 1 / upper),
        np.where(across | (lower == 0), np.inf, 1 / lower),
    )


def _magnitude(values: Interval) -> Interval:
    lower, upper = values
    return Interval(np.maximum(np.maximum(lower, -upper), 0), np.maximum(-lower, upper))


def _wave(function: Callable[[Array], Array], crest: float, values: Interval) -> Interval:
    """The range of the sine or the cosine, which is 1 at ``crest``."""

    def reaches(phase: float) -> Mask:
        first, last = (np.array(values) - phase) / (2 * np.pi)
        slack = 4 * ROUNDING * (1 + np.abs(first) + np.abs(last))
        return np.floor(last + slack) >= np.ceil(first - slack)

    ends = function(np.array(values))
    return Interval(
        np.where(reaches(crest + np.pi), -1, ends.min(axis=0)),
        np.where(reaches(crest), 1, ends.max(axis=0)),
    )


def _hull(branches: Iterable[tuple[Interval, Mask]]) -> Interval:
    lower = upper = np.array(np.nan)
    for values, taken in branches:
        lower = np.where(taken, np.fmin(lower, values.lower), lower)
        upper = np.where(taken, np.fmax(upper, values.upper), upper)
    return Interval(lower, upper)


_OPERATIONS: Mapping[type, Callable[[Interval, Interval], Interval]] = {
    sympy.Add: _sum,
    sympy.Mul: _product,
    sympy.Min: lambda left, right: Interval(*map(np.minimum, left, right)),
    sympy.Max: lambda left, right: Interval(*map(np.maximum, left, right)),
}

_FUNCTIONS: Mapping[type, Callable[[Interval], Interval]] = {
    sympy.Abs: _magnitude,
    sympy.cosh: lambda values: Interval(*np.cosh(_magnitude(values))),
    sympy.sin: lambda values: _wave(np.sin, np.pi / 2, values),
    sympy.cos: lambda values: _wave(np.cos, 0, values),
}
