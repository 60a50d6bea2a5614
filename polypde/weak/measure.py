"""An occupation measure, and the places in a cell on which one can sit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import sympy

from polypde.problem.jet import SPACE, TIME, Jet

Box = tuple[sympy.Expr | None, sympy.Expr | None]


class Place(NamedTuple):
    """A part of a cell: along each axis all of it, or one end. ``None`` stands for no x at all."""

    time: Literal["span", "start", "end"]
    space: Literal["span", "left", "right"] | None


INSIDE = Place("span", "span")
BEGINNING = Place("start", "span")
END = Place("end", "span")
PATH = Place("span", None)
FIRST_INSTANT = Place("start", None)
LAST_INSTANT = Place("end", None)


@dataclass(frozen=True)
class Measure:
    """The image of the Lebesgue measure on ``coordinates`` under a solution's ``variables``.

    Attributes:
        coordinates: Those of t and x along which it extends.
        box: The bounds on those variables that have any.
        support: Further expressions that are nonnegative on it.
        known: The jets that are not variables, as functions of the coordinates and variables.
        free: The variables whose moments are left unconstrained: they get no positivity.
        lebesgue: Whether its marginal on the coordinates is the Lebesgue measure. If not, its mass
            is unknown.
        between: The measure that takes its part where two cells meet.
        ends: The value of x at each end of the interval on which it sits.
    """

    name: str
    coordinates: tuple[sympy.Symbol, ...]
    variables: tuple[Jet, ...]
    box: Mapping[Jet, Box] = field(default_factory=dict)
    support: tuple[sympy.Expr, ...] = ()
    known: Mapping[Jet, sympy.Expr] = field(default_factory=dict)
    free: frozenset[Jet] = frozenset()
    lebesgue: bool = True
    between: str | None = None
    ends: Mapping[str, sympy.Expr] = field(default_factory=dict)

    @property
    def spans_time(self) -> bool:
        """Whether it extends along t."""
        return TIME in self.coordinates

    @property
    def spans_space(self) -> bool:
        """Whether it extends along x."""
        return SPACE in self.coordinates

    def carries(self, jet: Jet) -> bool:
        """Whether a jet has a value on it."""
        return jet in self.variables or jet in self.known

    def restrict(self, expression: sympy.Expr, place: Place) -> sympy.Expr:
        """An expression in this measure's variables. At an end of the interval, jets are traces."""
        values = {SPACE: self.ends.get(place.space or "", SPACE)}
        for jet in expression.atoms(Jet):
            at_end = place.space in ("left", "right") and not self.carries(jet)
            own = jet.at(place.space) if at_end else jet
            assert self.carries(own), f"{own} has no value on the {self.name} measure"
            values[jet] = self.known.get(own, own)
        return expression.xreplace(values)
