"""A lower and an upper bound on a functional, over all admissible solutions."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

from polypde.design.clock import Clock
from polypde.design.progress import Bar
from polypde.design.tightening import Tightening
from polypde.errors import PolyPDEWarning, SolverError
from polypde.problem import Functional, Problem
from polypde.problem.options import read_optional
from polypde.relaxation import Result
from polypde.sdp import Solver
from polypde.solution import Solution, relax

_DEFAULT_WIDTH = 1e-3
_EFFORT_A_SIDE = 15.0


def enclose(
    problem: Problem,
    functional: Functional,
    *,
    degree: Any = None,
    cells: Any = None,
    solver: str | Solver = "native",
    time_limit: float | None = None,
) -> tuple[float, float]:
    """See `Model.bounds`."""
    time_limit = read_optional("time_limit", time_limit)
    lowest = replace(problem, objective=functional, sense="minimize")
    sides, clock = (lowest, replace(lowest, sense="maximize")), Clock(time_limit)
    if degree is None and cells is None:
        lower, upper = _adaptive(sides, clock, solver)
    else:
        lower, upper = (
            relax(side, degree=degree, cells=cells).solve(solver, time_limit=clock.left(share))
            for side, share in zip(sides, (0.5, 1), strict=True)
        )
    ends = _end(lower), _end(upper)
    if ends[0] > ends[1]:
        raise SolverError(
            "The lower bound lies above the upper one, so no solution keeps all the bounds and "
            "constraints. Widen them; model.simulate() shows where a run leaves them."
        )
    return ends


def _adaptive(
    sides: tuple[Problem, Problem], clock: Clock, solver: str | Solver
) -> list[Result | None]:
    effort = _EFFORT_A_SIDE if clock.limit is None else math.inf
    with Bar() as bar:
        both = [Tightening(side, clock, bar, solver=solver, effort=effort) for side in sides]
        while (excess := _excess(both)) > 0 and (going := [t for t in both if t.halt is None]):
            min(going, key=lambda tightening: tightening.spent).step(excess)
    return [tightening.best for tightening in both]


def _excess(both: list[Tightening]) -> float:
    """By how much the enclosure is wider than is aimed at."""
    lower, upper = (tightening.best for tightening in both)
    if any(result is not None and result.status == "infeasible" for result in (lower, upper)):
        return 0.0
    if lower is None or upper is None or lower.bound is None or upper.bound is None:
        return math.inf
    size = max(min(abs(lower.bound), abs(upper.bound)), 1e-3 * lower.unit)
    return upper.bound - lower.bound - _DEFAULT_WIDTH * size


def _end(result: Result | None) -> float:
    if result is None:
        raise SolverError("There is no bound: no solve was finished. Allow more time.")
    solution = Solution(result)
    if solution.status != "unbounded":
        return solution.bound
    warnings.warn(solution.notes[0], PolyPDEWarning, stacklevel=4)
    return -result.problem.sign * math.inf
