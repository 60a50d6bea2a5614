"""A problem in floating point: what all its discretisations share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem import Scale, scales
from polypde.problem.data import extent, kinks
from polypde.problem.jet import SPACE, TIME, Jet, jets
from polypde.problem.problem import Functional, Problem, Unknown
from polypde.simulation.diffusion import Diffusion, nonlinear_diffusion
from polypde.simulation.formula import Formula, compile_formula
from polypde.simulation.mesh import split

_LOOSE = 50


class System:
    """A problem with its intervals, scales and bounds as floats, and its compiled formulas."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.start, self.end = (float(time) for time in problem.time)
        self.space = (float(problem.space[0]), float(problem.space[1]))
        found = _working_scales(problem)
        self.centres = {name: float(found[name].centre) for name in problem.unknowns}
        self.radii = {name: float(found[name].radius) for name in problem.unknowns}
        self.bounds = {name: _bounds(unknown) for name, unknown in problem.unknowns.items()}
        self._formulas: dict[sympy.Expr, Formula] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.problem,)

    def formula(self, expression: sympy.Expr) -> Formula:
        """The function of an expression in jets."""
        if expression not in self._formulas:
            self._formulas[expression] = compile_formula(expression)
        return self._formulas[expression]

    @property
    def objective(self) -> Functional:
        """The objective, which is zero if the problem has none."""
        return self.problem.objective or Functional()

    @cached_property
    def dynamics(self) -> list[sympy.Expr]:
        """The rates and the values of the boundary conditions."""
        rates = [state.rate for state in self.problem.states]
        return rates + [condition.value for condition in self.problem.conditions]

    @cached_property
    def order(self) -> int:
        """The highest order in x."""
        return max((jet.order for jet in jets(*self.dynamics)), default=0)

    @cached_property
    def affine(self) -> bool:
        """Whether the dynamics are affine in the unknowns."""
        return not any(
            expression.diff(jet).has(Jet)
            for expression in self.dynamics
            for jet in jets(expression)
        )

    @cached_property
    def diffusions(self) -> dict[str, Diffusion]:
        """By field: its nonlinear diffusion, if it has any."""
        found = {s.name: nonlinear_diffusion(self.problem, s) for s in self.problem.fields}
        return {name: diffusion for name, diffusion in found.items() if diffusion}

    @cached_property
    def space_edges(self) -> Array:
        """The ends of the interval, and the kinks of the data between them."""
        initial = [state.initial for state in self.problem.fields]
        expressions = [*self.dynamics, *initial, *self.objective.parts().values()]
        return split(np.array(self.space), find_kinks(expressions, SPACE, self.problem.space))

    def time_edges(self, end: float, breakpoints: Iterable[float] = ()) -> Array:
        """The times, up to ``end``, between which the data and a law are smooth."""
        interval = (self.problem.time[0], sympy.Rational(repr(end)))
        found = find_kinks([*self.dynamics, *self.objective.parts().values()], TIME, interval)
        return split(np.array([self.start, end]), [*found, *breakpoints, self.end])


def find_kinks(
    expressions: Iterable[sympy.Expr], variable: sympy.Symbol, interval: tuple[Any, Any]
) -> list[float]:
    """Where the known functions in some expressions have a kink or a jump."""
    return [
        float(point)
        for expression in expressions
        for coefficient in coefficients(expression)
        if coefficient.has(variable)
        for point in kinks(coefficient, variable, interval)
    ]


def coefficients(expression: sympy.Expr) -> list[sympy.Expr]:
    """The largest parts of an expression that hold no unknown."""
    if not expression.has(Jet):
        return [expression]
    return [found for part in expression.args for found in coefficients(part)]


def _working_scales(problem: Problem) -> dict[str, Scale]:
    """The scales, where the box of a state gives way to its data if that is far smaller."""
    found = scales(problem)
    loose = {
        state.name
        for state in problem.states
        if state.lower is not None
        and state.upper is not None
        and np.ptp(extent(state.initial, {SPACE: problem.space})) * _LOOSE
        < found[state.name].radius
    }
    if not loose:
        return found
    states = (replace(s, lower=None, upper=None) if s.name in loose else s for s in problem.states)
    free = scales(replace(problem, states=tuple(states)))
    return found | {n: free[n] for n in loose if free[n].radius * _LOOSE < found[n].radius}


def _bounds(unknown: Unknown) -> tuple[float, float]:
    return (
        -np.inf if unknown.lower is None else float(unknown.lower),
        np.inf if unknown.upper is None else float(unknown.upper),
    )
