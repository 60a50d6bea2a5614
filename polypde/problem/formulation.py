"""The model as the user fills it in: declare, add, set the objective."""

from __future__ import annotations

import re
import reprlib
import uuid
from dataclasses import replace
from typing import Literal, TypeAlias

import sympy

from polypde.errors import ModelError, UnsupportedError
from polypde.limits import Limits
from polypde.problem.assembly import Draft, assemble
from polypde.problem.exact import as_expression, read_bounds, read_interval
from polypde.problem.integrals import integral
from polypde.problem.jet import SPACE, TIME
from polypde.problem.lowering import lower
from polypde.problem.printing import as_latex, as_text
from polypde.problem.problem import Problem, Unknown
from polypde.problem.regions import integrands
from polypde.problem.size import check_size
from polypde.problem.statements import read_statement, relations
from polypde.problem.values import Frame
from polypde.problem.variables import Variable, variable

Number: TypeAlias = float | sympy.Expr


class Formulation:
    """An optimal control problem, written in plain SymPy expressions.

    Args:
        time: The first and the last time.
        space: The left and the right end.
        limits: The largest request that the model accepts.

    >>> model = Formulation(time=(0, 1), space=(0, 1))
    >>> t, x, y = model.t, model.x, model.state("y")
    >>> model.add(sympy.Eq(2 * y.diff(t), y.diff(x, 2)), sympy.Eq(y(0, x), x * (1 - x)))
    >>> model.add(sympy.Eq(y(t, 0), 0), sympy.Eq(y(t, 1), 0))
    >>> model.problem().states[0].rate
    y_xx/2
    """

    def __init__(
        self,
        *,
        time: tuple[Number, Number],
        space: tuple[Number, Number],
        limits: Limits | None = None,
    ) -> None:
        if not isinstance(limits, Limits | None):
            raise ModelError(f"limits must be a polypde.Limits, not {reprlib.repr(limits)}.")
        domain = read_interval(time, "time"), read_interval(space, "space")
        self._draft = Draft(Frame(*domain, states=(), controls=(), limits=limits or Limits()))
        self._assembled: tuple[Draft, Problem] | None = None
        self._owner = uuid.uuid4().hex

    @property
    def t(self) -> sympy.Symbol:
        """The time."""
        return TIME

    @property
    def x(self) -> sympy.Symbol:
        """The place."""
        return SPACE

    def state(
        self,
        name: str,
        *axes: sympy.Symbol,
        bounds: tuple[Number | None, Number | None] | None = None,
    ) -> Variable:
        """Declare a state ``y(t, x)``, or with ``state("w", t)`` an ODE state ``w(t)``.

        Args:
            bounds: Its lower and upper bound, which are constraints of the problem. Either may be
                ``None``.
        """
        frame = self._draft.frame
        unknown = self._unknown(name, axes or (TIME, SPACE), bounds)
        self._draft = replace(self._draft, frame=replace(frame, states=(*frame.states, unknown)))
        return unknown.symbol

    def control(
        self,
        name: str,
        *axes: sympy.Symbol,
        bounds: tuple[Number | None, Number | None] | None = None,
    ) -> Variable:
        """Declare a control ``u(t)``, or with ``control("f", t, x)`` a distributed one.

        Args:
            bounds: Its lower and upper bound. Either may be ``None``.
        """
        frame = self._draft.frame
        unknown = self._unknown(name, axes or (TIME,), bounds)
        frame = replace(frame, controls=(*frame.controls, unknown))
        self._draft = replace(self._draft, frame=frame)
        return unknown.symbol

    def __getitem__(self, name: str) -> Variable:
        """The state or the control of that name."""
        unknowns = self._draft.frame.unknowns
        if not isinstance(name, str) or name not in unknowns:
            raise ModelError(f"The model has no unknown {name!r}. It has: {', '.join(unknowns)}.")
        return unknowns[name].symbol

    def add(self, *items: object) -> None:
        """Add equations and inequalities, or lists of them. If one is refused, none is added.

        The role of each follows from where it evaluates the unknowns: ``y(0, x)`` makes an initial
        condition, and ``y(t, 1)`` a boundary condition. A strict inequality is read as its closure.
        """
        frame = self._draft.frame
        self._draft = self._draft.extended(
            [read_statement(each, frame) for each in relations(items)]
        )

    def integral(self, integrand: Number, *axes: sympy.Symbol | tuple) -> sympy.Expr:
        """The integral over t, over x or over both; ``(x, a, b)`` is a part of an axis."""
        box = self._draft.frame.box
        ranges = [axis if isinstance(axis, tuple) else (axis,) for axis in axes]
        chosen = [each[0] for each in ranges if len(each) in (1, 3)]
        if len(chosen) != len(ranges) or chosen not in ([TIME], [SPACE], [*box], [*box][::-1]):
            raise ModelError(
                "integral() needs model.t, model.x or both after the integrand, or a range such "
                f"as (x, 0, 0.5), not {reprlib.repr(axes)}."
            )
        expression = as_expression(integrand, "An integrand")
        check_size(expression, self._draft.frame.limits)
        if expression.has(sympy.nan):
            raise ModelError("An integrand contains nan. Numbers must be finite and real.")
        limits = [
            (axis, *(as_expression(end, "A limit") for end in ends or box[axis]))
            for axis, *ends in ranges
        ]
        return integral(expression, *limits)

    def minimize(self, objective: Number) -> None:
        """Set the objective, which is linear in integrals and in final values of ODE states."""
        self._set_objective(objective, "minimize")

    def maximize(self, objective: Number) -> None:
        """Set an objective to maximise. Like `minimize`, it replaces any earlier one."""
        self._set_objective(objective, "maximize")

    def problem(self) -> Problem:
        """The checked problem, which later changes to the model leave as it is."""
        if self._assembled is None or self._assembled[0] is not self._draft:
            self._assembled = self._draft, assemble(self._draft)
        return self._assembled[1]

    def __repr__(self) -> str:
        return as_text(self._draft)

    def _repr_latex_(self) -> str:
        return as_latex(self._draft)

    def _set_objective(self, objective: Number, sense: Literal["minimize", "maximize"]) -> None:
        lowered = lower(as_expression(objective, "The objective"), self._draft.frame)
        integrands(lowered, self._draft.frame)
        self._draft = replace(self._draft, objective=lowered, sense=sense)

    def _unknown(self, name: str, axes: tuple[sympy.Symbol, ...], bounds: object) -> Unknown:
        if not isinstance(name, str) or not name.isidentifier():
            raise ModelError(f'A name must be a word such as "y", not {reprlib.repr(name)}.')
        if name in ("t", "x", *self._draft.frame.unknowns):
            raise ModelError(f"The name {name} is taken. Choose another.")
        if re.search("_[tx]+$", name):
            raise ModelError(f"The name {name} reads as a derivative. Choose another.")
        if [*axes] == [SPACE]:
            raise UnsupportedError(f"{name} depends on x alone. An unknown must depend on t too.")
        if [*axes] not in ([TIME], [TIME, SPACE]):
            raise ModelError(
                f"{name} must depend on model.t, or on model.t and model.x in that order, not on "
                f"{reprlib.repr(axes)}. Bounds are given by keyword: bounds=(low, high)."
            )
        symbol = variable(name, self._owner, axes)
        return Unknown(name, len(axes) == 2, *read_bounds(bounds, name), symbol)
