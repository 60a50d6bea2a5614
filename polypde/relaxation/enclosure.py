"""Known data on a cell, as a Chebyshev series and a bound on what the series misses.

The bound is found on sub-cells, which are halved until it is near the largest error seen. On each
it is the better of two. One is the range of the data, by interval arithmetic, against that of the
series. The other holds where the data is analytic: the error is interpolated at n Chebyshev points
an axis, and by Cauchy's estimate the interpolant misses at most ``2 M / (2 (R − 1))ⁿ`` along one
axis, if the data varies by M on discs of R half-widths.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
import sympy
from numpy.polynomial import chebyshev

from polypde.arrays import Array
from polypde.errors import UnsupportedError
from polypde.problem.jet import SPACE, TIME
from polypde.relaxation.branches import Box, settle
from polypde.relaxation.discs import Continuation
from polypde.relaxation.intervals import ROUNDING, Interval, Ranges, elementary

Span = tuple[sympy.Expr, sympy.Expr] | None

_AXES = (TIME, SPACE)
_REACH = 5
_POINTS = 16
_EXCESS = 1.1
_NOISE = 1e-12
_MOST_SUBCELLS = 2048
_MOST_HALVINGS = 40


def enclose(
    expression: sympy.Expr, time: Span, space: Span, degrees: tuple[int, int]
) -> tuple[Array, float]:
    """Coefficients c and a radius with ``|expression − Σ c[i, j] T_i(τ) T_j(ξ)| ≤ radius``.

    That holds all over the open cell, on which τ and ξ run from -1 to 1, but for the values that
    piecewise data takes on its very kinks. The radius is zero if the data is a polynomial of these
    degrees there. Trailing zeros are trimmed.

    Raises:
        UnsupportedError: If the data is unbounded on the cell, or has an unknown function.
    """
    box = {
        symbol: (sympy.S(span[0]), sympy.S(span[1]))
        for symbol, span in zip(_AXES, (time, space), strict=True)
        if span is not None
    }
    coefficients, radius = _enclose(sympy.S(expression), tuple(box.items()), tuple(degrees))
    return coefficients.copy(), radius


@lru_cache(maxsize=4096)
def _enclose(expression: sympy.Expr, sides: tuple, degrees: tuple[int, int]) -> tuple[Array, float]:
    data = settle(elementary(expression), dict(sides))
    box = {symbol: span for symbol, span in sides if data.has(symbol)}
    if data.is_polynomial(*_AXES) and not data.has(sympy.Piecewise, sympy.nan, sympy.zoo):
        series = _exact_series(data, box)
        kept = series[: degrees[0] + 1, : degrees[1] + 1].copy()
        series[: degrees[0] + 1, : degrees[1] + 1] = 0
        dropped = np.abs(series).sum()
        return _trimmed(kept), float(dropped and dropped + _NOISE * (dropped + np.abs(kept).sum()))
    cell = _Cell(data, {symbol: (float(low), float(high)) for symbol, (low, high) in box.items()})
    with np.errstate(all="ignore"):
        series = cell.fit(degrees)
        radius = cell.largest_error(series) if np.isfinite(series).all() else np.inf
    if not np.isfinite(radius):
        where = ", ".join(f"{low:g} < {name} < {high:g}" for name, (low, high) in cell.box.items())
        raise UnsupportedError(
            f"{expression} cannot be bounded for {where}. Use data that is real and bounded, "
            "and write it without 0/0 or 0·∞."
        )
    return series, radius


def _exact_series(polynomial: sympy.Expr, box: Box) -> Array:
    unit = {name: (low + high + (high - low) * name) / 2 for name, (low, high) in box.items()}
    terms = sympy.Poly(polynomial.xreplace(unit), *_AXES).terms()
    series = np.zeros(np.max([powers for powers, _ in terms], axis=0) + 1)
    for powers, coefficient in terms:
        rows, columns = (chebyshev.poly2cheb([0] * power + [1]) for power in powers)
        series[: len(rows), : len(columns)] += float(coefficient) * np.outer(rows, columns)
    return series


def _trimmed(series: Array) -> Array:
    rows, columns = np.argwhere(series).max(axis=0, initial=0) + 1
    return series[:rows, :columns]


@lru_cache(maxsize=128)
def _interpolation(count: int) -> tuple[Array, Array]:
    """Chebyshev points, and the matrix that takes values there to coefficients."""
    points = chebyshev.chebpts1(count)
    matrix = 2 / count * chebyshev.chebvander(points, count - 1).T
    matrix[0] /= 2
    return points, matrix.astype(float)


@dataclass(frozen=True)
class _Cell:
    """Data on a cell, whose box has only the variables that the data depends on.

    Sub-cells are given in (τ, ξ), by their centres, one a row, and their common half-width.
    """

    data: sympy.Expr
    box: dict[sympy.Symbol, tuple[float, float]]

    def fit(self, degrees: tuple[int, int]) -> Array:
        """The truncated Chebyshev series, which is near the best of its degrees."""
        counts = self._counts(2 * max(degrees) + 32)
        values = self._values(self._nodes(np.zeros((1, 2)), 1, counts))
        series = _coefficients(np.mean(values, axis=0))[0, : degrees[0] + 1, : degrees[1] + 1]
        return _trimmed(np.where(np.abs(series) < ROUNDING * np.abs(series).max(), 0, series))

    def largest_error(self, series: Array) -> float:
        """A bound on the distance between the data and a series."""
        noise = _NOISE * np.abs(series).sum()
        corners = np.array(
            list(product(*((-1, 1) if name in self.box else (0,) for name in _AXES)))
        )
        centres, half = corners / 2, 0.5
        proved = seen = 0.0
        for _ in range(_MOST_HALVINGS):
            bounds, error = self._errors(series, centres, half)
            seen = max(seen, error)
            loose = ~(bounds <= _EXCESS * seen + noise)
            proved = bounds[~loose].max(initial=proved)
            if not 0 < loose.sum() * len(corners) <= _MOST_SUBCELLS:
                break
            half /= 2
            centres = (centres[loose, None] + half * corners).reshape(-1, 2)
        return float(bounds.max(initial=proved) + noise)

    def _errors(self, series: Array, centres: Array, half: float) -> tuple[Array, float]:
        """A bound on the error on each sub-cell, and the largest error seen."""
        boxes = self._boxes([centres[:, 0], centres[:, 1]], half)
        lower, upper = Ranges(boxes).of(self.data)
        fitted = _evaluate(series, self._nodes(centres, half, series.shape))
        local = _coefficients(fitted)
        level = local[:, 0, 0]
        variation = np.abs(local).sum(axis=(1, 2)) - np.abs(level)
        bounds = np.maximum(upper - level, level - lower) + variation
        spread = np.broadcast_to(Continuation(boxes, _REACH).of(self.data).radius, len(centres))
        smooth = np.isfinite(spread)
        if smooth.any():
            sharper = self._analytic_errors(series, centres[smooth], half, spread[smooth])
            bounds[smooth] = np.fmin(bounds[smooth], sharper)
        nodes = self._nodes(centres, half, self._counts(3))
        values, fitted = self._values(nodes), _evaluate(series, nodes)
        return bounds, np.maximum(values.lower - fitted, fitted - values.upper).max()

    def _analytic_errors(self, series: Array, centres: Array, half: float, spread: Array) -> Array:
        count = max(_POINTS, *series.shape)
        lebesgue = 1 + 2 / np.pi * np.log(count)
        nodes = self._nodes(centres, half, self._counts(count))
        lower, upper = self._values(nodes)
        error = _coefficients((lower + upper) / 2 - _evaluate(series, nodes))
        rounding = lebesgue ** len(self.box) * (upper - lower).max(axis=(1, 2)) / 2
        remainder = (1 + lebesgue) * 2 * spread / (2.0 * (_REACH - 1)) ** count
        return np.abs(error).sum(axis=(1, 2)) + rounding + remainder

    def _counts(self, count: int) -> tuple[int, ...]:
        return tuple(count if symbol in self.box else 1 for symbol in _AXES)

    def _nodes(self, centres: Array, half: float, counts: tuple[int, ...]) -> list[Array]:
        return [centres[:, [axis]] + half * _interpolation(counts[axis])[0] for axis in (0, 1)]

    def _values(self, nodes: list[Array]) -> Interval:
        times, places = nodes[0][:, :, None], nodes[1][:, None, :]
        values = Ranges(self._boxes([times, places], 0)).of(self.data)
        return Interval(*np.broadcast_arrays(*values, times, places)[:2])

    def _boxes(self, centres: list[Array], half: float) -> dict[sympy.Symbol, Interval]:
        """Sub-cells in the user's units, widened by what the change of units may lose."""
        boxes = {}
        for symbol, (low, high) in self.box.items():
            centre, slack = centres[_AXES.index(symbol)], ROUNDING * max(abs(low), abs(high))
            lower, upper = (low + (high - low) * (1 + centre + side) / 2 for side in (-half, half))
            boxes[symbol] = Interval(
                np.maximum(lower - slack, low - ROUNDING * abs(low)),
                np.minimum(upper + slack, high + ROUNDING * abs(high)),
            )
        return boxes


def _coefficients(values: Array) -> Array:
    return _interpolation(values.shape[1])[1] @ values @ _interpolation(values.shape[2])[1].T


def _evaluate(series: Array, nodes: list[Array]) -> Array:
    rows, columns = (chebyshev.chebvander(nodes[axis], series.shape[axis] - 1) for axis in (0, 1))
    return rows @ series @ columns.transpose(0, 2, 1)
