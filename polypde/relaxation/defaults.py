"""The degrees and cells that are used when the user gives none."""

from __future__ import annotations

import sympy

from polypde.problem import is_linear
from polypde.problem.polynomial import degree, monomials
from polypde.problem.problem import Problem
from polypde.relaxation.degrees import Degrees, least_degrees, polynomial_degrees
from polypde.relaxation.size import interior_moments, work
from polypde.weak import WeakForm

_WORK = 8.0
_CELLS = 8
_MOST_MOMENTS = 3000
_MOST_ROOM = 10, 16


def default_degrees(form: WeakForm, budget: float = _WORK, cells: int = _CELLS) -> Degrees:
    """High in x, moderate in t, and in the unknowns enough for quadratic test functions.

    They are the highest with which some cells fit a budget of work; fewer, for lower degrees.
    """
    least = least_degrees(form.problem)
    unknowns = dict.fromkeys(least.unknowns, _joint_degree(form.problem, least))
    room = _room_for_data(form.problem)
    for time, space, count in ((4, 10, cells), (4, 8, cells), (4, 6, 2), (2, 6, 1), (2, 4, 1)):
        degrees = Degrees(
            max(time, least.time, room[0]), max(space, least.space, room[1]), unknowns
        )
        if work(interior_moments(form, degrees), count) <= budget:
            break
    if interior_moments(form, degrees) > _MOST_MOMENTS:
        return Degrees(max(2, least.time), max(4, least.space), unknowns)
    return degrees


def default_cells(form: WeakForm, degrees: Degrees) -> int:
    """As many as fit a fixed amount of work."""
    return max(1, min(_CELLS, int(_WORK / work(interior_moments(form, degrees), 1))))


def _joint_degree(problem: Problem, least: Degrees) -> int:
    if is_linear(problem):
        return least.joint
    nonlinearity = max(degree(monomial) for monomial, _ in _terms(problem))
    return max(4, least.joint, nonlinearity // 2 * 2 + 2)


def _room_for_data(problem: Problem) -> tuple[int, int]:
    """Polynomial sources and coefficients take their degrees from the quadratic test functions."""
    found = [polynomial_degrees(known) for _, known in _terms(problem)]
    time, space = (max((each[axis] for each in found), default=0) for axis in (0, 1))
    return min(time + time % 2 + 2, _MOST_ROOM[0]), min(space + space % 2 + 2, _MOST_ROOM[1])


def _terms(problem: Problem) -> list[tuple[sympy.Expr, sympy.Expr]]:
    found = [state.rate for state in problem.states] + [each.value for each in problem.conditions]
    return [term for expression in found for term in monomials(expression).items()]
