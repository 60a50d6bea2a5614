"""The unknowns as a formula mentions them: with their derivatives, at a time and a place."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import sympy

from polypde.limits import Limits
from polypde.problem.exact import Interval
from polypde.problem.jet import SPACE, TIME, Jet, Side
from polypde.problem.problem import Problem, Unknown

HIGHEST_ORDER = {TIME: 2, SPACE: 4}


class Mention(NamedTuple):
    """What a `Value` stands for.

    Attributes:
        moment: The end of the horizon at which it is taken, or ``None`` for all t.
        side: The end of the interval at which it is taken, or ``None`` for all x.
    """

    unknown: str
    distributed: bool
    is_control: bool
    time_order: int = 0
    space_order: int = 0
    moment: Literal["start", "end"] | None = None
    side: Side | None = None

    @property
    def varies_in_space(self) -> bool:
        """Whether it is a function of x."""
        return self.distributed and self.side is None

    @property
    def jet(self) -> Jet:
        """The jet that it is, where each derivative in t is a state of its own."""
        return Jet(self.unknown + "_t" * self.time_order, self.space_order, self.side)


class Value(sympy.Symbol):
    """A `Mention` as a plain symbol, named as the user would read it: ``y_x(t, 1)``."""

    __slots__ = ("mention",)
    mention: Mention

    def __new__(cls, name: str, mention: Mention) -> Value:
        self = sympy.Symbol.__xnew__(cls, name, real=True)
        self.mention = mention
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.name, self.mention), {}

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), repr(self.mention))


class Over(sympy.Function):
    """``Over(integrand, axis)``: an integral over the whole horizon or the whole interval."""

    nargs = 2


def values(expression: sympy.Basic) -> list[Value]:
    """The values in an expression, in a fixed order."""
    return sorted(expression.atoms(Value), key=str)


@dataclass(frozen=True)
class Frame:
    """What a formula is read against: the domain and the declared unknowns."""

    time: Interval
    space: Interval
    states: tuple[Unknown, ...]
    controls: tuple[Unknown, ...]
    limits: Limits

    @classmethod
    def of(cls, problem: Problem) -> Frame:
        """The frame in which a problem was written."""
        declared = tuple(state for state in problem.states if state.velocity_of is None)
        return cls(problem.time, problem.space, declared, problem.controls, problem.limits)

    @property
    def box(self) -> Mapping[sympy.Symbol, Interval]:
        """The interval of each axis."""
        return {TIME: self.time, SPACE: self.space}

    @property
    def unknowns(self) -> dict[str, Unknown]:
        """The states and the controls, by name."""
        return {unknown.name: unknown for unknown in (*self.states, *self.controls)}

    def value(self, mention: Mention) -> Value:
        """The symbol for a mention."""
        orders = "t" * mention.time_order + "x" * mention.space_order
        name = f"{mention.unknown}_{orders}" if orders else mention.unknown
        if mention.moment or mention.side:
            point = [_label(self.time[mention.moment == "end"]) if mention.moment else "t"]
            if mention.distributed:
                point.append(_label(self.space[mention.side == "right"]) if mention.side else "x")
            name += f"({', '.join(point)})"
        return Value(name, mention)


def _label(point: sympy.Expr) -> str:
    return f"{float(point):.10g}" if point.is_Rational else str(point)
