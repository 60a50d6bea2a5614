"""Nonlinear diffusion in divergence form, which stays stable where the state is steep."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from polypde.problem.data import switches
from polypde.problem.jet import SPACE, jets
from polypde.problem.problem import Problem, State


@dataclass(frozen=True)
class Diffusion:
    """``rate = (conductivity · y_x)_x + rest``, with no y_xx left in the rest."""

    conductivity: sympy.Expr
    rest: sympy.Expr


def nonlinear_diffusion(problem: Problem, state: State) -> Diffusion | None:
    """The rate of a field of second order, if its conductivity depends on the fields."""
    slope, curvature = state.jet.derivative(), state.jet.derivative(2)
    if max((jet.order for jet in jets(state.rate)), default=0) != 2:
        return None
    coefficient = sympy.expand(state.rate.diff(curvature))
    varying = [jet for jet in jets(coefficient) if problem.unknowns[jet.unknown].distributed]
    fields = {field.jet for field in problem.fields}
    if not varying or not set(varying) <= fields | {slope}:
        return None
    if any(switch.has(SPACE) for switch in switches(coefficient)):
        return None
    terms = sympy.Poly(coefficient, slope).terms()
    conductivity = sympy.Add(*(factor * slope**power / (power + 1) for (power,), factor in terms))
    flux = conductivity * slope
    divergence = flux.diff(SPACE) + sum(
        flux.diff(jet) * jet.derivative() for jet in {*varying, slope}
    )
    return Diffusion(conductivity, sympy.expand(state.rate - divergence))
