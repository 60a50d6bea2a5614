"""A family of linear constraints on measures: one for each test function."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from polypde.problem.jet import Jet
from polypde.weak.calculus import Operator
from polypde.weak.measure import Place


@dataclass(frozen=True)
class Term:
    """The integral of ``coefficient · ∂φ`` against a measure.

    Attributes:
        derivative: The arguments in which φ is differentiated, with repeats.
        outer: Whether it stands only at the edge of the whole domain. Other terms on an edge stand
            at the edge of each cell, where the measure's ``between`` takes over.
    """

    measure: str
    place: Place
    derivative: tuple[sympy.Symbol, ...]
    coefficient: sympy.Expr
    outer: bool = False

    @property
    def at_joints(self) -> bool:
        """Whether it also stands where two cells meet."""
        on_edge = self.place.time != "span" or self.place.space in ("left", "right")
        return on_edge and not self.outer


@dataclass(frozen=True)
class Family:
    """The identity ``Σ terms = 0``, for each polynomial φ of the ``arguments``, on each cell.

    Without t among the arguments it holds at the last time only, and without x once for the whole
    interval. A term whose place has no x, in a family that has, is integrated over x as well.
    """

    name: str
    arguments: tuple[sympy.Symbol, ...]
    terms: tuple[Term, ...]

    @property
    def jets(self) -> tuple[Jet, ...]:
        """The arguments other than t and x."""
        return tuple(argument for argument in self.arguments if isinstance(argument, Jet))

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures that it ties together, its own first."""
        return tuple(dict.fromkeys(term.measure for term in self.terms))


def terms_of(
    operator: Operator, measure: str, place: Place, sign: int = 1, *, outer: bool = False
) -> Iterator[Term]:
    """The integral of an operator against a measure."""
    for derivative, coefficient in operator.items():
        yield Term(measure, place, derivative, sign * coefficient, outer)
