"""The relaxation in terms of moments: the shapes of the sites, and the rows that they can hold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from polypde.arrays import Array, Indices
from polypde.problem.jet import jets
from polypde.relaxation.assembly import Assembler, Column
from polypde.relaxation.choice import with_remainder
from polypde.relaxation.elimination import Eliminator, Matrix, cancelling, chopped
from polypde.relaxation.exact import Monomial
from polypde.relaxation.faces import reduced_shape
from polypde.relaxation.grid import Grid, Site
from polypde.relaxation.localisers import Localisers
from polypde.relaxation.plan import Plan
from polypde.relaxation.restriction import Restriction
from polypde.relaxation.shape import Shape


class Skeleton:
    """Assembles every row, and keeps the combinations whose moments all lie in a cone.

    A combination is a vector of multipliers on the rows of ``system``.

    Attributes:
        shapes: The sites that have a cone.
        combinations: The constraints that are kept, one a row.
        slabs: The first slab of each of them.
        functionals: The objective and the integral constraints, each plus the combination that
            cancels its free moments; ``None`` where there is no such combination.
    """

    def __init__(self, plan: Plan, grid: Grid, restrictions: Sequence[Restriction] = ()) -> None:
        self.plan, self.grid = plan, grid
        self.localisers = Localisers(plan, grid, restrictions)
        self._known_shapes: dict[Shape, Shape] = {}
        assembler = Assembler(plan.form, grid, plan.degrees, plan.lifts)
        for test in plan.tests:
            assembler.add_test(test)
        self.functional_rows = [
            assembler.add_functional(each) for each in (plan.objective, *plan.constraints)
        ]
        self.shapes = self._first_shapes(assembler)
        self.system = assembler.finish()
        sizes = abs(self.system.matrix).max(axis=1).toarray().ravel()
        self._row_scales = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
        self._row_scales[self.functional_rows] = 0
        eliminator = Eliminator()
        self._eliminate(eliminator)
        while plan.form.reductions and self._reduce_faces():
            self._eliminate(eliminator)

    def indices(self, site: Site) -> Indices:
        """Where a site's moments are among the system's."""
        shape = self.shapes[site]
        monomials, in_time, in_space = shape.moments
        columns = self.system.index(site, shape.monomials)[monomials]
        return np.ravel_multi_index((columns, in_time, in_space), self.system.shape)

    def _shared(self, shape: Shape) -> Shape:
        """One object for equal shapes, so that what it works out is worked out once."""
        return self._known_shapes.setdefault(shape, shape)

    def _first_shapes(self, assembler: Assembler) -> dict[Site, Shape]:
        degrees, used = self.plan.degrees, dict.fromkeys(c.site for c in assembler.columns)
        total = None if degrees.total is None else degrees.total // 2
        shapes = {}
        for site in sorted(used, key=lambda site: site.time):
            measure = self.plan.measures[site.measure]
            cliques = self._cliques(site)
            halves = (
                degrees.time // 2 * measure.spans_time,
                degrees.space // 2 * measure.spans_space,
            )
            if any(any(monomial) for clique in cliques for monomial in clique):
                shapes[site] = shape = self._shared(Shape(cliques, halves, total))
                for monomial in shape.monomials:
                    assembler.column(Column(site, monomial))
                if measure.lebesgue:
                    monomials, in_time, in_space = shape.moments
                    pure = monomials == 0
                    assembler.add_marginal(site, shape.monomials[0], in_time[pure], in_space[pure])
        return shapes

    def _cliques(self, site: Site) -> tuple[tuple[Monomial, ...], ...]:
        blocks, lifts = self.plan.blocks[site.measure], self.plan.lifts[site.measure]
        inexact = [lift for lift in lifts.multiplied if self.localisers.has_remainder(site, lift)]
        found = [with_remainder(block, lifts, lift) for block in blocks for lift in inexact]
        return tuple(dict.fromkeys(found or (tuple(map(lifts.extended, b)) for b in blocks)))

    def _free_functionals(self) -> tuple[Matrix, Indices]:
        """The functionals that vanish on every cone's space, and the time of each shared one."""
        system, slabs = self.system, len(self.grid.time)
        stray = np.zeros(system.matrix.shape[1], dtype=bool)
        stray[system.matrix.indices] = True
        parts, edges = [], []
        for site, shape in self.shapes.items():
            indices = self.indices(site)
            stray[indices] = False
            if shape.normals.shape[1]:
                parts.append(_selection(indices, len(stray)) @ shape.normals)
                edges.append(np.full(shape.normals.shape[1], _shared_edge(site, slabs)))
        by_column = np.array([_shared_edge(column.site, slabs) for column in system.columns])
        indices = np.flatnonzero(stray)
        edges.append(by_column[np.unravel_index(indices, system.shape)[0]])
        parts.append(_selection(indices, len(stray)))
        return sparse.hstack(parts, format="csr"), np.concatenate(edges)

    def _eliminate(self, eliminator: Eliminator) -> None:
        normals, edges = self._free_functionals()
        entries = chopped(self.system.matrix, normals)
        scales = sparse.diags_array(self._row_scales, format="csr")
        rows = np.flatnonzero(self._row_scales)
        free = (scales @ entries)[rows]
        combinations, self.slabs = eliminator.annul(free, self.system.slabs[rows], edges)
        self.combinations = combinations @ scales[rows]
        self.functionals: list[Array | None] = []
        for row in self.functional_rows:
            weights = cancelling(free, entries[[row]].toarray()[0])
            if weights is not None:
                weights = weights @ scales[rows]
                weights[row] = 1
            self.functionals.append(weights)

    def _generic(self) -> tuple[Array, Array]:
        """A polynomial of the SOS side with no chance zeros, and the sizes of its terms."""
        matrix, random = self.system.matrix, np.random.default_rng(0)
        draws = 1 + random.random(self.combinations.shape[0])
        multipliers, sizes = draws @ self.combinations, draws @ abs(self.combinations)
        for row, weights in zip(self.functional_rows, self.functionals, strict=True):
            if weights is not None and matrix[[row]].nnz:
                weights = weights * (1 + random.random()) / abs(matrix[[row]]).max()
                multipliers, sizes = multipliers + weights, sizes + abs(weights)
        shape = self.system.shape
        return (multipliers @ matrix).reshape(shape), (sizes @ abs(matrix)).reshape(shape)

    def _unbounded(self, site: Site) -> list[bool]:
        measure, localisers = self.plan.measures[site.measure], self.localisers
        restricted = [localisers.restrictions[k].expression for k in localisers.restricting(site)]
        held = {*measure.box, *jets(*measure.support, *restricted)}
        remainders = [False] * len(self.plan.lifts[site.measure])
        return [jet not in held for jet in measure.variables] + remainders

    def _reduce_faces(self) -> bool:
        """Shrink the shapes as far as the present rows allow, and say if any changed."""
        values, sizes = self._generic()
        shapes = {}
        for site, shape in self.shapes.items():
            unbounded, before = self._unbounded(site), None
            while any(unbounded) and shape is not before:
                before, columns = shape, self.system.index(site, shape.monomials)
                shape = self._shared(
                    reduced_shape(shape, unbounded, values[columns], sizes[columns])
                )
            if len(shape.monomials) > 1 or not self.plan.measures[site.measure].lebesgue:
                shapes[site] = shape
        changed, self.shapes = shapes != self.shapes, shapes
        return changed


def _shared_edge(site: Site, slabs: int) -> int:
    start, end = site.time
    return start if start == end and 0 < start < slabs else -1


def _selection(indices: Indices, size: int) -> Matrix:
    entries = np.ones(len(indices)), (indices, np.arange(len(indices)))
    return Matrix(entries, shape=(size, len(indices)))
