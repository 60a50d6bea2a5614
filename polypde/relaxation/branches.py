"""Which branch piecewise data takes on a cell, decided exactly where a kink lies on its edge."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

import numpy as np
import sympy

from polypde.relaxation.intervals import Interval, Ranges

Box = Mapping[sympy.Symbol, tuple[sympy.Expr, sympy.Expr]]

_STEPS = (sympy.floor, sympy.ceiling)
_KINKS = (sympy.Piecewise, sympy.Abs, sympy.sign, sympy.Min, sympy.Max, *_STEPS)
_DEPTH = 4
_PIECES = 32


def settle(expression: sympy.Expr, box: Box) -> sympy.Expr:
    """An `elementary` expression without the branches that it provably never takes in an open box.

    Points and curves at which a condition fails only by equality are ignored.

    >>> x = sympy.Symbol("x", real=True)
    >>> settle(abs(sympy.sin(x)), {x: (sympy.pi, 2 * sympy.pi)})
    -sin(x)
    """
    if not expression.has(*_KINKS):
        return expression
    if isinstance(expression, sympy.Piecewise):
        pairs = [(value, _decide(condition, box)) for value, condition in expression.args]
        return sympy.Piecewise(*((settle(value, box), condition) for value, condition in pairs))
    arguments = [settle(argument, box) for argument in expression.args]
    if expression.func in (sympy.Min, sympy.Max):
        return reduce(lambda one, other: _choose(expression.func, one, other, box), arguments)
    if expression.func in (sympy.Abs, sympy.sign) and (sign := _sign(arguments[0], box)):
        return sign * (arguments[0] if expression.func is sympy.Abs else sympy.S.One)
    if expression.func in _STEPS:
        middle = {symbol: (low + high) / 2 for symbol, (low, high) in box.items()}
        step = sympy.floor(arguments[0].xreplace(middle))
        if _sign(arguments[0] - step, box) == _sign(step + 1 - arguments[0], box) == 1:
            return step if expression.func is sympy.floor else step + 1
    return expression.func(*arguments)


def _choose(extreme: type, one: sympy.Expr, other: sympy.Expr, box: Box) -> sympy.Expr:
    sign = _sign(one - other, box)
    if sign is None:
        return extreme(one, other)
    return one if (sign > 0) == (extreme is sympy.Max) else other


def _decide(condition: sympy.Basic, box: Box) -> sympy.Basic:
    if not isinstance(condition, sympy.Rel):
        parts = [_decide(part, box) for part in condition.args]
        return condition.func(*parts) if parts else condition
    difference = settle(condition.lhs - condition.rhs, box)
    if condition.rel_op in ("==", "!=") and not difference.has(*_KINKS):
        return condition.func(0 if difference.equals(0) else 1, 0)
    sign = _sign(difference, box)
    return condition.func(difference if sign is None else sign, 0)


def _sign(expression: sympy.Expr, box: Box) -> int | None:
    """The sign that an expression has almost everywhere in a box, if that can be proved."""
    lower, upper = _ranges(expression, box)
    if lower.min() > 0 or upper.max() < 0:
        return 1 if lower.min() > 0 else -1
    if expression.has(*_KINKS) or not np.isfinite([lower, upper]).all():
        return None
    above, below = (_is_nonnegative(sign * expression, box, _DEPTH) for sign in (1, -1))
    return above - below if above or below else None


def _is_nonnegative(expression: sympy.Expr, box: Box, depth: int) -> bool:
    """Prove it by intervals, else on the edge towards which it falls, else on each half."""
    if expression.is_number:
        return bool(expression.is_nonnegative or sympy.expand(expression) == 0)
    lower, upper = _ranges(expression, box)
    if lower.min() >= 0:
        return True
    if upper.min() < 0 or depth == 0 or not np.isfinite([lower, upper]).all():
        return False
    symbols = [symbol for symbol in box if expression.has(symbol)]
    for symbol in symbols:
        slope = expression.diff(symbol)
        for sign, edge in zip((1, -1), box[symbol], strict=True):
            if _is_nonnegative(sign * slope, box, depth - 1):
                return _is_nonnegative(expression.xreplace({symbol: edge}), box, depth)
    symbol = symbols[depth % len(symbols)]
    low, high = box[symbol]
    halves = (low, (low + high) / 2), ((low + high) / 2, high)
    return all(_is_nonnegative(expression, {**box, symbol: half}, depth - 1) for half in halves)


def _ranges(expression: sympy.Expr, box: Box) -> Interval:
    """The ranges over a grid of smaller boxes that covers the box."""
    grid = {}
    for axis, (symbol, (low, high)) in enumerate(box.items()):
        edges = np.linspace(Ranges({}).of(low).lower, Ranges({}).of(high).upper, _PIECES + 1)
        edges = edges.reshape(-1, *[1] * axis)
        grid[symbol] = edges[:-1], edges[1:]
    return Ranges(grid).of(expression)
