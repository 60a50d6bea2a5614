"""From the evolution equations to the rate of each state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import data
from polypde.problem.elimination import eliminate, substitute
from polypde.problem.exact import show
from polypde.problem.jet import SPACE, TIME, Jet, jets
from polypde.problem.known import check_magnitudes
from polypde.problem.polynomial import collect, is_known, monomials
from polypde.problem.problem import Problem, Region
from polypde.problem.statements import Role, Statement
from polypde.problem.values import Frame, Value, values


@dataclass(frozen=True)
class Dynamics:
    """The rate of each state that is known so far, a velocity ``y_t`` being a state too."""

    frame: Frame
    rates: Mapping[str, sympy.Expr]

    @classmethod
    def of(cls, problem: Problem) -> Dynamics:
        """The dynamics of a checked problem."""
        return cls(Frame.of(problem), {state.name: state.rate for state in problem.states})

    def in_jets(self, expression: sympy.Expr, region: Region) -> sympy.Expr:
        """An expression in jets, in which a state's derivative in t is replaced by its rate."""
        replacements = {value: self.jet_or_rate(value, region) for value in values(expression)}
        result = substitute(expression, replacements, self.frame.limits)
        check_magnitudes(result, self.frame.box)
        return result

    def jet_or_rate(self, value: Value, region: Region) -> sympy.Expr:
        """What one value stands for."""
        mention = value.mention
        if not mention.time_order or mention.jet.unknown in self.rates:
            return mention.jet
        name = mention._replace(time_order=mention.time_order - 1).jet.unknown
        if name not in self.rates or mention.space_order or mention.side:
            raise UnsupportedError(
                f"{value} is not supported, since the equation of {mention.unknown} is not of a "
                "higher order in t. For a boundary with its own dynamics, add a state w(t)."
            )
        rate = self.rates[name]
        controls = {control.name for control in self.frame.controls}
        for jet in jets(rate):
            if (jet.side and region is not Region.PATH) or (
                jet.unknown in controls and mention.moment
            ):
                raise UnsupportedError(f"{value} cannot be used here: it stands for {show(rate)}.")
        return rate.subs(TIME, self.frame.time[1]) if mention.moment else rate


def read_dynamics(
    statements: Sequence[Statement], frame: Frame
) -> tuple[Dynamics, list[Statement]]:
    """The rates of all states, and the statements on the path that are boundary conditions."""
    odes = ordinary_equations(statements)
    pdes = [statement for statement in statements if statement.role is Role.PDE]
    defined = _leading(odes, distributed=False) | _leading(pdes, distributed=True)
    for name in (state.name for state in frame.states):
        if name not in defined:
            raise ModelError(f"The state {name} has no equation. Add Eq({name}.diff(t), ...).")
    dynamics = solve_rates(odes, Dynamics(frame, {}), Region.PATH)
    dynamics = solve_rates(pdes, dynamics, Region.INTERIOR)
    return dynamics, [each for each in statements if each.role is Role.PATH and each not in odes]


def ordinary_equations(statements: Sequence[Statement]) -> list[Statement]:
    """The statements that hold the highest derivative in t of an ODE state.

    If those that take no trace are enough, the others are boundary conditions that use a rate.
    """
    path = [statement for statement in statements if statement.role is Role.PATH]
    leading = _leading(path, distributed=False)
    odes = [statement for statement in path if statement.expression.has(*leading.values())]
    plain = [ode for ode in odes if not any(v.mention.side for v in values(ode.expression))]
    return plain if len(plain) == len(leading) else odes


def _leading(statements: Sequence[Statement], *, distributed: bool) -> dict[str, Value]:
    """The highest derivative in t of each field, or of each ODE state."""
    found = [
        value
        for statement in statements
        for value in values(statement.expression)
        if value.mention.time_order and value.mention.distributed == distributed
    ]
    found.sort(key=lambda value: (value.mention.time_order, -value.mention.space_order))
    return {value.mention.unknown: value for value in found}


