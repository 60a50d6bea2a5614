"""Bounds on the analytic continuation of an expression, for many boxes at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.relaxation.intervals import INCREASING, ROUNDING, Interval, Mask, Ranges


class Disc(NamedTuple):
    """Complex discs with real centres. An infinite radius means: perhaps not analytic."""

    centre: Array
    radius: Array


class Continuation:
    """Continues the branch that an expression takes on each box to discs around the box.

    Args:
        boxes: The range of each variable.
        reach: The radius of the discs, in half-widths of the box.
    """

    def __init__(self, boxes: Mapping[sympy.Symbol, Interval], reach: float) -> None:
        self._ranges = Ranges(boxes)
        self._known = {
            symbol: _widened(Disc((lower + upper) / 2, reach * (upper - lower) / 2))
            for symbol, (lower, upper) in boxes.items()
        }

    def of(self, expression: sympy.Expr) -> Disc:
        """A disc that holds every value of an `elementary` expression."""
        if expression not in self._known:
            with np.errstate(all="ignore"):
                self._known[expression] = _widened(self._evaluate(expression))
        return self._known[expression]

    def _evaluate(self, node: sympy.Expr) -> Disc:
        if node.is_number:
            return Disc(self._ranges.of(node).lower, 2 * np.ptp(self._ranges.of(node), axis=0))
        if node.is_Add or node.is_Mul:
            return reduce(_sum if node.is_Add else _product, map(self.of, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return _power(self.of(node.base), int(node.exp))
        if node.is_Pow:
            logarithm = _widened(_logarithm(self.of(node.base)))
            return _exponential(_product(logarithm, self.of(node.exp)))
        if node.func in (sympy.sign, sympy.floor, sympy.ceiling):
            lower, upper = map(INCREASING[node.func], self._ranges.of(node.args[0]))
            return Disc(lower, np.where(lower == upper, 0, np.inf))
        if isinstance(node, sympy.Piecewise | sympy.Abs | sympy.Min | sympy.Max):
            return _only((self.of(value), taken) for value, taken in self._branches(node))
        return self._function(node)

    def _branches(self, node: sympy.Expr) -> list[tuple[sympy.Expr, Mask]]:
        if isinstance(node, sympy.Piecewise):
            return self._ranges.branches(node)
        values = (node.args[0], -node.args[0]) if isinstance(node, sympy.Abs) else node.args
        lower, upper = self._ranges.of(node)
        ranges = {value: self._ranges.of(value) for value in values}
        return [(value, (low <= upper) & (high >= lower)) for value, (low, high) in ranges.items()]

    def _function(self, node: sympy.Expr) -> Disc:
        centre, radius = argument = self.of(node.args[0])
        if node.func is sympy.exp:
            return _exponential(argument)
        if node.func is sympy.log:
            return _logarithm(argument)
        if node.func in (sympy.sin, sympy.cos):
            return Disc((np.sin if node.func is sympy.sin else np.cos)(centre), np.expm1(radius))
        if node.func in (sympy.sinh, sympy.cosh):
            value = (np.sinh if node.func is sympy.sinh else np.cosh)(centre)
            return Disc(value, np.cosh(centre) * np.expm1(radius))
        if node.func is sympy.tanh:  # |cosh(a + ib)|² = sinh² a + cos² b
            least = np.sinh(np.maximum(np.abs(centre) - radius, 0)) ** 2
            least = least + np.where(radius < 1.5, np.cos(radius) ** 2, 0)
            return Disc(np.tanh(centre), radius / least)
        slope = self.of(node.fdiff())
        return Disc(INCREASING[node.func](centre), radius * (np.abs(slope.centre) + slope.radius))


def _widened(disc: Disc) -> Disc:
    radius = disc.radius * (1 + 1e-9) + ROUNDING * np.abs(disc.centre)
    return Disc(disc.centre, np.fmin(radius, np.inf))


def _sum(left: Disc, right: Disc) -> Disc:
    return _widened(Disc(left.centre + right.centre, left.radius + right.radius))


def _product(left: Disc, right: Disc) -> Disc:
    radius = (
        np.abs(left.centre) * right.radius + (np.abs(right.centre) + right.radius) * left.radius
    )
    return _widened(Disc(left.centre * right.centre, radius))


def _power(base: Disc, exponent: int) -> Disc:
    if exponent < 0:
        size = np.abs(base.centre)
        radius = base.radius / (size * np.maximum(size - base.radius, 0))
        base = _widened(Disc(1 / base.centre, radius))
    return reduce(_product, [base] * abs(exponent))


def _exponential(disc: Disc) -> Disc:
    return Disc(np.exp(disc.centre), -np.exp(disc.centre + disc.radius) * np.expm1(-disc.radius))


def _logarithm(disc: Disc) -> Disc:
    return Disc(np.log(disc.centre), -np.log1p(-disc.radius / disc.centre))


def _only(branches: Iterable[tuple[Disc, Mask]]) -> Disc:
    """The disc of the one branch that can be taken, where there is just one."""
    centre, radius, count = np.zeros(()), np.zeros(()), np.zeros(())
    for disc, taken in branches:
        centre, radius = np.where(taken, disc.centre, centre), np.where(taken, disc.radius, radius)
        count = count + taken
    return Disc(centre, np.where(count == 1, radius, np.inf))
