"""Why a solve gave no bound or a poor one, and what to try."""

from __future__ import annotations

from polypde.problem import Problem, is_linear
from polypde.relaxation import Result

_TRIVIAL = 1e-6
"""A bound below this share of the objective's own size says nothing."""


def failure(result: Result) -> str | None:
    """Why there is no bound; ``None`` if there is one."""
    problem = result.problem
    if result.status == "infeasible":
        return (
            "The problem is infeasible: the relaxation proves that no solution keeps all the "
            "bounds and constraints. Widen the bounds on the states or the controls; "
            "model.simulate() shows where a run leaves them."
        )
    if problem.objective is None:
        return (
            "The model has no objective. Call model.minimize(...) or model.maximize(...), or ask "
            "for model.bounds(expression)."
        )
    if result.bound is not None:
        return None
    loose = _without_bounds(problem, controls=True)
    if result.status == "unbounded":
        cure = f"Give {loose} bounds=(low, high), or raise" if loose else "Raise"
        return (
            f"The relaxation is unbounded: nothing in it limits the objective. {cure} the degree. "
            "A term in a derivative can be bounded only where the equations control it."
        )
    if result.status == "time limit":
        return (
            "The time limit ended the solve before its residual was small. Allow more time, or "
            "lower the degree or the cells."
        )
    cure = f"bounds on {loose}" if loose else "tighter bounds on the states"
    return (
        f"The solver {result.status} before its residual was small, so its value is no bound. "
        f'Try a lower degree, fewer cells, {cure}, or solver="qics".'
    )


def remarks(result: Result) -> list[str]:
    """What the user should know about a bound."""
    found: list[str] = []
    if result.bound is None or result.problem.objective is None:
        return found
    if result.status != "optimal":
        cause = "The solver stalled" if result.status == "stalled" else "The time ran out"
        found.append(
            f"{cause} at a relative duality gap of {result.gap:.0e}. The bound holds, but that of "
            "this relaxation may be better by as much."
        )
    loose = _without_bounds(result.problem, controls=False)
    trivial = abs(result.bound) <= _TRIVIAL * result.unit
    if loose and (trivial or not is_linear(result.problem)):
        verdict = "is trivial, unless the optimum is zero" if trivial else "may be weak"
        found.append(
            f"The bound {verdict}: there are no state bounds on {loose}. Give bounds=(low, high), "
            "as tight as the problem allows."
        )
    return found


def _without_bounds(problem: Problem, *, controls: bool) -> str:
    unknowns = problem.unknowns.values() if controls else problem.states
    velocities = {state.name for state in problem.states if state.velocity_of}
    names = [each.name for each in unknowns if each.lower is None or each.upper is None]
    return ", ".join(name for name in names if name not in velocities)
