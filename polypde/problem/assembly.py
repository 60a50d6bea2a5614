"""From checked statements to a `Problem`."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import sympy

from polypde.errors import ModelError, PolyPDEWarning
from polypde.problem.boundary import read_conditions
from polypde.problem.corners import corner_mismatches
from polypde.problem.dynamics import Dynamics, conservation_flux, read_dynamics, solve_rates
from polypde.problem.initial import read_bounds_of_all, read_initial_values
from polypde.problem.jet import TIME, jets
from polypde.problem.periodic import check_periodic
from polypde.problem.polynomial import divide, monomials
from polypde.problem.posedness import check_diffusion
from polypde.problem.problem import Constraint, IntegralConstraint, Problem, Region, State
from polypde.problem.reading import functional, pointwise
from polypde.problem.statements import Role, Statement
from polypde.problem.values import Frame, Mention, values


@dataclass(frozen=True)
class Draft:
    """A model as far as it has been written.

    Attributes:
        objective: A lowered expression that is linear in integrals.
    """

    frame: Frame
    statements: tuple[Statement, ...] = ()
    objective: sympy.Expr | None = None
    sense: Literal["minimize", "maximize"] = "minimize"

    def having(self, *roles: Role) -> list[Statement]:
        """The statements that have one of some roles."""
        return [statement for statement in self.statements if statement.role in roles]

    def extended(self, statements: Sequence[Statement]) -> Draft:
        """The draft with more statements, checked for all that no later one could mend."""
        draft = replace(self, statements=(*self.statements, *statements))
        if any(statement.role in (Role.INITIAL, Role.BOUND) for statement in statements):
            read_initial_values(draft.statements, self.frame)
        for statement in statements:
            if statement.role is Role.PDE:
                _check_alone(statement, self.frame)
        return draft


def _check_alone(equation: Statement, frame: Frame) -> None:
    """Check at once a PDE that involves no other state."""
    mentions = [value.mention for value in values(equation.expression)]
    if len({mention.unknown for mention in mentions if not mention.is_control}) == 1:
        rates = solve_rates([equation], Dynamics(frame, {}), Region.INTERIOR).rates
        if len(rates) == 1:
            check_diffusion(*next(iter(rates.items())), frame.box)
        conservation_flux(rates)


def assemble(draft: Draft) -> Problem:
    """The problem that a complete draft states."""
    frame = draft.frame
    if not any(state.distributed for state in frame.states):
        raise ModelError('The model has no state that depends on x. Declare model.state("y").')
    dynamics, conditions = read_dynamics(draft.statements, frame)
    bounds = read_bounds_of_all(draft.statements, frame)
    states = tuple(_states(draft, dynamics))
    problem = Problem(
        time=frame.time,
        space=frame.space,
        states=states,
        controls=tuple(
            replace(control, lower=bounds[control.name][0], upper=bounds[control.name][1])
            for control in frame.controls
        ),
        periodic=bool(draft.having(Role.PERIODIC)),
        flux=conservation_flux({state.name: state.rate for state in states if state.distributed}),
        sense=draft.sense,
        limits=frame.limits,
    )
    if problem.periodic:
        check_periodic(draft.having(Role.PERIODIC), conditions, problem)
    else:
        problem = replace(problem, conditions=read_conditions(conditions, problem))
    problem = replace(
        problem,
        constraints=_constraints(draft, problem),
        integral_constraints=_integral_constraints(draft, problem),
        objective=None if draft.objective is None else functional(problem, draft.objective),
    )
    _warn(problem)
    return problem


def _states(draft: Draft, dynamics: Dynamics) -> Iterator[State]:
    frame = draft.frame
    bounds = read_bounds_of_all(draft.statements, frame)
    initial = read_initial_values(draft.statements, frame)
    for name in sorted(initial.keys() - dynamics.rates.keys()):
        raise ModelError(
            f"The initial value of {name} follows from the equation. Remove that condition."
        )
    for unknown in frame.states:
        for order, name in enumerate((unknown.name, unknown.name + "_t")):
            if name not in dynamics.rates:
                continue
            if name not in initial:
                start = Mention(unknown.name, unknown.distributed, False, order, moment="start")
                spelling = f"{unknown.name}{'.diff(t)' * order}.subs(t, {float(frame.time[0]):g})"
                raise ModelError(
                    f"The initial condition on {frame.value(start)} is missing. "
                    f"Add Eq({spelling}, data)."
                )
            yield State(
                name,
                unknown.distributed,
                *bounds.get(name, (None, None)),
                symbol=unknown.symbol.diff(TIME) if order else unknown.symbol,
                rate=dynamics.rates[name],
                initial=initial[name],
                velocity_of=unknown.name if order else None,
            )


def _constraints(draft: Draft, problem: Problem) -> tuple[Constraint, ...]:
    """The pointwise constraints, among them bounds on a rate, in an order of their own."""
    found = set()
    for statement in draft.having(Role.CONSTRAINT, Role.BOUND):
        name = values(statement.expression)[0].mention.jet.unknown
        if statement.role is Role.CONSTRAINT or name not in problem.unknowns:
            region, expression = pointwise(problem, statement.expression)
            expression = divide(expression, _unit(expression, statement))
            found.add(Constraint(region, expression, statement.equality, statement.text))
    return tuple(
        sorted(found, key=lambda each: (each.region.value, str(each.expression), each.equality))
    )


def _integral_constraints(draft: Draft, problem: Problem) -> tuple[IntegralConstraint, ...]:
    found = set()
    for statement in draft.having(Role.INTEGRAL):
        parts = functional(problem, statement.expression).parts().values()
        unit = _unit(next(filter(jets, parts), sympy.S.One), statement)
        scaled = functional(problem, statement.expression / unit)
        found.add(IntegralConstraint(scaled, statement.equality, statement.text))
    return tuple(sorted(found, key=lambda each: (str(each.functional), each.equality)))


def _unit(expression: sympy.Expr, statement: Statement) -> sympy.Expr:
    """The number that a constraint is divided by, so that its scaling does not matter."""
    leading = next(iter(monomials(expression).values()), sympy.S.One)
    if not leading.is_number:
        terms = (term.as_coeff_Mul() for term in sympy.Add.make_args(leading))
        leading = min(terms, key=lambda pair: sympy.default_sort_key(pair[1]))[0]
    return leading if statement.equality or float(leading) > 0 else -leading


def _warn(problem: Problem) -> None:
    for mismatch in corner_mismatches(problem):
        warnings.warn(
            f"The initial and boundary data disagree at a corner: {mismatch}. The solution is "
            "steep there, so bounds and simulations converge more slowly.",
            PolyPDEWarning,
            stacklevel=4,
        )
