"""The degrees and cells that are used when the user gives none."""

from __future__ import annotations

from polypde.problem import is_linear
from polypde.problem.problem import Problem
from polypde.relaxation.degrees import Degrees, least_degrees
from polypde.relaxation.size import interior_moments
from polypde.weak import WeakForm
from polypde.weak.monomials import monomials, powers

_WORK = 8 * 600**3
"""The cells times the cube of the moments of each: some seconds of solving."""

_MOST_CELLS = 8


def default_degrees(form: WeakForm) -> Degrees:
    """High in x, moderate in t, and in the unknowns enough for quadratic test functions."""
    least = least_degrees(form.problem)
    joint = _joint_degree(form.problem, least)
    for time, space in ((4, 10), (4, 8), (4, 6), (2, 6), (2, 4)):
        # Coefficients that vary take their degree from the test functions.
        degrees = Degrees(
            max(time, least.time), max(space, least.space), dict.fromkeys(least.unknowns, joint)
        )
        if default_cells(form, degrees) >= (_MOST_CELLS if space > 8 else 2):
            break
    return degrees


def default_cells(form: WeakForm, degrees: Degrees) -> int:
    """As many as fit a fixed amount of work."""
    return max(1, min(_MOST_CELLS, _WORK // interior_moments(form, degrees) ** 3))


def _joint_degree(problem: Problem, least: Degrees) -> int:
    if is_linear(problem):
        return least.joint
    return max(4, least.joint, nonlinearity(problem) // 2 * 2 + 2)


def nonlinearity(problem: Problem) -> int:
    """The degree of the equations and the boundary conditions in the unknowns."""
    found = [state.rate for state in problem.states] + [each.value for each in problem.conditions]
    return max((sum(powers(m).values()) for each in found for m in monomials(each)), default=1)
