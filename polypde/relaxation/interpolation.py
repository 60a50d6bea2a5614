"""From a skeleton to the SDP in weights at points, and from the SDP's answer back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy import sparse

from polypde.arrays import Array
from polypde.relaxation.elimination import Matrix, chopped
from polypde.relaxation.grid import Site
from polypde.relaxation.independence import Mixing, Sieve
from polypde.relaxation.localisers import Localiser
from polypde.relaxation.points import Points
from polypde.relaxation.skeleton import Skeleton
from polypde.sdp import Answer, Block, Cone, Program, Rows

_EMPTY = 1e-11


@dataclass(frozen=True, eq=False)
class Square:
    """The term ``localiser · |factorᵀ basis|²`` of a site's polynomial."""

    localiser: Localiser
    factor: Array


@dataclass(frozen=True, eq=False)
class Dual:
    """The SOS side's solution, in the user's units.

    ``multipliers @ system.matrix`` is, on each site, the sum of its ``squares`` up to a residual,
    and ``−multipliers @ system.right_side`` is the value. The objective's own multiplier is 1, or
    0 in a proof of infeasibility. Those of integral inequalities are not positive.
    """

    multipliers: Array
    squares: dict[Site, tuple[Square, ...]]


class Interpolation:
    """The SDP of a skeleton whose objective has no free moments.

    Attributes:
        unit: The size of the objective: the SDP's is divided by it.
    """

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton, system = skeleton, skeleton.system
        self.sites = list(skeleton.shapes)
        points = {shape: Points(shape) for shape in dict.fromkeys(skeleton.shapes.values())}
        self.points = [points[shape] for shape in skeleton.shapes.values()]
        self.localisers = [skeleton.localisers.of(*pair) for pair in skeleton.shapes.items()]
        indices = [skeleton.indices(site) for site in self.sites]
        self._starts = np.cumsum([0, *map(len, indices)])
        self._matrix = system.matrix[:, np.concatenate([np.zeros(0, dtype=int), *indices])]
        objective = skeleton.functionals[0]
        assert objective is not None
        self._objective, cost = objective, objective @ self._matrix
        self.unit = float(abs(cost).max(initial=0)) or 1.0
        self._cones = [self._cone(k, cost / self.unit) for k in range(len(self.sites))]
        self._maps: list[tuple[Matrix, Mixing]] = []
        rows = (*self._slab_rows(), *self._constraint_rows())
        offset = -float(objective @ system.right_side) / self.unit
        self.program = Program(tuple(self._cones), rows, offset)

    def dual(self, answer: Answer) -> Dual:
        """The multipliers of the system's own rows, and the Gram matrices as factors."""
        multipliers = self._objective * (answer.status != "infeasible")
        for (combinations, mixing), found in zip(self._maps, answer.multipliers, strict=True):
            multipliers = multipliers - self.unit * mixing.pull_back(found) @ combinations
        squares = {}
        for site, points, localisers, grams in zip(
            self.sites, self.points, self.localisers, answer.grams, strict=False
        ):
            squares[site] = tuple(
                Square(localiser, self._factor(points.orthonormal(localiser.basis)[1], gram))
                for localiser, gram in zip(localisers, grams, strict=True)
            )
        return Dual(multipliers, squares)

    def moments(self, answer: Answer) -> dict[Site, Array]:
        """Each site's moments, in the order of its shape."""
        pairs = zip(self.sites, self.points, answer.weights, strict=False)
        return {site: weights @ points.values for site, points, weights in pairs}

    def _factor(self, triangle: Array, gram: Array) -> Array:
        spectrum, vectors = np.linalg.eigh(gram)
        root = vectors * np.sqrt(self.unit * spectrum.clip(min=0))
        return scipy.linalg.solve_triangular(triangle, root, check_finite=False)

    def _cone(self, index: int, cost: Array) -> Cone:
        site, points = self.sites[index], self.points[index]
        blocks, inside = zip(*map(points.block, self.localisers[index]), strict=True)
        own = cost[self._starts[index] : self._starts[index + 1]]
        name = f"{site.measure} {site.time} {site.space or ''}".strip()
        return Cone(name, blocks, points.values @ own, points.reference if all(inside) else None)

    def _at_points(self, rows: Matrix) -> dict[int, Array]:
        touched = np.unique(np.searchsorted(self._starts, rows.indices, side="right") - 1)
        columns = rows.tocsc()
        return {
            int(k): columns[:, self._starts[k] : self._starts[k + 1]] @ self.points[k].values.T
            for k in touched
        }

    def _slab_rows(self) -> Iterator[Rows]:
        """One group a slab: independent, and orthonormal in the moments."""
        skeleton, sieve = self.skeleton, Sieve()
        rows = chopped(skeleton.combinations, self._matrix)
        norms = np.sqrt(rows.power(2).sum(axis=1))
        for slab in range(len(skeleton.grid.time)):
            own = np.flatnonzero((skeleton.slabs == slab) & (norms > _EMPTY))
            if not len(own):
                continue
            unit = sparse.diags_array(1 / norms[own]) @ rows[own]
            mixing = sieve.next(unit)
            if not len(mixing.kept):
                continue
            own = own[mixing.chosen]
            combinations = sparse.diags_array(1 / norms[own]) @ skeleton.combinations[own]
            self._maps.append((combinations, mixing))
            parts = self._at_points(unit[mixing.chosen])
            terms = {cone: mixing.apply(part) for cone, part in parts.items()}
            yield Rows(terms, mixing.apply(combinations @ skeleton.system.right_side))

    def _constraint_rows(self) -> Iterator[Rows]:
        """One group an integral constraint. An inequality gets a slack, in a cone of its own."""
        skeleton = self.skeleton
        constraints = skeleton.plan.form.problem.integral_constraints
        for constraint, weights in zip(constraints, skeleton.functionals[1:], strict=True):
            if weights is None:
                continue
            row = chopped(Matrix(weights[None]), self._matrix)
            if not row.nnz:
                continue
            size = abs(row).max()
            terms = self._at_points(row / size)
            if not constraint.equality:
                terms[len(self._cones)] = -np.ones((1, 1))
                block = Block(np.ones((1, 1)), np.ones(1))
                self._cones.append(Cone("slack", (block,), np.zeros(1), np.ones(1)))
            combination = Matrix(weights[None] / size)
            self._maps.append((combination, Sieve().next(Matrix(np.ones((1, 1))))))
            yield Rows(terms, np.array([weights @ skeleton.system.right_side / size]))
