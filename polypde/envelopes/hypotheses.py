"""When the comparison principle holds for a field, and the equation of its lowest run."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import sympy

from polypde.problem.jet import SIDES, SPACE, TIME, Jet, jets
from polypde.problem.problem import BoundaryCondition, Problem, State, Unknown
from polypde.relaxation.intervals import Interval, Ranges, elementary

_MOST_INPUTS = 4
_PIECES = 32


class NoEnvelopeError(Exception):
    """An envelope is not sure to hold. The message says why."""


@dataclass(frozen=True)
class End:
    """``y = min(values)``, or with ``flux`` the same for the outward derivative of y.

    With no values, y is known only to lie in its box.
    """

    flux: bool
    values: tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class LowestRun:
    """The obstacle problem ``y_t = min(rates)``, y ≥ ``box[0]``, solved by a bound from below.

    Attributes:
        field: The jet of y.
        diffusion: The coefficient of y_xx, which all the rates share.
        ends: Left and right, or none if the field is periodic.
    """

    time: tuple[float, float]
    space: tuple[float, float]
    field: Jet
    box: tuple[float, float]
    diffusion: sympy.Expr
    rates: tuple[sympy.Expr, ...]
    ends: tuple[End, ...]
    initial: sympy.Expr


def box_of(unknown: Unknown) -> tuple[float, float]:
    """The bounds of an unknown, infinite where it has none."""
    return (
        -np.inf if unknown.lower is None else float(unknown.lower),
        np.inf if unknown.upper is None else float(unknown.upper),
    )


def lowest_run(problem: Problem, state: State, sign: int) -> LowestRun:
    """The run that lies below ``sign · state`` in every admissible run.

    Every other unknown is an input that may take any value in its box, at each point by itself.

    Raises:
        NoEnvelopeError: If the comparison principle is not sure to hold.
    """
    field = state.jet
    diffusion = diffusion_of(problem, state)
    own = [jet.at(side) for jet in map(field.derivative, range(3)) for side in (None, *SIDES)]
    mirror = {jet: sign * jet for jet in own}
    rates = _least(problem, state, sign * state.rate)
    if not rates:
        raise NoEnvelopeError("an unbounded input drives it")
    ends = [] if problem.periodic else [_end(problem, state, side, sign) for side in SIDES]
    low, high = sorted(sign * bound for bound in box_of(state))
    return LowestRun(
        time=(float(problem.time[0]), float(problem.time[1])),
        space=(float(problem.space[0]), float(problem.space[1])),
        field=field,
        box=(low, high),
        diffusion=diffusion.xreplace(mirror),
        rates=tuple(rate.xreplace(mirror) for rate in rates),
        ends=tuple(End(end.flux, tuple(e.xreplace(mirror) for e in end.values)) for end in ends),
        initial=sign * state.initial,
    )


def condition_at(problem: Problem, state: State, side: str) -> BoundaryCondition:
    """The one condition on a field at an end, which sets its value or its flux."""
    found = [c for c in problem.conditions if (c.trace.unknown, c.side) == (state.name, side)]
    if len(found) != 1 or found[0].trace.order > 1:
        raise NoEnvelopeError(f"its {side} end has no condition on the value or the flux")
    (condition,) = found
    if any(jet.order >= max(condition.trace.order, 1) for jet in jets(condition.value)):
        raise NoEnvelopeError(f"the condition at its {side} end reads a derivative")
    return condition


def ranges(problem: Problem, expression: sympy.Expr) -> Interval:
    """The ranges of an expression over a grid that covers t, x and the boxes of the unknowns."""
    spans = {TIME: problem.time, SPACE: problem.space}
    for jet in jets(expression):
        spans[jet] = (-np.inf, np.inf) if jet.order else box_of(problem.unknowns[jet.unknown])
    boxes, axes = {}, 0
    for symbol, span in spans.items():
        low, high = map(float, span)
        boxes[symbol] = np.array(low), np.array(high)
        if expression.has(symbol) and np.isfinite(high - low) and axes < 3:
            edges = np.linspace(low, high, _PIECES + 1).reshape(-1, *[1] * axes)
            boxes[symbol], axes = (edges[:-1], edges[1:]), axes + 1
    return Ranges(boxes).of(elementary(expression))


def diffusion_of(problem: Problem, state: State) -> sympy.Expr:
    """The coefficient of y_xx, once the equation is known to be uniformly parabolic."""
    field = state.jet
    if not state.distributed or problem.flux is not None:
        raise NoEnvelopeError("it does not diffuse")
    if any(jet.order > (2 if jet.unknown == state.name else 0) for jet in jets(state.rate)):
        raise NoEnvelopeError("its equation has high derivatives, or those of another field")
    diffusion = sympy.factor_terms(state.rate.diff(field.derivative(2)))
    if set(jets(diffusion)) - {field} or not ranges(problem, diffusion).lower.min() > 0:
        raise NoEnvelopeError("its equation is not uniformly parabolic")
    if state.rate.diff(field.derivative(), 3).expand() != 0:
        raise NoEnvelopeError("its equation is more than quadratic in the slope")
    return diffusion


def _end(problem: Problem, state: State, side: str, sign: int) -> End:
    condition = condition_at(problem, state, side)
    flux = condition.trace.order == 1
    outward = -1 if flux and side == "left" else 1
    values = _least(problem, state, sign * outward * condition.value)
    trace = {state.jet.at(condition.side): state.jet}
    return End(flux and bool(values), tuple(value.xreplace(trace) for value in values))


def _least(problem: Problem, state: State, expression: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The expression at those corners of the inputs' box where it can be least; () if unbounded."""
    inputs = [jet for jet in jets(expression) if jet.unknown != state.name]
    if len(inputs) > _MOST_INPUTS:
        raise NoEnvelopeError("it has too many inputs")
    choices = []
    for jet in inputs:
        unknown, slope = problem.unknowns[jet.unknown], expression.diff(jet)
        lower, upper = ranges(problem, slope)
        if lower.min() >= 0 or upper.max() <= 0:
            choices.append([unknown.lower if lower.min() >= 0 else unknown.upper])
        elif not slope.has(jet):
            choices.append([unknown.lower, unknown.upper])
        else:
            raise NoEnvelopeError(f"{jet} does not act monotonically")
    if any(None in choice for choice in choices):
        return ()
    corners = (dict(zip(inputs, corner, strict=True)) for corner in product(*choices))
    return tuple(expression.xreplace(corner) for corner in corners)
