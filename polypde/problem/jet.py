"""The symbols in which a checked problem is written."""

from __future__ import annotations

from typing import Any, Literal

import sympy

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")

TIME = sympy.Symbol("t", real=True)
SPACE = sympy.Symbol("x", real=True)


class Jet(sympy.Symbol):
    """An unknown, or one of its derivatives in x, as a plain symbol.

    With a ``side`` it is the trace at that end, a function of t alone.

    >>> Jet("y", 2), Jet("y", 1, "right"), Jet("u")
    (y_xx, y_x[right], u)
    """

    __slots__ = ("order", "side", "unknown")
    unknown: str
    order: int
    side: Side | None

    def __new__(cls, unknown: str, order: int = 0, side: Side | None = None) -> Jet:
        name = unknown + ("_" + "x" * order if order else "") + (f"[{side}]" if side else "")
        self = sympy.Symbol.__xnew__(cls, name, real=True)
        self.unknown, self.order, self.side = unknown, order, side
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.unknown, self.order, self.side), {}

    def derivative(self, times: int = 1) -> Jet:
        """The same unknown, differentiated further in x."""
        return Jet(self.unknown, self.order + times, self.side)

    def at(self, side: Side | None) -> Jet:
        """The trace at an end, or with ``None`` the value inside."""
        return Jet(self.unknown, self.order, side)


def jets(*expressions: sympy.Expr) -> tuple[Jet, ...]:
    """The jets in some expressions, in a fixed order."""
    found = {jet for expression in expressions for jet in expression.atoms(Jet)}
    return tuple(sorted(found, key=lambda jet: (jet.order, jet.unknown, jet.side or "")))
