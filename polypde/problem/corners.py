"""Whether the initial and the boundary data agree where they meet."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from polypde.problem import data
from polypde.problem.exact import show
from polypde.problem.jet import SPACE, TIME, Jet, jets
from polypde.problem.problem import BoundaryCondition, Problem, State


def corners_agree(problem: Problem) -> bool:
    """Whether the initial state surely meets the essential conditions at both ends.

    A condition is essential if its order is under half that of the equation: values, and also
    slopes from the third order on. One that a control sets is not surely met. Fluxes do not count.
    """
    return all(_is_met(condition, problem) for condition in _essential(problem))


def corner_mismatches(problem: Problem) -> Iterator[str]:
    """A description of each essential condition that the initial state surely breaks."""
    for condition in _essential(problem):
        if _is_met(condition, problem) is False:
            start, wanted = (
                _at_start(part, problem) for part in (condition.trace, condition.value)
            )
            yield (
                f"at x = {show(problem.space[condition.side == 'right'])}, "
                f"{condition.trace.at(None)} starts at {show(start)} but must be {show(wanted)}"
            )


def _essential(problem: Problem) -> list[BoundaryCondition]:
    differentiated = jets(*(field.rate for field in problem.fields))
    orders = {jet.unknown: jet.order for jet in differentiated}
    if problem.periodic:
        return [
            BoundaryCondition(Jet(field.name, order, "left"), Jet(field.name, order, "right"))
            for field in problem.fields
            for order in range((orders.get(field.name, 1) + 1) // 2 or 1)
        ]
    return [
        condition
        for condition in problem.conditions
        if 2 * condition.trace.order < max(orders.get(condition.trace.unknown, 0), 1)
    ]


def _is_met(condition: BoundaryCondition, problem: Problem) -> bool | None:
    """Whether a condition holds at the start, or ``None`` if that depends on a control."""
    start, wanted = (_at_start(part, problem) for part in (condition.trace, condition.value))
    if not wanted.is_number:
        return None
    profile = _initial(condition.trace, problem)
    size = max(map(abs, data.extent(profile, {SPACE: problem.space})))
    return data.agree(start, wanted, size=size if size < float("inf") else 0.0)


def _initial(jet: Jet, problem: Problem) -> sympy.Expr:
    unknown = problem.unknowns[jet.unknown]
    return data.derivative(unknown.initial, SPACE, jet.order) if isinstance(unknown, State) else jet


def _at_start(expression: sympy.Expr, problem: Problem) -> sympy.Expr:
    """The limit of an expression on the path at the start, from inside the domain."""
    replacements = {
        jet: _limit(_initial(jet, problem), SPACE, problem.space, jet.side == "right")
        for jet in jets(expression)
    }
    return _limit(expression, TIME, problem.time, False).xreplace(replacements)


def _limit(
    expression: sympy.Expr, axis: sympy.Symbol, ends: tuple[sympy.Expr, sympy.Expr], at_end: bool
) -> sympy.Expr:
    points = [ends[0], *data.kinks(expression, axis, ends), ends[1]]
    end, neighbour = points[:-3:-1] if at_end else points[:2]
    return data.branch(expression, axis, (end + neighbour) / 2).subs(axis, end)
