"""Room in the Gram matrices, so that no residual is left on the unbounded variables.

The solver's residual is moved into the Gram matrices, which must stay positive definite. What
rounding then leaves is far smaller, and a thin diagonal margin is set aside to absorb it exactly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from polypde.arrays import Array
from polypde.certificate.preparation.frame import Frame
from polypde.certificate.preparation.products import Element, Pair, elements
from polypde.certificate.proof import Site
from polypde.relaxation.interpolation import Dual, Interpolation, Square
from polypde.relaxation.localisers import Localiser
from polypde.relaxation.points import Points
from polypde.sdp import solve

_ROUNDING = 2e-14
"""What is allowed for rounding in a coefficient, relative to the largest terms on its site."""


@dataclass(frozen=True)
class Fit:
    """A solution with its residual moved into the Gram matrices.

    Attributes:
        dual: ``None`` if one of them is then not positive definite.
        margins: What is set aside, besides the squares.
        change: The largest change to a Gram matrix, in the norm in which room is measured.
    """

    dual: Dual | None
    margins: Mapping[Site, Mapping[Element, float]]
    change: float


class Room:
    """Room of size ε adds ε I to a Gram matrix, in a basis that is orthonormal at the points."""

    def __init__(self, interpolation: Interpolation, frames: Mapping[Site, Frame]) -> None:
        self.interpolation = each = interpolation
        self._cones = {
            index: _Cone(each.points[index], each.localisers[index], loads)
            for index, site in enumerate(each.sites)
            if site in frames and (loads := _loads(frames[Site(*site)]))
        }

    @property
    def price(self) -> float:
        """About what a unit of room takes from the bound."""
        return sum(float(cone.points.reference @ cone.identity) for cone in self._cones.values())

    def solve(self, size: float) -> Dual | None:
        """A solution whose squares leave out some room, if there is one."""
        interpolation, cones = self.interpolation, list(self.interpolation.program.cones)
        for index, cone in self._cones.items():
            cost = cones[index].cost - size / interpolation.unit * cone.identity
            cones[index] = replace(cones[index], cost=cost)
        answer = solve(replace(interpolation.program, cones=tuple(cones)))
        return interpolation.dual(answer) if answer.status in ("optimal", "stalled") else None

    def fit(self, dual: Dual, size: float) -> Fit:
        """Add the room to a solution's squares, and move its residual into them."""
        skeleton, multipliers = self.interpolation.skeleton, dual.multipliers
        polynomial = multipliers @ skeleton.system.matrix
        sizes = abs(multipliers) @ abs(skeleton.system.matrix)
        squares, margins, largest = dict(dual.squares), {}, 0.0
        for index, cone in self._cones.items():
            site = self.interpolation.sites[index]
            own, grams = skeleton.indices(site), cone.grams(squares[site], size)
            rounding = _ROUNDING * sizes[own].max()
            margins[Site(*site)] = {key: rounding * load for key, load in cone.loads.items()}
            target = cone.points.values @ polynomial[own] - rounding * cone.margin
            changes = cone.least_changes(target, grams)
            largest = max(largest, *(float(np.linalg.norm(change, 2)) for change in changes))
            squares[site] = cone.squares([*map(np.add, grams, changes)])
        is_definite = all(squares.values())
        return Fit(Dual(multipliers, squares) if is_definite else None, margins, largest)


class _Cone:
    """A site's blocks, by their values at its points."""

    def __init__(
        self, points: Points, localisers: Sequence[Localiser], loads: Mapping[Element, float]
    ) -> None:
        self.points, self.localisers, self.loads = points, localisers, loads
        self.blocks = [points.block(localiser)[0] for localiser in localisers]
        self.triangles = [points.orthonormal(localiser.basis)[1] for localiser in localisers]
        self.identity = self._values([np.eye(len(each)) for each in self.triangles])
        self.margin = self._values([*self._margin_grams()])

    def grams(self, squares: Sequence[Square], room: float) -> list[Array]:
        """The Gram matrices of some squares, with room."""
        roots = (each @ square.factor for each, square in zip(self.triangles, squares, strict=True))
        return [root @ root.T + room * np.eye(len(root)) for root in roots]

    def least_changes(self, target: Array, grams: Sequence[Array]) -> list[Array]:
        """The changes of least norm with which the Gram matrices give a polynomial."""
        normal = sum(np.outer(b.factor, b.factor) * (b.basis @ b.basis.T) ** 2 for b in self.blocks)
        weights = np.linalg.solve(normal, target - self._values(grams))
        return [block.basis.T * (block.factor * weights) @ block.basis for block in self.blocks]

    def squares(self, grams: Sequence[Array]) -> tuple[Square, ...]:
        """Gram matrices as squares; none, unless all are positive definite."""
        try:
            roots = [np.linalg.cholesky(gram) for gram in grams]
        except np.linalg.LinAlgError:
            return ()
        factors = map(scipy.linalg.solve_triangular, self.triangles, roots)
        return tuple(map(Square, self.localisers, factors))

    def _values(self, grams: Sequence[Array]) -> Array:
        pairs = zip(self.blocks, grams, strict=True)
        return np.sum([b.factor * np.vecdot(b.basis @ gram, b.basis) for b, gram in pairs], axis=0)

    def _margin_grams(self) -> Iterator[Array]:
        loads = dict(self.loads)
        for localiser, triangle in zip(self.localisers, self.triangles, strict=True):
            basis = elements(localiser.basis, localised=localiser.kind == "space")
            takes = localiser.kind in ("one", "space")
            yield triangle * [loads.pop(each, 0.0) if takes else 0.0 for each in basis] @ triangle.T


def _loads(frame: Frame) -> dict[Element, float]:
    """What each element gives up to a residual whose coefficients are random, and of size one."""
    variances: defaultdict[Pair, float] = defaultdict(float)
    for share in frame.absorbing():
        for pair, coefficient in share.products.items():
            variances[pair] += float(coefficient) ** 2
    loads: defaultdict[Element, float] = defaultdict(float)
    for pair, variance in variances.items():
        for element in pair:
            loads[element] += variance**0.5 / 2
    return dict(loads)
