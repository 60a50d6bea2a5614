"""The states and the open-loop controls, recovered from the moment matrices.

If a measure sits on the graph of a function, its Christoffel-Darboux polynomial
``q = bᵀ (M + β I)⁻¹ b`` is small on that graph and large away from it. So at each (t, x) the value
that minimises q is taken (Marx, Pauwels, Weisser, Henrion and Lasserre, 2021).
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from polypde.arrays import Array
from polypde.errors import ModelError
from polypde.problem import Problem, Unknown
from polypde.relaxation import Moments
from polypde.relaxation.matrices import MomentMatrix, moment_matrix

if TYPE_CHECKING:
    from polypde.simulation import Run

_REGULARISATION = 1e-9
_TIMES, _TIMES_A_CELL, _POSITIONS = 101, 8, 101
_LEVELS, _ZOOMS = 33, 3
_REACH = 8.0
"""An unbounded value is sought within this many root mean squares of its centre."""


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction:
    """An estimate of the relaxation's own solution. It is as good as the relaxation is tight.

    Attributes:
        states: By name: ``[time, point of grid]``, or ``[time]``. So are ``controls``. An unknown
            that has no moment matrix is left out.
    """

    problem: Problem
    times: Array
    grid: Array
    states: dict[str, Array]
    controls: dict[str, Array]

    def plot(self, run: Run | None = None, axes: Any = None) -> Any:
        """Draw it, beside a simulated run if one is given. Returns the axes."""
        from polypde.plotting import plot_reconstruction

        return plot_reconstruction(self, run, axes)

    def __repr__(self) -> str:
        names = ", ".join([*self.states, *self.controls]) or "nothing"
        return f"Reconstruction of {names} at {len(self.times)} times and {len(self.grid)} points"


def reconstruct(
    moments: Moments, times: ArrayLike | None = None, grid: ArrayLike | None = None
) -> Reconstruction:
    """Recover each unknown, cell by cell."""
    problem = moments.plan.form.problem
    times = _default_times(moments) if times is None else _points(times, problem.time, "times")
    if grid is None:
        grid = np.linspace(float(problem.space[0]), float(problem.space[1]), _POSITIONS)
    grid = _points(grid, problem.space, "grid")
    states, controls = (
        {
            unknown.name: values
            for unknown in unknowns
            if np.isfinite(values := _recover(moments, unknown, times, grid)).all()
        }
        for unknowns in (problem.states, problem.controls)
    )
    return Reconstruction(problem, times, grid, states, controls)


def _default_times(moments: Moments) -> Array:
    """Evenly spaced, and some more in each cell."""
    breakpoints = np.array(moments.grid.time.points, float)
    steps = np.arange(_TIMES_A_CELL * (len(breakpoints) - 1) + 1) / _TIMES_A_CELL
    graded = np.interp(steps, np.arange(len(breakpoints)), breakpoints)
    times = np.union1d(np.linspace(breakpoints[0], breakpoints[-1], _TIMES), graded)
    return times[np.diff(times, append=np.inf) > 1e-9 * np.ptp(times)]


def _points(given: ArrayLike, ends: tuple[Any, Any], name: str) -> Array:
    start, end = map(float, ends)
    with contextlib.suppress(TypeError, ValueError):
        points = np.asarray(given)
        if points.ndim == 1 and points.size and points.dtype.kind in "fiuO":
            points = points.astype(float)
            if len(_within(points, (start, end))[0]) == len(points):
                return points
    raise ModelError(f"{name} must be a list of numbers between {start:g} and {end:g}.")


def _recover(moments: Moments, unknown: Unknown, times: Array, grid: Array) -> Array:
    """An unknown's values; NaN on the cells where it has no moment matrix."""
    values = np.full((len(times), len(grid) if unknown.distributed else 1), np.nan)
    for site in moments.arrays:
        measure = moments.plan.measures[site.measure]
        fitting = measure.spans_time and measure.spans_space == unknown.distributed
        if not (fitting and measure.lebesgue and unknown.jet in measure.variables):
            continue
        own = measure.variables.index(unknown.jet)
        matrix = moment_matrix(moments, site, own)
        if matrix.exponents[:, 2 + own].any():
            rows, in_time = _within(times, matrix.time)
            spread = matrix.space if unknown.distributed else None
            columns, in_space = _within(grid, spread) if spread else ([0], np.zeros(1))
            limits = _limits(matrix, own, measure.box.get(unknown.jet, (None, None)))
            level = _least(_polynomial(matrix, own, in_time, in_space), *limits)
            values[np.ix_(rows, columns)] = matrix.scales[own][0] + matrix.scales[own][1] * level
    return values if unknown.distributed else values[:, 0]


def _within(points: Array, ends: tuple[float, float]) -> tuple[Any, Array]:
    """The indices of the points in a cell, and their coordinates in it."""
    local = (2 * points - ends[0] - ends[1]) / (ends[1] - ends[0])
    inside = np.flatnonzero(abs(local) <= 1 + 1e-6)
    return inside, local[inside]


def _limits(matrix: MomentMatrix, own: int, box: tuple[Any, Any]) -> tuple[float, float]:
    (centre, radius), linear = matrix.scales[own], np.argmax(matrix.exponents[:, 2 + own] == 1)
    reach = _REACH * np.sqrt(abs(matrix.matrix[linear, linear]))
    lower, upper = (
        sign * reach if end is None else (float(end) - centre) / radius
        for sign, end in zip((-1, 1), box, strict=True)
    )
    return lower, upper


def _polynomial(matrix: MomentMatrix, own: int, in_time: Array, in_space: Array) -> Array:
    """``[power, time, position]``: the coefficients of q in the scaled variable."""
    i, j, powers = matrix.exponents[:, [0, 1, 2 + own]].T
    spectrum, vectors = np.linalg.eigh(matrix.matrix)
    root = vectors / np.sqrt(spectrum.clip(min=0) + _REGULARISATION * spectrum[-1])
    basis = chebvander(in_time, i.max())[:, None, i] * chebvander(in_space, j.max())[None, :, j]
    parts = [basis[..., powers == k] @ root[powers == k] for k in range(powers.max() + 1)]
    coefficients = np.zeros((2 * len(parts) - 1, *basis.shape[:2]))
    for k, first in enumerate(parts):
        for n, second in enumerate(parts):
            coefficients[k + n] += (first * second).sum(axis=-1)
    return coefficients


def _least(coefficients: Array, lower: float, upper: float) -> Array:
    """Where each polynomial is least, by a scan that closes in."""
    best, reach = np.full(coefficients.shape[1:], (lower + upper) / 2), (upper - lower) / 2
    for count in (4 * _LEVELS, *[_LEVELS] * _ZOOMS):
        levels = (best + reach * np.linspace(-1, 1, count)[:, None, None]).clip(lower, upper)
        chosen = polyval(levels, coefficients, tensor=False).argmin(axis=0)
        best, reach = np.take_along_axis(levels, chosen[None], 0)[0], 2 * reach / (count - 1)
    return best
