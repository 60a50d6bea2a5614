"""The grids on which envelopes are computed, and whether they resolve the known data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import sympy
from scipy.ndimage import maximum_filter

from polypde.arrays import Array
from polypde.envelopes.hypotheses import NoEnvelopeError
from polypde.problem.jet import SPACE, TIME, Jet
from polypde.relaxation.intervals import Mask, Ranges, elementary

_ROUGH = 0.15
"""The share of its whole range by which resolved data may vary between two nodes."""
_STIFFEST = 8
"""The most by which a reaction may outpace diffusion across one interval."""


@dataclass(frozen=True)
class Grid:
    """Nodes in t and x. Both counts are odd, so that every other node makes a coarse grid."""

    times: Array
    places: Array

    @classmethod
    def over(
        cls, time: tuple[float, float], space: tuple[float, float], steps: int, intervals: int
    ) -> Grid:
        """Even in x, and finer at the start, where the data of the ends takes hold."""
        times = time[0] + (time[1] - time[0]) * np.linspace(0, 1, steps + 1) ** 2
        return cls(times, np.linspace(*space, intervals + 1))

    @property
    def coarse(self) -> Grid:
        """Every other node."""
        return Grid(self.times[::2], self.places[::2])

    @property
    def spacing(self) -> float:
        """The distance between nodes in x."""
        return float(self.places[-1] - self.places[0]) / (len(self.places) - 1)

    def require_resolved(self, expression: sympy.Expr, *, jumps_in_time: bool = True) -> None:
        """Refuse data that jumps in x, or has a pulse that could pass between nodes.

        Two jumps in t that are within a step of each other make such a pulse.
        """
        jumps = []
        for part in dict.fromkeys(_irregular(expression)):
            rises, falls = self._jumps(part)
            if self._rough(part).any() or (not jumps_in_time and rises.size + falls.size):
                raise NoEnvelopeError(f"{part} varies too fast")
            jumps += [rises, falls]
        for some, others in combinations(jumps, 2):
            if (np.abs(some[:, None] - others) < 2 * np.diff(self.times).max()).any():
                raise NoEnvelopeError(f"{expression} has too short a pulse")

    def resolves(self, reaction: Array, diffusivity: Array) -> bool:
        """Whether the fronts that a reaction of this rate makes are wide enough to move."""
        return bool(np.all(np.abs(reaction) * self.spacing**2 <= _STIFFEST * diffusivity))

    def below(self, profile: sympy.Expr) -> Array:
        """A function of x at the nodes; its least value nearby, where it is not resolved."""
        profile = elementary(profile)
        values = Ranges({SPACE: (self.places, self.places)}).of(profile).lower + 0 * self.places
        edges = np.pad(self.places, 1, mode="edge")
        nearby = Ranges({SPACE: (edges[:-2], edges[2:])}).of(profile).lower
        for part in _irregular(profile):
            rough = np.pad(self._rough(part).any(axis=0), 1)
            values = np.where(rough[:-1] | rough[1:], nearby, values)
        return values

    def _jumps(self, part: sympy.Expr) -> tuple[Array, Array]:
        """The starts of the steps in which a function rises sharply, and in which it falls so."""
        if not part.has(TIME):
            return self.times[:0], self.times[:0]
        times, places = self.times[:, None], self.places[None, :]
        values = Ranges({TIME: (times, times), SPACE: (places, places)}).of(part).lower
        changes = np.diff(values, axis=0)
        slack = _ROUGH * np.ptp(values) + 1e-9 * np.abs(values).max()
        starts = self.times[:-1]
        return starts[changes.max(axis=1) > slack], starts[changes.min(axis=1) < -slack]

    def _rough(self, part: sympy.Expr) -> Mask:
        """The boxes between nodes on which a function strays from its values at their two times."""
        times, places = self.times[:, None], self.places[None, :]
        boxes = {TIME: (times[:-1], times[1:]), SPACE: (places[:, :-1], places[:, 1:])}
        lower, upper = Ranges(boxes).of(part)
        middles = (places[:, :-1] + places[:, 1:]) / 2
        values = Ranges({TIME: (times, times), SPACE: (middles, middles)}).of(part).lower
        first, last = (values[:-1], values[1:]) if part.has(TIME) else (values, values)
        slack = _ROUGH * np.ptp(values) + 1e-9 * np.abs(values).max()
        return ~(
            (lower >= np.minimum(first, last) - slack) & (upper <= np.maximum(first, last) + slack)
        )


def _irregular(expression: sympy.Expr) -> Iterator[sympy.Expr]:
    """The known functions in an expression that are not polynomials."""
    if expression.is_Add or expression.is_Mul or expression.has(Jet):
        for argument in expression.args:
            yield from _irregular(argument)
    elif not expression.is_polynomial(TIME, SPACE) or expression.has(sympy.Piecewise):
        yield elementary(expression)


def lowered(fine: Array, coarse: Array) -> Array:
    """Values at the nodes, less twice their largest distance nearby from a coarser estimate."""
    return fine - 2 * maximum_filter(np.abs(fine - coarse), size=3, mode="nearest")


def refined(values: Array, axis: int) -> Array:
    """The values, with the mean of each two neighbours between them."""
    halves = np.arange(2 * values.shape[axis] - 1)
    return (values.take(halves // 2, axis) + values.take((halves + 1) // 2, axis)) / 2
