"""The linear constraints and the cost, as a sparse matrix on the moments of every site."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy
from scipy import sparse

from polypde.arrays import Array, Indices
from polypde.problem.jet import SPACE, TIME
from polypde.relaxation import chebyshev
from polypde.relaxation.degrees import Degrees
from polypde.relaxation.exact import ONE, Monomial
from polypde.relaxation.grid import Cell, Grid, Site, Stretch
from polypde.relaxation.integrands import Integrand, Test
from polypde.relaxation.lifting import Lifts, Window
from polypde.weak import Place, WeakForm

_CANCELLED = 1e-14


class Column(NamedTuple):
    """The means of ``T_p(τ) T_q(ξ) · data · monomial`` on a site, for all p and q."""

    site: Site
    monomial: Monomial
    data: sympy.Expr = ONE


class TestRows(NamedTuple):
    """The rows of some tests on a cell: ``T_i T_j`` has the row ``first + i · shape[1] + j``."""

    test: Test
    cell: Cell
    first: int
    shape: tuple[int, int]


@dataclass(frozen=True, eq=False)
class System:
    """``matrix @ moments − right_side`` is zero on a test's row, and a functional's value on its.

    Rows are in the user's units. The moments are an array of ``shape``: [column, p, q]. What the
    Lebesgue marginals make known is already on the right side.

    Attributes:
        slabs: The slab of each row; for a functional, the number of slabs.
    """

    matrix: sparse.csr_array
    right_side: Array
    slabs: Indices
    columns: Mapping[Column, int]
    shape: tuple[int, int, int]
    tests: tuple[TestRows, ...]

    def index(self, site: Site, monomials: Iterable[Monomial]) -> Indices:
        """The columns of some monomials."""
        return np.array([self.columns[Column(site, m)] for m in monomials], dtype=np.intp)


class Assembler:
    """Collects rows, cell by cell."""

    def __init__(
        self, form: WeakForm, grid: Grid, degrees: Degrees, lifts: Mapping[str, Lifts]
    ) -> None:
        self.form, self.grid, self.degrees, self.lifts = form, grid, degrees, lifts
        self.measures = {**form.measures, **form.joints}
        self.columns: dict[Column, int] = {}
        self._tests: list[TestRows] = []
        self._slabs: list[int] = []
        self._entries: list[tuple[Indices, int, Indices, Indices, Array]] = []
        self._known: list[tuple[int, Array]] = []
        self._windows: dict[tuple[Stretch, Stretch | None], Window] = {}

    def add_test(self, test: Test) -> None:
        """Add the rows of some tests on every cell."""
        timed, spatial = TIME in test.family.arguments, SPACE in test.family.arguments
        shape = self.degrees.time * timed + 1, self.degrees.space * spatial + 1
        for cell in self.grid.cells(all_times=timed, all_space=spatial):
            first = self._new_rows(shape[0] * shape[1], cell[0])
            self._tests.append(TestRows(test, cell, first, shape))
            for integrand in test.integrands:
                self._add(integrand, cell, first, shape, spatial=spatial, whole=False)

    def add_functional(self, integrands: Iterable[Integrand]) -> int:
        """Add a functional's row, and return its index."""
        row = self._new_rows(1, len(self.grid.time))
        for integrand in integrands:
            timed, spatial = (extent == "span" for extent in integrand.place)
            for cell in self.grid.cells(all_times=timed, all_space=spatial):
                self._add(integrand, cell, row, (1, 1), spatial=spatial, whole=True)
        return row

    def add_marginal(self, site: Site, monomial: Monomial, p: Indices, q: Indices) -> None:
        """Add the rows that give a site the Lebesgue measure's moments of ``T_p T_q``."""
        first = self._new_rows(len(p), min(site.time[0], len(self.grid.time) - 1))
        column = self.column(Column(site, monomial))
        self._entries.append((first + np.arange(len(p)), column, p, q, np.ones(len(p))))
        means = chebyshev.means(max(p.max(), q.max()) + 1)
        self._known.append((first, -means[p] * means[q]))

    def column(self, column: Column) -> int:
        """The index of a column, which is made if it is new."""
        return self.columns.setdefault(column, len(self.columns))

    def finish(self) -> System:
        """The system of all the rows so far."""
        counts = [len(entry[0]) for entry in self._entries]
        rows, p, q, values = (
            np.concatenate([entry[k] for entry in self._entries]) for k in (0, 2, 3, 4)
        )
        columns = np.repeat([entry[1] for entry in self._entries], counts)
        sizes = max(p.max(), self.degrees.time) + 1, max(q.max(), self.degrees.space) + 1
        shape = (len(self.columns), int(sizes[0]), int(sizes[1]))
        where = rows, np.ravel_multi_index((columns, p, q), shape)
        extent = len(self._slabs), int(np.prod(shape))
        # The imaginary part sums the terms' sizes, which tells cancellation from smallness.
        summed = sparse.csr_array((values + 1j * abs(values), where), shape=extent)
        summed.data[abs(summed.data.real) <= _CANCELLED * summed.data.imag] = 0
        matrix = sparse.csr_array(summed.real, copy=True)
        matrix.eliminate_zeros()
        right_side = np.zeros(len(self._slabs))
        for first, known in self._known:
            right_side[first : first + len(known)] -= known
        slabs = np.array(self._slabs, dtype=np.intp)
        return System(matrix, right_side, slabs, self.columns, shape, tuple(self._tests))

    def _new_rows(self, count: int, slab: int) -> int:
        self._slabs += [slab] * count
        return len(self._slabs) - count

    def _add(
        self,
        integrand: Integrand,
        cell: Cell,
        first: int,
        shape: tuple[int, int],
        *,
        spatial: bool,
        whole: bool,
    ) -> None:
        measure, place = self.form.measures[integrand.measure], integrand.place
        name = measure.between if self.grid.is_joint(place, cell) else measure.name
        if not (series := integrand.series.get(name or "")):
            return
        site, stretches = self.grid.site(measure, place, cell), self.grid.stretches(place, cell)
        averaged = spatial and place.space is None
        if averaged:
            stretches = self.grid.stretches(Place(place.time, "span"), cell)
        if stretches not in self._windows:
            self._windows[stretches] = Window(self.grid, *stretches)
        window, lifts = self._windows[stretches], self.lifts[site.measure]
        widths = self.grid.time.widths[cell[0]], self.grid.space.widths[cell[1]]
        extents = place.time, place.space or ("span" if averaged else "left")

        def tested(factor: Array) -> Array:
            axes = zip(extents, factor.shape, shape, integrand.orders, widths, strict=True)
            in_time, in_space = (_axis_table(*axis) for axis in axes)
            mixed = (factor @ in_space.reshape(len(in_space), -1)).reshape(-1, *in_space.shape[1:])
            block = np.einsum("aip,ajq->ijpq", in_time, mixed)
            return block.reshape(-1, *block.shape[2:])

        for monomial, data, factor in window.restrict(series):
            if averaged:
                self._add_averaged(first, site, monomial, _averaged(tested(factor), data, window))
                continue
            lift = None if data is ONE else lifts.lift(data, whole=whole)
            if not any(monomial) and self.measures[site.measure].lebesgue:
                block = tested(factor)
                self._known.append(
                    (first, np.tensordot(block, window.means(data, block.shape[1:])))
                )
            elif lift is not None and window.expands(lifts, monomial, lift):
                for part, local in window.lifted(lifts, monomial, lift, factor):
                    self._enter(first, Column(site, part), tested(local))
            else:
                self._enter(first, Column(site, lifts.extended(monomial), data), tested(factor))

    def _add_averaged(self, first: int, site: Site, monomial: Monomial, block: Array) -> None:
        if any(monomial):
            self._enter(first, Column(site, self.lifts[site.measure].extended(monomial)), block)
        else:
            self._known.append((first, block[:, :, 0] @ chebyshev.means(block.shape[1])))

    def _enter(self, first: int, column: Column, block: Array) -> None:
        rows, p, q = np.nonzero(block)
        self._entries.append((first + rows, self.column(column), p, q, block[rows, p, q]))


def _axis_table(extent: str, size: int, tests: int, order: int, width: float) -> Array:
    """``[a, i, p]``: T_a times the derivative of T_i along one axis, weighted by its length."""
    chain = (2 / width) ** order
    if extent == "span":
        return chebyshev.products(size, tests, order) * (width * chain)
    end = -1 if extent in ("start", "left") else 1
    return chain * chebyshev.end_values(tests, end, order)[None, :, None]


def _averaged(block: Array, data: sympy.Expr, window: Window) -> Array:
    """A block whose measure has no x, with x integrated out. The data depends on x alone."""
    return block @ window.means(data, (1, block.shape[2])).T
