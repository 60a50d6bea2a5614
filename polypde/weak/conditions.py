"""What the initial, boundary and final conditions say of the measures on the edges."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy

from polypde.problem.data import derivative
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, jets
from polypde.problem.problem import BoundaryCondition, Problem
from polypde.weak.equations import OUTWARD, Equations, rate_symbol
from polypde.weak.family import Family, Term
from polypde.weak.measure import BEGINNING, Place
from polypde.weak.smoothness import has_derivatives


@dataclass(frozen=True)
class Setting:
    """``jet = value`` on a measure."""

    measure: str
    place: Place
    jet: Jet
    value: sympy.Expr


def settings(equations: Equations, owner: Mapping[str, str]) -> Iterator[Setting]:
    """The jets that the initial and the boundary conditions set."""
    problem = equations.problem
    initial = {state.name: state.initial for state in problem.fields}
    for jet in equations.tested:
        value = derivative(initial[jet.unknown], SPACE, jet.order)
        yield Setting("initial", BEGINNING, jet, value)
    traces = {condition.trace for condition in problem.conditions}
    for condition in problem.conditions:
        if problem.flux is not None and not _surely_inflow(problem, condition):
            continue
        trace, value = condition.trace, condition.value
        measure, place = owner[condition.side], Place("span", condition.side)
        yield Setting(measure, place, trace, value)
        velocity = rate_symbol(trace).at(trace.side)
        if (
            trace.unknown in equations.velocities
            and velocity not in traces
            and not value.has(Jet)
            and has_derivatives(value, TIME, problem.time, 1)
        ):
            yield Setting(measure, place, velocity, derivative(value, TIME, 1))


def is_periodic(problem: Problem, jet: Jet) -> bool:
    """Whether periodic ends tie a jet: they tie only what an equation differentiates further."""
    positions = {state.name: state.velocity_of or state.name for state in problem.states}
    return any(
        other.order > jet.order and positions[other.unknown] == positions.get(jet.unknown)
        for other in jets(*(state.rate for state in problem.fields))
    )


def condition_name(jet: Jet) -> str:
    """The name of the family that tests the conditions on a jet."""
    return f"conditions on {jet.at(None)}"


def summed(found: Sequence[Setting]) -> Iterator[Family]:
    """The conditions as the paper tests them: one family for all the edges together."""
    for jet in dict.fromkeys(setting.jet.at(None) for setting in found):
        terms = tuple(
            Term(each.measure, each.place, (), each.jet - each.value, outer=True)
            for each in found
            if each.jet.at(None) == jet
        )
        yield Family(condition_name(jet), (TIME, SPACE, jet), terms)


def entropy_conditions(problem: Problem) -> Iterator[tuple[str, sympy.Expr]]:
    """At each end where a conservation law may not take its data g: ``∫_g^y (k − g) f'(k) n dk``.

    That is nonnegative under the condition of Bardos, le Roux and Nédélec.
    """
    for condition in problem.conditions if problem.flux is not None else ():
        if not _surely_inflow(problem, condition):
            level, data = sympy.Dummy("k"), sympy.Dummy("g")
            speed = sympy.Poly(_outward_speed(problem, condition, level) * (level - data), level)
            primitive = speed.integrate().as_expr()
            produced = primitive.subs(level, condition.trace) - primitive.subs(level, data)
            yield condition.side, produced.subs(data, condition.value)


def _outward_speed(
    problem: Problem, condition: BoundaryCondition, level: sympy.Symbol
) -> sympy.Expr:
    assert problem.flux is not None
    state, position = condition.trace.at(None), problem.space[SIDES.index(condition.side)]
    speed = problem.flux.diff(state).subs({SPACE: position, state: level})
    return OUTWARD[condition.side] * speed


def _surely_inflow(problem: Problem, condition: BoundaryCondition) -> bool:
    """Whether the flux is strictly inward on a box that holds both the state and the data."""
    state, value = problem.unknowns[condition.trace.unknown], condition.value
    if isinstance(value, Jet):
        reach = [problem.unknowns[value.unknown].lower, problem.unknowns[value.unknown].upper]
    else:
        reach = [value if value.is_number else None]
    ends: list[sympy.Expr] = [state.lower, state.upper, *reach]
    level = sympy.Dummy("k", real=True)
    speed = _outward_speed(problem, condition, level)
    if any(end is None for end in ends) or speed.free_symbols - {level}:
        return False
    lower, upper = min(ends), max(ends)
    polynomial = sympy.Poly(speed, level)
    if not (polynomial.domain.is_QQ or polynomial.domain.is_ZZ):
        polynomial = sympy.Poly(speed.evalf(30), level).to_exact()
    turns = [root for root in polynomial.real_roots() if lower < root < upper]
    return not turns and bool(speed.subs(level, (lower + upper) / 2) < 0)
