"""From the equations at the ends to conditions that each set one trace."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import data
from polypde.problem.characteristics import check_incoming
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
    for group in found:
        check_incoming(group, conditions, problem)
    for condition in conditions:
        _refuse_velocity(condition, problem)
    return conditions


def _refuse_velocity(condition: BoundaryCondition, problem: Problem) -> None:
    """Refuse a condition on y_t with no slope in it: it sets y, but only through an integral."""
    name, place = _base(condition.trace), show(_place(condition.side, problem))
    if condition.trace.unknown != name and not condition.trace.order:
        raise UnsupportedError(
            f"{name}_t(t, {place}) = {show(condition.value)} prescribes a velocity. Give the value "
            f"instead: Eq({name}(t, {place}), w), with known data or a state w(t) of that rate."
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
    traces.sort(key=lambda jet: (_rank(jet), jet.unknown))
    box = _box(problem)
    choices = list(_choices(_settable(traces, problem), len(equations), side, found))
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
        "must enter linearly, with a known coefficient that is nowhere zero: prescribe that "
        "derivative itself."
    )


def _box(problem: Problem) -> data.Box:
    """The ranges of t and of the bounded unknowns, at both ends too."""
    return {TIME: problem.time} | {
        unknown.jet.at(side): (unknown.lower, unknown.upper)
        for unknown in problem.unknowns.values()
        for side in (None, *SIDES)
        if unknown.lower is not None and unknown.upper is not None
    }


def _base(trace: Jet) -> str:
    """The field that a trace belongs to, or whose velocity it belongs to."""
    return trace.unknown.removesuffix("_t")


def _rank(trace: Jet) -> tuple[int, bool]:
    """A key that puts the highest derivative first."""
    return -trace.order, trace.unknown == _base(trace)


def _is_leading(trace: Jet, value: sympy.Expr) -> bool:
    return all(_rank(jet) > _rank(trace) for jet in jets(value) if _base(jet) == _base(trace))


def _settable(traces: Sequence[Jet], problem: Problem) -> list[Jet]:
    """All traces but the derivatives of a velocity that the equations do not go beyond."""
    taken = jets(*(field.rate for field in problem.fields))
    return [
        trace
        for trace in traces
        if trace.unknown == _base(trace)
        or not trace.order
        or any(jet.unknown == trace.unknown and jet.order > trace.order for jet in taken)
    ]


def _choices(
    traces: Sequence[Jet], count: int, side: Side, found: Sequence[Group]
) -> Iterator[tuple[Jet, ...]]:
    """The sets of traces that the equations may set, the most natural first."""
    allowed = [
        trace
        for trace, group in itertools.product(traces, found)
        if trace.unknown in group.names and trace.order < group.order
    ]
    for targets in itertools.combinations(allowed, count):
        are_distinct = len({(_base(trace), trace.order) for trace in targets}) == count
        if are_distinct and all(
            sum(trace.unknown in group.names for trace in targets) in group.counts[side]
            for group in found
        ):
            yield targets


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
    box = _box(problem)
    for condition in conditions:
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