def solve_rates(statements: Sequence[Statement], known: Dynamics, region: Region) -> Dynamics:
    """Add the rates that some ODEs (on the path) or some PDEs (in the interior) define."""
    leading = _leading(statements, distributed=region is Region.INTERIOR)
    texts = "; ".join(statement.text for statement in statements)
    if len(statements) != len(leading):
        raise ModelError(
            f"There are {len(statements)} equation(s) for {', '.join(sorted(leading))}: {texts}. "
            "Give one equation for each state."
        )
    targets = [leading[name] for name in sorted(leading)]
    for target in targets:
        _check_leading(target, statements, known.frame)
    velocities = {
        name: Jet(name + "_t") for name, value in leading.items() if value.mention.time_order == 2
    }
    # A velocity counts as a state from here on, though its rate is still to be found.
    pending = {velocity.unknown: sympy.S.Zero for velocity in velocities.values()}
    partial = Dynamics(known.frame, {**known.rates, **velocities, **pending})
    equations = [
        statement.expression.xreplace(
            {
                value: partial.jet_or_rate(value, region)
                for value in values(statement.expression)
                if value not in targets
            }
        )
        for statement in statements
    ]
    solution = eliminate(equations, targets, known.frame.box, known.frame.limits)
    if solution is None:
        raise UnsupportedError(
            f"{texts} cannot be solved for {', '.join(map(str, targets))}. The highest derivative "
            "in t must enter linearly, with a known coefficient that is nowhere zero."
        )
    rates = dict(partial.rates)
    for name, target in leading.items():
        _check_coefficients(solution[target], known.frame)
        rates[name + "_t" * (name in velocities)] = solution[target]
    return Dynamics(known.frame, rates)


def _check_leading(target: Value, statements: Sequence[Statement], frame: Frame) -> None:
    if target.mention.space_order:
        raise UnsupportedError(
            f"{target} is not supported: the highest derivative in t cannot be differentiated in x."
        )
    for statement in statements:
        for monomial, factor in monomials(statement.expression).items():
            if monomial.has(target) and not data.is_smooth(factor, TIME, frame.box):
                raise _not_smooth(factor, monomial, TIME)


def _check_coefficients(rate: sympy.Expr, frame: Frame) -> None:
    check_magnitudes(rate, frame.box)
    for monomial, factor in monomials(rate).items():
        is_derivative = any(jet.order and not jet.side for jet in jets(monomial))
        if is_derivative and not data.is_smooth(factor, SPACE, frame.box):
            raise _not_smooth(factor, monomial, SPACE)


def _not_smooth(factor: sympy.Expr, monomial: sympy.Expr, axis: sympy.Symbol) -> UnsupportedError:
    return UnsupportedError(
        f"The coefficient {show(factor)} of the derivative term {monomial} is not smooth in "
        f"{axis}. Smooth it, with tanh for instance."
    )


def conservation_flux(fields: Mapping[str, sympy.Expr]) -> sympy.Expr | None:
    """The flux of a nonlinear scalar conservation law; any other such equation is refused.

    Args:
        fields: The rate of each field.
    """
    for name, rate in fields.items():
        derivatives = [jet for jet in jets(rate) if jet.order]
        own_order = max((jet.order for jet in derivatives if jet.unknown == name), default=0)
        if own_order != 1 and any(jet.order > 1 for jet in derivatives):
            continue
        terms = {term: factor for term, factor in monomials(rate).items() if term.has(*derivatives)}
        nonlinear = [term for term in terms if not isinstance(term, Jet)]
        if not nonlinear:
            continue
        state, slope = Jet(name), Jet(name, 1)
        for term in nonlinear:
            if len(fields) > 1 or not is_known((term / slope).subs(state, 1)):
                raise UnsupportedError(
                    f"{term} makes the equation of {name} nonlinear and of first order in x. That "
                    "is supported only for one field, as a conservation law "
                    f"{name}_t + f(t, x, {name})_x = source. Add some diffusion."
                )
        powers = {term: sympy.degree(term, state) + 1 for term in terms}
        return collect(-sum(terms[term] * state**power / power for term, power in powers.items()))
    return None
