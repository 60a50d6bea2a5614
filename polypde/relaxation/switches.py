"""Where known data has kinks, jumps or narrow features, found numerically on many lines at once."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np
import sympy

from polypde.arrays import Array, Indices

Lines = Callable[[Indices, Array], Array]
"""Functions of one variable: takes the numbers of some of them, and a row of points for each."""

_SAMPLES = 128
_ZOOM = np.linspace(0, 1, 33)
_ZOOMS = 10
_FLAT = 36
"""``exp(-_FLAT)`` is lost in rounding."""


def switches(expression: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Expressions between whose zeros the data is smooth, and has no feature too narrow to see."""
    found = (switch for node in sympy.preorder_traversal(expression) for switch in _own(node))
    return tuple(dict.fromkeys(switch for switch in found if switch.free_symbols))


def _own(node: sympy.Basic) -> list[sympy.Expr]:
    if isinstance(node, sympy.Rel | sympy.Min | sympy.Max):
        return [one - other for one, other in combinations(node.args, 2)]
    if isinstance(node, sympy.Abs | sympy.sign | sympy.Heaviside | sympy.log):
        return [node.args[0]]
    if isinstance(node, sympy.floor | sympy.ceiling | sympy.frac):
        return [sympy.sin(sympy.pi * node.args[0])]
    if isinstance(node, sympy.Mod):
        return [sympy.sin(sympy.pi * node.args[0] / node.args[1])]
    if isinstance(node, sympy.exp | sympy.tanh | sympy.cosh | sympy.sech | sympy.erf | sympy.erfc):
        return [node.args[0] - _FLAT, node.args[0] + _FLAT]
    if isinstance(node, sympy.Pow) and not (node.exp.is_Integer and node.exp > 0):
        return [node.base]
    return []


def sample(lines: Lines, count: int, span: tuple[float, float]) -> tuple[Array, Array]:
    """Points and values, a row a line: a grid, moved onto the extrema that may hide two zeros."""
    points = np.tile(np.linspace(*span, _SAMPLES + 1), (count, 1))
    points = np.insert(points, [1, -1], points[:, [0, -1]] + [1e-9, -1e-9] * np.diff(span), axis=1)
    values = np.array(lines(np.arange(count), points))
    before, here, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
    side = np.sign(here)
    dips = (side * before > side * here) & (side * after >= side * here)
    rows, columns = np.nonzero(dips)
    if rows.size:
        low, high = points[rows, columns], points[rows, columns + 2]
        each = np.arange(rows.size)
        for _ in range(_ZOOMS):
            grid = low[:, None] + (high - low)[:, None] * _ZOOM
            found = lines(rows, grid)
            best = 1 + np.argmin(side[rows, columns, None] * found[:, 1:-1], axis=1)
            low, high = grid[each, best - 1], grid[each, best + 1]
        points[rows, columns + 1], values[rows, columns + 1] = grid[each, best], found[each, best]
    return points, values


def zeros(lines: Lines, count: int, span: tuple[float, float]) -> tuple[Indices, Array]:
    """The points at which the lines change sign, with the number of the line of each."""
    points, values = sample(lines, count, span)
    signs = np.sign(np.nan_to_num(values))
    rows, columns = np.nonzero(signs[:, :-1] != signs[:, 1:])
    low, high, first = points[rows, columns], points[rows, columns + 1], signs[rows, columns, None]
    each = np.arange(rows.size)
    for _ in range(_ZOOMS if rows.size else 0):
        grid = low[:, None] + (high - low)[:, None] * _ZOOM
        changed = np.sign(np.nan_to_num(lines(rows, grid))) != first
        changed[:, -1] = True
        step = np.argmax(changed[:, 1:], axis=1)
        low, high = grid[each, step], grid[each, step + 1]
    return rows, (low + high) / 2
