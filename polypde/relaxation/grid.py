"""The cells, and the site that a measure has on each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.relaxation import chebyshev
from polypde.weak import Measure, Place

Stretch = tuple[int, int]
"""Two indices of breakpoints: neighbours, or the same one twice for a point."""

Cell = tuple[int, int]


class Site(NamedTuple):
    """One cell's part of a measure. ``space`` is ``None`` on the measures of t alone."""

    measure: str
    time: Stretch
    space: Stretch | None


@dataclass(frozen=True)
class Axis:
    """The exact breakpoints along t or x, both ends included."""

    points: tuple[sympy.Expr, ...]

    def __len__(self) -> int:
        return len(self.points) - 1

    @cached_property
    def scaled(self) -> Array:
        """The breakpoints, mapped to [-1, 1]."""
        start, end = self.points[0], self.points[-1]
        return np.array([float((2 * p - start - end) / (end - start)) for p in self.points])

    @cached_property
    def widths(self) -> Array:
        """The cells' widths, in the user's units."""
        return np.array([float(b - a) for a, b in zip(self.points, self.points[1:], strict=False)])

    def ends(self, stretch: Stretch) -> tuple[sympy.Expr, sympy.Expr]:
        """A stretch in the user's units."""
        return self.points[stretch[0]], self.points[stretch[1]]

    def floats(self, stretch: Stretch) -> tuple[float, float]:
        """The same, rounded."""
        return float(self.points[stretch[0]]), float(self.points[stretch[1]])

    def restriction(self, size: int, stretch: Stretch | None) -> Array:
        """The map from Chebyshev coefficients on the whole axis to those on a stretch."""
        start, end = self.scaled[list(stretch or (0, 0))]
        return chebyshev.restriction(size, (start + end) / 2, (end - start) / 2)


@dataclass(frozen=True)
class Grid:
    """A tensor grid of cells. The cells that share a stretch of time are a slab."""

    time: Axis
    space: Axis

    def __str__(self) -> str:
        if len(self.space) > 1:
            return f"{len(self.time)} by {len(self.space)} cells"
        return f"{len(self.time)} cell" + "s" * (len(self.time) > 1)

    def cells(self, *, all_times: bool, all_space: bool) -> Iterator[Cell]:
        """The cells; or those of the last slab only; or one for each slab."""
        for slab in range(0 if all_times else len(self.time) - 1, len(self.time)):
            for column in range(len(self.space) if all_space else 1):
                yield slab, column

    def stretches(self, place: Place, cell: Cell) -> tuple[Stretch, Stretch | None]:
        """Where a place of a cell lies."""
        space = None if place.space is None else _stretch(place.space, cell[1])
        return _stretch(place.time, cell[0]), space

    def is_joint(self, place: Place, cell: Cell) -> bool:
        """Whether a place of a cell lies on an edge that it shares with another."""
        time, space = self.stretches(place, cell)
        if place.space in ("left", "right"):
            assert space is not None
            return 0 < space[0] < len(self.space)
        return place.time != "span" and 0 < time[0] < len(self.time)

    def site(self, measure: Measure, place: Place, cell: Cell) -> Site:
        """The site of a measure, or of its joint, at a place of a cell."""
        time, space = self.stretches(place, cell)
        if self.is_joint(place, cell):
            assert measure.between is not None
            return Site(measure.between, time, space)
        return Site(measure.name, time, space if measure.spans_space else None)


def _stretch(extent: str, index: int) -> Stretch:
    if extent == "span":
        return index, index + 1
    return (index, index) if extent in ("start", "left") else (index + 1, index + 1)
