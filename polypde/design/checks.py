"""The bound against the simulation: a cross-check, and advice where they stay apart."""

from __future__ import annotations

import math
from collections.abc import Iterator

from polypde.errors import SolverError
from polypde.problem import Problem, is_linear
from polypde.relaxation import Result
from polypde.simulation import Run

_ROUNDING = 1e-6

_CONSTRAINED = 1e-2
"""A run keeps its constraints only to a tolerance, which may gain it this share of the cost."""

_WEAK_GAP = 0.25

_WAYS_ON = {
    "effort": " To go on, pass gap= or time_limit=.",
    "time limit": " To go on, pass a longer time_limit.",
    "size limit": " To go on, raise the model's limits.",
}

LEANING_NOTE = (
    "The run keeps its constraints only to a tolerance, and so slightly beats the relaxation, "
    "which is for runs that keep them exactly. The bound is weakened to its cost."
)


def size_of_cost(run: Run | None) -> float:
    """What a gap is relative to. It is zero if the simulation cannot tell the cost from zero."""
    if run is None or run.cost is None or not run.admissible:
        return 0.0
    return 0.0 if abs(run.cost) <= run.cost_error < math.inf else abs(run.cost)


def cross_check(result: Result, run: Run) -> None:
    """Raise if an admissible run does what a relaxation says that none can."""
    if not run.admissible or run.cost is None:
        return
    problem = result.problem
    allowance = run.cost_error + _ROUNDING * max(abs(run.cost), _ROUNDING * result.unit)
    if _at_a_constraint(run):
        if result.status == "infeasible":
            return
        allowance += _CONSTRAINED * abs(run.cost)
    if result.status == "infeasible":
        claim = "says that the problem is infeasible"
    elif result.bound is not None and problem.sign * (result.bound - run.cost) > allowance:
        claim = f"gives the bound {result.bound:.6e}"
    else:
        return
    raise SolverError(
        f"The relaxation ({result.description}) {claim}, but an admissible run costs "
        f"{run.cost:.6e} ± {run.cost_error:.0e}. One of them is wrong, so neither is reported. "
        'Compare solver="qics" and simulate(method="fem"), and please report this model.'
    )


def is_beaten(result: Result, run: Run) -> bool:
    """Whether an admissible run is beyond a bound by more than the simulation's error."""
    if result.bound is None or run.cost is None or not run.admissible:
        return False
    return result.problem.sign * (result.bound - run.cost) > run.cost_error


def _at_a_constraint(run: Run) -> bool:
    """Whether a run may lean on the tolerance of its constraints."""
    problem = run.problem
    return bool(problem.constraints or problem.integral_constraints) or any(
        (state.lower is not None and run.states[state.name].min() < state.lower)
        or (state.upper is not None and run.states[state.name].max() > state.upper)
        for state in problem.states
    )


def no_law_notes(problem: Problem, failed: Run | None) -> Iterator[str]:
    """What went wrong with the run that came closest."""
    subject = "The best attempt" if problem.controls else "The run"
    if problem.controls:
        yield (
            "No admissible law was found, so there is no gap. The problem may have none: try "
            "wider bounds on the controls or the states."
        )
    if failed is not None and failed.blow_up_time is not None:
        yield f"{subject} blows up at t = {failed.blow_up_time:.3g}."
    if failed is not None and failed.violations:
        yield f"{subject} is not admissible: {failed.violations[0]}."


def open_gap_note(problem: Problem, run: Run, gap: float, stopped: str) -> str:
    """What can be done about a gap that is wider than was asked."""
    note = "The bound is weak" if gap > _WEAK_GAP else "The gap is wider than asked"
    stalled = stopped == "stalled"
    note += ", and more cells or a higher degree no longer close it." if stalled else "."
    if not is_linear(problem) or gap > _WEAK_GAP:
        ranges = ", ".join(
            f"{name} in [{values.min():.3g}, {values.max():.3g}]"
            for name, values in run.states.items()
        )
        note += " The law may still be near the optimum." if problem.controls else ""
        note += (
            f" Tighter state bounds help most, if your problem allows them: the run keeps {ranges}."
        )
    elif stalled and problem.controls:
        note += " The law may be what falls short: try model.refine(...) on a law of your own."
    return note + _WAYS_ON.get(stopped, "")
