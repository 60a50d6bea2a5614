"""One call for every solver."""

from __future__ import annotations

from numbers import Real
from typing import get_args

import numpy as np

from polypde.errors import ModelError, SolverError
from polypde.sdp.mosek import solve_mosek
from polypde.sdp.native import solve_native
from polypde.sdp.program import Answer, Program, Progress, Solver, Status
from polypde.sdp.qics import solve_qics

DEFAULT_TOLERANCE = 1e-7


def solve(
    program: Program,
    solver: str | Solver = "native",
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Answer:
    """Solve a semidefinite program.

    Args:
        program: The program.
        solver: ``"native"``, ``"qics"``, ``"mosek"``, or a `Solver` of your own.
        tolerance: The gap and the residual to reach, relative to the optimum: 1e-7 by default.
        time_limit: The seconds after which to return the best point so far.
        progress: Called once an iteration, with its number and the relative gap.
    """
    function = _find(solver)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    if not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise ModelError(f"The tolerance must be a number between 0 and 1, not {tolerance!r}.")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit == time_limit):
        raise ModelError(f"The time limit must be a number of seconds or None, not {time_limit!r}.")
    _check_finite(program)
    answer = function(program, tolerance=tolerance, time_limit=time_limit, progress=progress)
    _check_answer(program, answer)
    return answer


def _find(solver: str | Solver) -> Solver:
    named: dict[str, Solver] = {"native": solve_native, "qics": solve_qics, "mosek": solve_mosek}
    if callable(solver):
        return solver
    if isinstance(solver, str) and solver.lower() in named:
        return named[solver.lower()]
    raise ModelError(
        f"There is no solver {solver!r}. Use {', '.join(map(repr, named))}, "
        "or a function that follows polypde.sdp.Solver."
    )


def _check_finite(program: Program) -> None:
    arrays = [np.array(program.offset), *(cone.cost for cone in program.cones)]
    for rows in program.rows:
        arrays += [rows.right_side, *rows.terms.values()]
    if not all(np.isfinite(array).all() for array in arrays):
        raise SolverError(
            "The SDP holds a number that is infinite or NaN. Check the problem's data and units."
        )


def _check_answer(program: Program, answer: Answer) -> None:
    """Catch the slips of a user's solver here, where the message can name them."""
    if not isinstance(answer, Answer):
        raise SolverError(
            f"A solver must return a polypde.sdp.Answer, not {type(answer).__name__}."
        )
    if answer.status not in get_args(Status):
        raise SolverError(f"The solver's status {answer.status!r} is none of {get_args(Status)}.")
    if answer.status == "failed":
        return
    shapes = {
        "weights": ([*map(np.shape, answer.weights)], [c.cost.shape for c in program.cones]),
        "multipliers": (
            [*map(np.shape, answer.multipliers)],
            [rows.right_side.shape for rows in program.rows],
        ),
        "grams": (
            [[*map(np.shape, grams)] for grams in answer.grams],
            [[(block.basis.shape[1],) * 2 for block in c.blocks] for c in program.cones],
        ),
    }
    for name, (found, expected) in shapes.items():
        if found != expected:
            raise SolverError(f"The solver's {name} have the shapes {found}, not {expected}.")
