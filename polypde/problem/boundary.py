"""From the equations at the ends to conditions that each set one trace."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import data
from polypde.problem.dynamics import Dynamics
from polypde.problem.elimination import eliminate
from polypde.problem.exact import show
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, Side, jets
from polypde.problem.posedness import Group, groups
from polypde.problem.problem import BoundaryCondition, Problem, Region
from polypde.problem.statements import Statement
from polypde.problem.values import values
from polypde.problem.variables import DIFFERENTIATE_FIRST


def read_conditions(
    statements: Sequence[Statement], problem: Problem
) -> tuple[BoundaryCondition, ...]:
    """The conditions at both ends, which must be those that the equations need."""
    found = groups(problem)
    by_side: dict[Side, list[Statement]] = {side: [] for side in SIDES}
    for statement in statements:
        by_side[_side(statement)].append(statement)
    conditions = tuple(
        condition for side in SIDES for condition in _solve(by_side[side], side, found, problem)
    )
    if problem.flux is not None:
        _check_inflow(conditions, problem)
    return conditions


def check_periodic(
    ties: Sequence[Statement], others: Sequence[Statement], problem: Problem
) -> None:
    """Refuse periodic ends that leave a field out, or come with another condition."""
    if others:
        raise UnsupportedError(
            f"{others[0].text} cannot be combined with the periodic condition {ties[0].text}. "
            "Either every field is periodic, or none is."
        )
    tied = {values(tie.expression)[0].mention.jet.at(None) for tie in ties}
    for group in groups(problem):
        for name in group.names:
            is_velocity = any(field.name == name and field.velocity_of for field in problem.fields)
            if group.order and not is_velocity and Jet(name) not in tied:
                left, right = map(show, problem.space)
                raise ModelError(
                    f"{ties[0].text} makes the ends periodic, but the values of {name} are not "
                    f"tied. Add Eq({name}(t, {left}), {name}(t, {right}))."
                )


def _side(statement: Statement) -> Side:
    sides = {value.mention.side for value in values(statement.expression)} - {None}
    if len(sides) > 1:
        raise UnsupportedError(
            f"{statement.text} is nonlocal: it joins the two ends, and is not a periodic condition "
            "such as Eq(y(t, 0), y(t, 1))."
        )
    if not sides:
        raise ModelError(f"{statement.text} is one equation too many for the states that it holds.")
    return "left" if "left" in sides else "right"


def _place(side: Side, problem: Problem) -> sympy.Expr:
    return problem.space[side == "right"]


def _solve(
    statements: Sequence[Statement], side: Side, found: Sequence[Group], problem: Problem
) -> list[BoundaryCondition]:
    dynamics = Dynamics.of(problem)
    equations = [dynamics.in_jets(statement.expression, Region.PATH) for statement in statements]
    traces = [jet for jet in jets(*equations) if jet.side]
    traces.sort(key=lambda jet: (-jet.order, not jet.unknown.endswith("_t"), jet.unknown))
    box = {TIME: problem.time} | {
        jet: (unknown.lower, unknown.upper)
        for jet in jets(*equations)
        if not jet.order
        and None not in ((unknown := problem.unknowns[jet.unknown]).lower, unknown.upper)
    }
    choices = list(_choices(traces, len(equations), side, found))
    for targets in choices:
        solution = eliminate(equations, targets, box, problem.limits)
        if solution is not None and all(_is_leading(*pair) for pair in solution.items()):
            return [BoundaryCondition(trace, solution[trace]) for trace in jets(*targets)]
    where = f"At x = {show(_place(side, problem))}"
    given = "; ".join(statement.text for statement in statements)
    if not choices:
        raise _miscount(where, given, traces, len(equations), side, found)
    wanted = ", ".join(str(jet.at(None)) for jet in choices[0])
    if len(equations) > 1 and all(sympy.Poly(each, *traces).is_linear for each in equations):
        raise ModelError(
            f"{where}, the conditions {given} do not determine {wanted}: they repeat or contradict "
            "each other. Give independent ones."
        )
    raise UnsupportedError(
        f"{where}, {given} cannot be solved for {wanted} as a polynomial. The highest derivative "
        "must enter linearly, with a known coefficient that is nowhere zero."
    )


def _choices(
    traces: Sequence[Jet], count: int, side: Side, found: Sequence[Group]
) -> Iterator[tuple[Jet, ...]]:
    """The sets of traces that the equations may set, the most natural first."""
    allowed = [jet for jet in traces for group in found if _belongs(jet, group)]
    if count > sum(max(group.counts[side]) for group in found):
        return
    for targets in itertools.combinations(allowed, count):
        if all(
            sum(jet.unknown in group.names for jet in targets) in group.counts[side]
            for group in found
        ):
            yield targets


def _belongs(trace: Jet, group: Group) -> bool:
    return trace.unknown in group.names and trace.order < group.order


def _is_leading(trace: Jet, value: sympy.Expr) -> bool:
    return not any(jet.unknown == trace.unknown and jet.order > trace.order for jet in jets(value))


def _miscount(
    where: str, given: str, traces: Sequence[Jet], count: int, side: Side, found: Sequence[Group]
) -> ModelError | UnsupportedError:
    for trace, group in itertools.product(traces, found):
        if trace.unknown in group.names and trace.order >= group.order > 0:
            return UnsupportedError(
                f"{where}, {given} takes {trace.at(None)}, but a condition must be of a lower "
                f"order in x than the equation, which has order {group.order}."
            )
    needs = " and ".join(
        f"{max(group.counts[side])} on {', '.join(group.names)}" for group in found
    )
    if count < sum(min(group.counts[side]) for group in found):
        cure = f"A condition is missing: add it. For a flux: {DIFFERENTIATE_FIRST}"
    else:
        cure = "Remove what is doubled, and give a transport equation data only where it flows in."
    return ModelError(
        f"{where}, the number of boundary conditions must be {needs}, but there "
        f"{'is' if count == 1 else 'are'} {count}{f' ({given})' if given else ''}. {cure}"
    )


def _check_inflow(conditions: Sequence[BoundaryCondition], problem: Problem) -> None:
    """Refuse a conservation law that lacks data at an end where its values would flow in."""
    assert problem.flux is not None
    (field,) = problem.fields
    reached = [*data.extent(field.initial, {SPACE: problem.space})]
    for condition in conditions:
        box = {TIME: problem.time} | {
            unknown.jet: (unknown.lower, unknown.upper)
            for unknown in problem.unknowns.values()
            if None not in (unknown.lower, unknown.upper)
        }
        if condition.value.free_symbols <= set(box):
            reached += data.extent(condition.value, box)
    low = min(reached) if field.lower is None else max(min(reached), float(field.lower))
    high = max(reached) if field.upper is None else min(max(reached), float(field.upper))
    for side in sorted(set(SIDES) - {condition.side for condition in conditions}):
        place = _place(side, problem)
        speed = problem.flux.diff(field.jet).subs(SPACE, place) * (1 if side == "left" else -1)
        outward, inward = data.extent(speed, {TIME: problem.time, field.jet: (low, high)})
        if inward > 1e-12 * abs(outward):
            raise ModelError(
                f"A boundary condition is missing at x = {show(place)}, where {field.name} can "
                f"flow in. Add Eq({field.name}(t, {show(place)}), data)."
            )
