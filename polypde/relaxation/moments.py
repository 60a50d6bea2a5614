"""The solved moments, read back in the user's units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.errors import UnsupportedError
from polypde.problem.problem import Functional, Region
from polypde.relaxation import chebyshev, exact
from polypde.relaxation.exact import ONE, Monomial, Series
from polypde.relaxation.grid import Cell, Grid, Site
from polypde.relaxation.lifting import Window
from polypde.relaxation.plan import Plan
from polypde.relaxation.shape import Shape
from polypde.weak import PLACES, Measure, Place


@dataclass(frozen=True, eq=False)
class CellMoments:
    """The integrals of ``T_i(τ) T_j(ξ) · expression`` over one cell, in the user's units.

    τ and ξ are t and x, mapped from the cell to [-1, 1]. An axis that the region lacks has length
    one. An integral that the relaxation has no moment for is NaN.
    """

    time: tuple[float, float]
    space: tuple[float, float] | None
    values: Array


class Moments:
    """The pseudo-moments of every measure, cell by cell.

    Attributes:
        arrays: By site and monomial in the scaled variables: the means of ``T_p T_q · monomial``.
    """

    def __init__(
        self, plan: Plan, grid: Grid, shapes: Mapping[Site, Shape], solved: Mapping[Site, Array]
    ) -> None:
        self.plan, self.grid, self.shapes = plan, grid, shapes
        self.arrays = {site: _by_monomial(shapes[site], each) for site, each in solved.items()}

    def of(self, expression: sympy.Expr, region: Region = Region.INTERIOR) -> list[CellMoments]:
        """The moments of an expression in jets, on each cell of a region."""
        form, place, grid = self.plan.form, PLACES[region], self.grid
        timed, spatial = (extent == "span" for extent in place)
        degrees = self.plan.degrees
        sizes = degrees.time * timed + 1, degrees.space * spatial + 1
        cells = list(grid.cells(all_times=timed, all_space=spatial))
        values = np.zeros((len(cells), *sizes))
        try:
            parts = form.locate(region, sympy.S(expression))
        except UnsupportedError:
            parts, values = {}, values * np.nan
        for name, part in parts.items():
            measure = form.measures[name]
            series = self._series(measure, measure.restrict(part, place))
            values += [self._integrals(measure, place, series, cell, sizes) for cell in cells]
        found = []
        for cell, own in zip(cells, values, strict=True):
            time, space = grid.stretches(place, cell)
            ends = None if space is None else grid.space.floats(space)
            found.append(CellMoments(grid.time.floats(time), ends, own))
        return found

    def value(self, functional: Functional) -> float:
        """A functional's value; NaN if it has a term with no moment."""
        value = 0.0
        for measure, place, integrand in self.plan.form.integrals(functional):
            series = self._series(measure, integrand)
            timed, spatial = (extent == "span" for extent in place)
            for cell in self.grid.cells(all_times=timed, all_space=spatial):
                value += self._integrals(measure, place, series, cell, (1, 1))[0, 0]
        return float(value)

    def means(self, site: Site, monomial: Monomial) -> Array:
        """``[p, q]``: the means of ``T_p T_q · monomial`` on a site; NaN where there are none."""
        arrays, measure = self.arrays.get(site, {}), self.plan.measures[site.measure]
        if monomial in arrays:
            return arrays[monomial]
        degrees = self.plan.degrees
        sizes = degrees.time * measure.spans_time + 1, degrees.space * measure.spans_space + 1
        return np.full(
            sizes, np.nan if self.plan.structure.is_even(measure.variables, monomial) else 0
        )

    def _series(self, measure: Measure, integrand: sympy.Expr) -> Series:
        return exact.to_series(self.plan.charts[measure.name].polynomial(integrand))

    def _integrals(
        self, measure: Measure, place: Place, series: Series, cell: Cell, sizes: tuple[int, int]
    ) -> Array:
        grid, values = self.grid, np.zeros(sizes)
        site, window = grid.site(measure, place, cell), Window(grid, *grid.stretches(place, cell))
        for factor, means in self._terms(site, window, series, sizes):
            in_time, in_space = map(chebyshev.products, factor.shape, sizes)
            known = np.full((in_time.shape[2], in_space.shape[2]), np.nan)
            shared = tuple(map(slice, np.minimum(known.shape, means.shape)))
            known[shared] = means[shared]
            missing = _contract(factor != 0, in_time, in_space, np.isnan(known)) > 0
            values += np.where(
                missing, np.nan, _contract(factor, in_time, in_space, np.nan_to_num(known))
            )
        widths = grid.time.widths[cell[0]], grid.space.widths[cell[1]]
        return values * np.prod([w for w, e in zip(widths, place, strict=True) if e == "span"])

    def _terms(
        self, site: Site, window: Window, series: Series, sizes: tuple[int, int]
    ) -> Iterator[tuple[Array, Array]]:
        """Pairs of a polynomial in (τ, ξ) and the means that it is to be weighed with."""
        lifts = self.plan.lifts[site.measure]
        for monomial, data, factor in window.restrict(series):
            if not any(monomial):
                p, q = (n + size - 1 for n, size in zip(factor.shape, sizes, strict=True))
                yield factor, window.means(data, (p, q))
                continue
            if data is not ONE:
                lift = lifts.lift(data, whole=sizes == (1, 1))
                factor = chebyshev.multiply(factor, window.enclose(lift)[0])
            yield factor, self.means(site, lifts.extended(monomial))


def _contract(factor: np.ndarray, in_time: Array, in_space: Array, means: np.ndarray) -> Array:
    return np.einsum("aiq,ajq->ij", in_time @ means, np.tensordot(factor, in_space, 1))


def _by_monomial(shape: Shape, solved: Array) -> dict[Monomial, Array]:
    """The moments that the shape's space fixes: not those that facial reduction took out."""
    monomials, in_time, in_space = shape.moments
    table = np.full((len(shape.monomials), in_time.max() + 1, in_space.max() + 1), np.nan)
    table[monomials, in_time, in_space] = np.where(
        abs(shape.normals).sum(axis=1) > 0, np.nan, solved
    )
    return dict(zip(shape.monomials, table, strict=True))
