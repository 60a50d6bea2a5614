"""The bounds on controls that follow from the other constraints."""

from __future__ import annotations

from dataclasses import replace

import sympy

from polypde.problem import Problem, Region, Unknown


def with_implied_bounds(problem: Problem) -> Problem:
    """The same problem, with each control's box narrowed to what a constraint allows it alone.

    A bound on a state limits the control that sets its value at an end. A law that saturates there
    keeps the bound exactly, which no tuning of its coefficients would.
    """
    inequalities = [
        each.expression
        for each in problem.constraints
        if not each.equality and each.region in (Region.INTERIOR, Region.PATH)
    ]
    for condition in problem.conditions if problem.flux is None else ():
        state = problem.unknowns[condition.trace.unknown]
        if not condition.trace.order:
            ends = ((1, state.lower), (-1, state.upper))
            inequalities += [
                sign * (condition.value - end) for sign, end in ends if end is not None
            ]
            inequalities += [
                each.xreplace({state.jet: condition.value})
                for each in inequalities
                if each.free_symbols == {state.jet}
            ]
    controls = tuple(_narrowed(control, inequalities) for control in problem.controls)
    return replace(problem, controls=controls)


def _narrowed(control: Unknown, inequalities: list[sympy.Expr]) -> Unknown:
    lowers = [] if control.lower is None else [control.lower]
    uppers = [] if control.upper is None else [control.upper]
    for expression in inequalities:
        slope = expression.diff(control.jet)
        if expression.free_symbols == {control.jet} and slope.is_number and slope != 0:
            (lowers if slope > 0 else uppers).append(-expression.subs(control.jet, 0) / slope)
    lower, upper = max(lowers, default=None), min(uppers, default=None)
    if lower is not None and upper is not None and lower >= upper:
        return control
    return replace(control, lower=lower, upper=upper)
