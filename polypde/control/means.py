"""The mean paths that a relaxation's moments describe."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.control.frame import Frame
from polypde.control.grids import Interval, gauss, legendre_values
from polypde.control.terms import Product
from polypde.errors import ModelError
from polypde.problem.jet import Jet
from polypde.problem.problem import Region
from polypde.simulation import Quadrature

_TIMES_PER_CELL = 12
_FEWEST_TIMES = 96
_POINTS_PER_CELL = 24


class Moments(Protocol):
    """What is needed of a solved relaxation."""

    def of(self, expression: sympy.Expr, region: Region, /) -> Sequence[Any]:
        """For each cell: its ``time``, its ``space`` and the Chebyshev moments ``values``."""


class Means:
    """The mean of an expression at each (t, x), as the polynomial with the same moments.

    Integrating it against a polynomial within the relaxation's reach gives that moment exactly.

    Attributes:
        cells: The ends of the time cells.
    """

    def __init__(self, frame: Frame, moments: Moments) -> None:
        self._frame, self._moments = frame, moments
        has_field = any(state.distributed for state in frame.states)
        cells = moments.of(sympy.S.One, Region.INTERIOR if has_field else Region.PATH)
        self.cells = _ends(cell.time for cell in cells)
        self.time = _composite(
            self.cells, max(_TIMES_PER_CELL, _FEWEST_TIMES // (len(self.cells) - 1))
        )
        self.space = _composite(_ends(c.space or frame.space for c in cells), _POINTS_PER_CELL)
        self._known: dict[sympy.Expr, Array] = {}

    def of_product(self, product: Product) -> Array:
        """``[time, node]``, with a single node if the product is free of x."""
        rest = {state.name: sympy.Rational(repr(state.rest)) for state in self._frame.states}
        factors = [(Jet(name) - rest[name]) ** power for name, power in product]
        distributed = any(self._frame[name].distributed for name, _ in product)
        return self._of(sympy.Mul(*factors), distributed)

    def of_control(self, name: str) -> Array:
        """``[time, node]``, with a single node if the control is free of x."""
        return self._of(Jet(name), self._frame[name].distributed)

    def _of(self, expression: sympy.Expr, distributed: bool) -> Array:
        if expression in self._known:
            return self._known[expression]
        times, nodes = self.time.nodes, self.space.nodes
        mean = np.zeros((len(times), len(nodes) if distributed else 1))
        region = Region.INTERIOR if distributed else Region.PATH
        for cell in self._moments.of(expression.expand(), region):
            if not np.isfinite(cell.values[0, 0]):
                raise ModelError(
                    f"The relaxation has no moments of {expression}. "
                    "Raise its degree in the states, or choose a form of lower degree."
                )
            rows, in_time = _density(times, cell.time, cell.values.shape[0])
            columns, in_space = np.zeros(1, dtype=int), np.ones((1, 1))
            series = _to_legendre(cell.values)
            if distributed:
                columns, in_space = _density(nodes, cell.space, series.shape[1])
            mean[np.ix_(rows, columns)] = in_time @ series @ in_space.T
        self._known[expression] = mean
        return mean


def _ends(intervals: Iterable[Interval]) -> list[float]:
    return sorted({float(end) for interval in intervals for end in interval})


def _composite(ends: Sequence[float], count: int) -> Quadrature:
    rules = [gauss(interval, count) for interval in itertools.pairwise(ends)]
    nodes, weights = np.hstack([[rule.nodes, rule.weights] for rule in rules])
    return Quadrature(nodes, weights)


def _density(points: Array, cell: Interval, count: int) -> tuple[Any, Array]:
    """The points in a cell, and there the functions that are dual to its Legendre polynomials."""
    start, end = float(cell[0]), float(cell[1])
    (inside,) = np.nonzero((start < points) & (points < end))
    values = legendre_values(points[inside], (start, end), count)
    return inside, values * (2 * np.arange(count) + 1) / (end - start)


def _to_legendre(moments: Array) -> Array:
    """Chebyshev moments as Legendre moments, with zero for those that are out of reach."""
    rows, columns = map(_legendre_in_chebyshev, moments.shape)
    known = np.isfinite(moments)
    return np.where(known, rows @ np.where(known, moments, 0) @ columns.T, 0)


def _legendre_in_chebyshev(count: int) -> Array:
    nodes = np.polynomial.chebyshev.chebpts1(count)
    chebyshev = np.polynomial.chebyshev.chebvander(nodes, count - 1)
    return np.asarray(np.linalg.solve(chebyshev, legendre_values(nodes, (-1, 1), count)).T)
