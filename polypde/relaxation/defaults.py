"""The degrees and cells that are used when the user gives none."""

from __future__ import annotations

from polypde.problem import is_linear
from polypde.problem.problem import Problem
from polypde.relaxation.degrees import Degrees, least_degrees
from polypde.relaxation.size import interior_moments, work
from polypde.weak import WeakForm
from polypde.weak.monomials import monomials, powers

_WORK = 8.0
_CELLS = 8


def default_degrees(form: WeakForm, budget: float = _WORK, cells: int = _CELLS) -> Degrees:
    """High in x, moderate in t, and in the unknowns enough for quadratic test functions.

    They are the highest with which some cells fit a budget of work; fewer, for lower degrees.
    """
    least = least_degrees(form.problem)
    unknowns = dict.fromkeys(least.unknowns, _joint_degree(form.problem, least))
    for time, space, count in ((4, 10, cells), (4, 8, cells), (4, 6, 2), (2, 6, 1), (2, 4, 1)):
        degrees = Degrees(max(time, least.time), max(space, least.space), unknowns)
        if work(interior_moments(form, degrees), count) <= budget:
            break
    return degrees


def default_cells(form: WeakForm, degrees: Degrees) -> int:
    """As many as fit a fixed amount of work."""
    return max(1, min(_CELLS, int(_WORK / work(interior_moments(form, degrees), 1))))


def _joint_degree(problem: Problem, least: Degrees) -> int:
    if is_linear(problem):
        return least.joint
    return max(4, least.joint, nonlinearity(problem) // 2 * 2 + 2)


def nonlinearity(problem: Problem) -> int:
    """The degree of the equations and the boundary conditions in the unknowns."""
    found = [state.rate for state in problem.states] + [each.value for each in problem.conditions]
    return max((sum(powers(m).values()) for each in found for m in monomials(each)), default=1)
