"""Known data that is not polynomial, where it multiplies an unknown.

On each site such data is ``series + radius · e``, for some function e with values in [-1, 1]. That
e becomes one more variable of the measure, a *remainder*, so the relaxation stays valid.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem.data import switches
from polypde.problem.jet import SPACE, TIME
from polypde.relaxation import chebyshev
from polypde.relaxation.chart import Chart
from polypde.relaxation.degrees import Degrees
from polypde.relaxation.enclosure import enclose
from polypde.relaxation.exact import ONE, Monomial, Series
from polypde.relaxation.grid import Grid, Stretch
from polypde.relaxation.quadrature import chebyshev_means

_ROUNDING = 1e-14


class Lift(NamedTuple):
    """Some data, and the degrees in t and x of the series that stands for it."""

    data: sympy.Expr
    degrees: tuple[int, int]


class Lifts:
    """The data that one measure lifts. A monomial's exponents go on over their remainders.

    Attributes:
        multiplied: By lift, the monomials that it multiplies.
    """

    def __init__(self, chart: Chart, degrees: Degrees) -> None:
        self.degrees = degrees
        self.free = [jet in chart.measure.free for jet in chart.variables]
        self.multiplied: dict[Lift, set[Monomial]] = {}

    def __len__(self) -> int:
        return len(self.multiplied)

    def lift(self, data: sympy.Expr, *, whole: bool) -> Lift:
        """With ``whole`` the series takes all the degree; else it leaves half for the tests."""
        degrees = self.degrees
        sizes = degrees.time, degrees.space
        if degrees.total is not None:
            sizes = ((degrees.total - 2) // len(data.free_symbols),) * 2
        if not whole:
            sizes = sizes[0] // 2, sizes[1] // 2
        return Lift(data, (sizes[0] * data.has(TIME), sizes[1] * data.has(SPACE)))

    def note(self, series: Series, *, whole: bool) -> None:
        """Lift the data in a series, unless it multiplies nothing or a free variable."""
        for monomial, data in series:
            if data is not ONE and any(monomial) and not self.is_free(monomial):
                self.multiplied.setdefault(self.lift(data, whole=whole), set()).add(monomial)

    def is_free(self, monomial: Monomial) -> bool:
        """Whether a monomial has a free variable in it."""
        return any(n and free for n, free in zip(monomial, self.free, strict=False))

    def extended(self, monomial: Monomial, lift: Lift | None = None) -> Monomial:
        """A monomial, times one remainder or none."""
        return monomial + tuple(int(each == lift) for each in self.multiplied)


class Window:
    """A cell, an edge or a corner, on which series are written in their own coordinates."""

    def __init__(self, grid: Grid, time: Stretch, space: Stretch | None) -> None:
        self.grid, self.time, self.space = grid, time, space
        ends = grid.time.ends(time), None if space is None else grid.space.ends(space)
        in_time, in_space = (None if end is None or end[0] == end[1] else end for end in ends)
        self.spans = in_time, in_space
        self.points = {
            symbol: end[0]
            for symbol, end in zip((TIME, SPACE), ends, strict=True)
            if end is not None and end[0] == end[1]
        }

    def restrict(self, series: Series) -> Iterator[tuple[Monomial, sympy.Expr, Array]]:
        """The terms of a series here. Data that is constant here is multiplied in."""
        for (monomial, data), whole in series.items():
            in_time = self.grid.time.restriction(whole.shape[0], self.time)
            in_space = self.grid.space.restriction(whole.shape[1], self.space)
            local = in_time.T @ whole @ in_space
            if whole.size > 1:
                local[abs(local) < _ROUNDING * (abs(in_time.T) @ abs(whole) @ abs(in_space))] = 0
            if data is not ONE and (value := self.at_points(data)).is_number:
                yield monomial, ONE, local * float(value)
            else:
                yield monomial, data, local

    def at_points(self, data: sympy.Expr) -> sympy.Expr:
        """Data with the coordinates that are fixed here put in."""
        return data.xreplace(self.points) if self.points else data

    def enclose(self, lift: Lift) -> tuple[Array, float]:
        """The series and the radius of some data here."""
        return enclose(self.at_points(lift.data), *self.spans, lift.degrees)

    def means(self, data: sympy.Expr, sizes: tuple[int, int]) -> Array:
        """``[p, q]``: the mean of ``T_p T_q · data`` here."""
        if data is ONE:
            return np.outer(chebyshev.means(sizes[0]), chebyshev.means(sizes[1]))
        return chebyshev_means(self.at_points(data), *self.spans, (sizes[0] - 1, sizes[1] - 1))

    def expands(self, lifts: Lifts, monomial: Monomial, lift: Lift) -> bool:
        """Whether ``data · monomial`` can be written as polynomial terms.

        If not, it is a free moment of its own, which may still cancel between rows.
        """
        if lift in lifts.multiplied and not lifts.is_free(monomial):
            return True
        piecewise = bool(switches(lift.data))
        return piecewise and self.enclose(lift)[1] == 0

    def lifted(
        self, lifts: Lifts, monomial: Monomial, lift: Lift, factor: Array
    ) -> Iterable[tuple[Monomial, Array]]:
        """``factor · data · monomial`` as polynomial terms, in the monomial and its remainder."""
        series, radius = self.enclose(lift)
        yield lifts.extended(monomial), chebyshev.multiply(factor, series)
        if radius:
            yield lifts.extended(monomial, lift), radius * factor


def padded_sum(first: Array | None, second: Array) -> Array:
    """The sum of two series of any sizes."""
    if first is None:
        return second
    result = np.zeros(np.maximum(first.shape, second.shape))
    for part in (first, second):
        result[: part.shape[0], : part.shape[1]] += part
    return result
