"""Between the user's formulas and a checked problem's jets, in both directions."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping

import sympy

from polypde.errors import ModelError, UnsupportedError
from polypde.problem.dynamics import Dynamics
from polypde.problem.exact import as_expression, show
from polypde.problem.jet import SPACE, TIME, Jet, jets
from polypde.problem.lowering import depends_on, lower
from polypde.problem.problem import Functional, Problem, Region, Unknown
from polypde.problem.regions import integrands, region_of
from polypde.problem.values import Frame, Over, values


def read_functional(problem: Problem, expression: object) -> Functional:
    """A number that is linear in integrals and in final values of ODE states."""
    return functional(problem, lower(as_expression(expression, "A quantity"), Frame.of(problem)))


def read_expression(problem: Problem, expression: object) -> tuple[Region, sympy.Expr]:
    """A pointwise polynomial in the unknowns: the region over which it varies, and its jets."""
    return pointwise(problem, lower(as_expression(expression, "A quantity"), Frame.of(problem)))


def functional(problem: Problem, lowered: sympy.Expr) -> Functional:
    """The functional that a lowered expression stands for."""
    parts = integrands(lowered, Frame.of(problem)).items()
    return Functional(**{region.value: _in_jets(problem, part, region) for region, part in parts})


def pointwise(problem: Problem, lowered: sympy.Expr) -> tuple[Region, sympy.Expr]:
    """The region of a lowered expression, and its form in jets."""
    region = region_of(lowered)
    return region, _in_jets(problem, lowered, region)


def _in_jets(problem: Problem, lowered: sympy.Expr, region: Region) -> sympy.Expr:
    expression = Dynamics.of(problem).in_jets(lowered, region)
    for jet in jets(expression):
        if jet.order and problem.flux is not None:
            raise UnsupportedError(
                f"{show(lowered)} takes a derivative of {jet.unknown}, which has none at a shock. "
                f"Use {jet.unknown} itself, or add some diffusion."
            )
    return expression


def read_law(problem: Problem, law: Mapping[sympy.Expr | str, object]) -> dict[str, sympy.Expr]:
    """The formula of each control that a law names, in t, x and the jets of the states.

    A formula need not be polynomial. An integral over x in it stays a `sympy.Integral` of jets over
    the whole interval, which must not be evaluated by SymPy: to SymPy, a jet is a constant.
    """
    if not isinstance(law, Mapping):
        raise ModelError(f"A law is a dictionary such as {{u: formula}}, not {reprlib.repr(law)}.")
    formulas = {}
    for key, formula in law.items():
        control = _control(problem, key)
        expression = as_expression(formula, f"The law of {control.name}")
        lowered = lower(expression, Frame.of(problem), polynomial=False)
        _check_feedback(control, lowered, problem)
        in_jets = lowered.xreplace({value: value.mention.jet for value in values(lowered)})
        formulas[control.name] = in_jets.replace(
            Over, lambda integrand, _: sympy.Integral(integrand, (SPACE, *problem.space))
        )
    return formulas


def _control(problem: Problem, key: object) -> Unknown:
    for control in problem.controls:
        if key == (control.name if isinstance(key, str) else control.symbol):
            return control
    names = ", ".join(control.name for control in problem.controls) or "none"
    raise ModelError(
        f"{key} is not a control of this model, whose controls are: {names}. "
        "Use what this model's control() returned."
    )


def _check_feedback(control: Unknown, lowered: sympy.Expr, problem: Problem) -> None:
    subject = f"The law of {control.name}"
    for value in values(lowered):
        mention = value.mention
        if mention.is_control:
            raise ModelError(f"{subject} takes the control {value}. Write it in the states.")
        if mention.moment or mention.jet.unknown not in problem.unknowns:
            raise UnsupportedError(f"{subject} takes {value}, which is not part of the state at t.")
    if any(integral.args[1] == TIME for integral in lowered.atoms(Over)):
        raise UnsupportedError(f"{subject} integrates over t. For a memory, add a state w(t).")
    if not control.distributed and depends_on(lowered, SPACE):
        raise ModelError(
            f"{subject} depends on x, but {control.name} depends on t alone. Integrate it over x "
            "with model.integral, or take it at an end."
        )


def to_user(problem: Problem, expression: sympy.Expr) -> sympy.Expr:
    """An expression in jets, written in the user's own unknowns."""
    expression = sympy.sympify(expression, strict=True)
    return expression.xreplace({jet: _spelling(problem, jet) for jet in jets(expression)})


def _spelling(problem: Problem, jet: Jet) -> sympy.Expr:
    symbol = problem.unknowns[jet.unknown].symbol
    inside = symbol.diff(SPACE, jet.order) if jet.order else symbol
    return inside.subs(SPACE, problem.space[jet.side == "right"]) if jet.side else inside
