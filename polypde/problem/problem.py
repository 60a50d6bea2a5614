"""The checked, immutable problem that every later stage reads.

Expressions are in the user's units, in `TIME`, `SPACE` and `Jet` symbols. They are polynomial in
the jets; their coefficients are known functions of t and x, which need not be polynomial. Numbers
are exact: a float stands for its shortest decimal, so no `sympy.Float` is left.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

import sympy

from polypde.limits import Limits
from polypde.problem.jet import Jet, Side


class Region(Enum):
    """Where an expression lives."""

    INTERIOR = "interior"
    """All (t, x): fields and their x-derivatives, ODE states, all controls."""
    PATH = "path"
    """All t: traces at the ends, ODE states, controls that depend on t alone."""
    FINAL = "final"
    """All x at the last time: fields and their x-derivatives, ODE states. Free of t."""
    TERMINAL = "terminal"
    """The last time: ODE states. Free of t and x."""


@dataclass(frozen=True)
class Unknown:
    """A state or a control.

    Attributes:
        distributed: Whether it depends on x. A distributed state is called a field.
        symbol: The expression that stands for it in the user's own formulas.
    """

    name: str
    distributed: bool
    lower: sympy.Expr | None
    upper: sympy.Expr | None
    symbol: sympy.Expr = field(compare=False)

    @property
    def jet(self) -> Jet:
        """Its value as a plain symbol."""
        return Jet(self.name)


@dataclass(frozen=True)
class State(Unknown):
    """A state with its equation ``d state / dt = rate``.

    An equation of second order in t is two states: ``y``, whose rate is the jet of ``y_t``, and
    ``y_t``, whose ``velocity_of`` is ``"y"``.

    Attributes:
        rate: An `INTERIOR` expression for a field, with every derivative carried out, and a `PATH`
            expression for an ODE state.
        initial: A known function of x for a field, and a number for an ODE state.
    """

    rate: sympy.Expr
    initial: sympy.Expr
    velocity_of: str | None = None


@dataclass(frozen=True)
class BoundaryCondition:
    """The condition ``trace = value`` at one end, for all t.

    Attributes:
        trace: The trace that the condition sets: its highest derivative, as a rule.
        value: A `PATH` expression in which no trace that a condition sets appears, and no trace at
            the other end.
    """

    trace: Jet
    value: sympy.Expr

    @property
    def side(self) -> Side:
        """The end at which it holds."""
        assert self.trace.side is not None
        return self.trace.side


@dataclass(frozen=True)
class Functional:
    """``∬ interior dx dt + ∫ path dt + ∫ final dx + terminal``; constants are in ``terminal``."""

    interior: sympy.Expr = sympy.S.Zero
    path: sympy.Expr = sympy.S.Zero
    final: sympy.Expr = sympy.S.Zero
    terminal: sympy.Expr = sympy.S.Zero

    def parts(self) -> dict[Region, sympy.Expr]:
        """The integrands that are not zero, by region."""
        parts = {region: getattr(self, region.value) for region in Region}
        return {region: part for region, part in parts.items() if part != 0}


@dataclass(frozen=True)
class Constraint:
    """``expression ≥ 0``, or ``= 0``, all over a region. Bounds are kept by `Unknown` instead."""

    region: Region
    expression: sympy.Expr
    equality: bool
    text: str = field(compare=False)


@dataclass(frozen=True)
class IntegralConstraint:
    """``functional ≥ 0``, or ``= 0``."""

    functional: Functional
    equality: bool
    text: str = field(compare=False)


@dataclass(frozen=True)
class Problem:
    """An optimal control problem for polynomial PDEs in one space variable.

    Attributes:
        periodic: Whether all fields are periodic; there are then no ``conditions``.
        flux: For a scalar conservation law with a flux that is nonlinear in y, which may form
            shocks, that flux ``f(t, x, y)``: the rate is ``-d f / dx`` plus terms free of y_x. Its
            solutions are entropy solutions, and its Dirichlet data hold in the sense of Bardos,
            le Roux and Nédélec. ``None`` for every other problem.
        objective: ``None`` if the model has none.
    """

    time: tuple[sympy.Expr, sympy.Expr]
    space: tuple[sympy.Expr, sympy.Expr]
    states: tuple[State, ...]
    controls: tuple[Unknown, ...] = ()
    conditions: tuple[BoundaryCondition, ...] = ()
    periodic: bool = False
    flux: sympy.Expr | None = None
    constraints: tuple[Constraint, ...] = ()
    integral_constraints: tuple[IntegralConstraint, ...] = ()
    objective: Functional | None = None
    sense: Literal["minimize", "maximize"] = "minimize"
    limits: Limits = field(default=Limits(), compare=False)

    @property
    def fields(self) -> tuple[State, ...]:
        """The states that depend on x."""
        return tuple(state for state in self.states if state.distributed)

    @property
    def ode_states(self) -> tuple[State, ...]:
        """The states that depend on t alone."""
        return tuple(state for state in self.states if not state.distributed)

    @property
    def unknowns(self) -> dict[str, Unknown]:
        """The states and the controls, by name."""
        return {unknown.name: unknown for unknown in (*self.states, *self.controls)}

    @property
    def sign(self) -> int:
        """The factor that turns the objective into one to minimise."""
        return 1 if self.sense == "minimize" else -1
