"""Values of the unknowns at single points, such as ``y(0.4, 0.5)``."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy.core.function import AppliedUndef

from polypde.errors import UnsupportedError
from polypde.problem import read_expression
from polypde.problem.jet import SPACE, TIME
from polypde.problem.problem import Problem


@dataclass(frozen=True)
class Point:
    """An expression in jets at one time and, if it depends on x, at one position."""

    expression: sympy.Expr
    time: float
    position: float | None


def find_points(problem: Problem, expression: sympy.Basic) -> dict[sympy.Basic, Point]:
    """The parts of a user's formula that take an unknown, or a derivative, at one point."""
    if isinstance(expression, AppliedUndef | sympy.Subs) and not expression.free_symbols:
        place: dict[sympy.Symbol, sympy.Expr] = {}
        general = _release(problem, expression, place)
        position = float(place[SPACE]) if SPACE in place else None
        return {
            expression: Point(read_expression(problem, general)[1], float(place[TIME]), position)
        }
    return {
        node: point
        for part in expression.args
        for node, point in find_points(problem, part).items()
    }


def _release(
    problem: Problem, node: sympy.Basic, place: dict[sympy.Symbol, sympy.Expr]
) -> sympy.Expr:
    """A value at a point as a function of t and x again, with the point entered in ``place``."""
    if isinstance(node, sympy.Subs):
        place.update(zip(node.variables, node.point, strict=True))
        return _release(problem, node.expr, place)
    if isinstance(node, sympy.Derivative):
        return _release(problem, node.expr, place).diff(*node.variable_count)
    if not isinstance(node, AppliedUndef):
        raise UnsupportedError(f"{node} cannot be taken at a point. Take each unknown in it there.")
    axes = (TIME, SPACE)[: len(node.args)]
    place.update({axis: at for axis, at in zip(axes, node.args, strict=False) if at.is_number})
    return node.func(*axes)
