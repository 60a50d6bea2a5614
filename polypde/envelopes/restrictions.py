"""From bands to the restrictions that a relaxation takes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.envelopes.band import Band, admissible_band
from polypde.envelopes.ceiling import cheap_band
from polypde.envelopes.fitting import DIGITS, Slab, fence
from polypde.envelopes.hypotheses import box_of
from polypde.problem import SPACE, TIME, Problem, State, is_linear, scales
from polypde.relaxation import Restriction

Span = tuple[sympy.Expr, sympy.Expr]

_STRETCHES = 3
"""The number of stretches of x that get polynomials of their own."""
_USEFUL = 0.85
"""A band is left out where it fills more of the box than this."""
_THINNEST = 0.005
"""The least width of a band, relative to the field's size, so that the SDP keeps an interior."""


def derive(
    problem: Problem,
    times: Sequence[sympy.Expr],
    degree: Mapping[str, int] | None = None,
    ceiling: float | None = None,
) -> tuple[Restriction, ...]:
    """Restrictions that every admissible run keeps, for each cell between the times.

    There are none for a linear problem, nor wherever the comparison principle is not sure to hold.

    Args:
        degree: The relaxation's degrees, by name.
        ceiling: If given, the restrictions need hold only for runs whose objective is at least as
            good. The problem's bound is then the weaker of the relaxation's and the ceiling.
    """
    if is_linear(problem):
        return ()
    in_space = (degree or {}).get("x", 8)
    return tuple(
        restriction
        for state in problem.fields
        for span in pairwise(map(sympy.S, times))
        for restriction in _of_cell(problem, state, span, in_space, ceiling)
    )


@lru_cache(maxsize=512)
def _of_cell(
    problem: Problem, state: State, span: Span, in_space: int, ceiling: float | None
) -> tuple[Restriction, ...]:
    cheap = None if ceiling is None else cheap_band(problem, float(ceiling))
    band = cheap or admissible_band(problem, state)
    times, edges = _during(band, float(span[0]), float(span[1]))
    low, high = box_of(state)
    if not np.isfinite(edges).all() or np.mean(edges[1] - edges[0]) > _USEFUL * (high - low):
        return ()
    lack = np.maximum(
        _THINNEST * float(scales(problem)[state.name].radius) - (edges[1] - edges[0]), 0
    )
    edges = edges + np.array([-lack, lack]) / 2
    values = _short_span(edges.min(), edges.max())
    slab = Slab(_unit(times, (times[0], times[-1])), _unit(edges, tuple(map(float, values))))
    excluded = np.maximum(1 - (edges[1] - edges[0]) / (high - low), 1e-3)
    scaled = _unit(state.jet, values), _unit(TIME, span), _unit(SPACE, problem.space)
    return tuple(
        Restriction(span, _polynomial(series, *scaled))
        for series in _fences(slab, excluded, in_space)
    )


def _fences(slab: Slab, excluded: Array, in_space: int) -> Iterator[Array]:
    """Two polynomials a stretch, of low degrees so that their multipliers can vary with t and x.

    One is fitted where the band excludes much of the box, or the box itself would be the best fit.
    The other is fitted evenly, and so follows the layers at the ends.
    """
    for middle in (2 * np.arange(_STRETCHES) + 1) / _STRETCHES - 1:
        focus = np.exp(-(((slab.places - middle) * _STRETCHES) ** 2))
        found = (
            fence(slab, (2, 2), focus * excluded**2),
            fence(slab, (1, 4 if in_space > 4 else 2), np.broadcast_to(focus, excluded.shape)),
        )
        yield from (series for series in found if series is not None)


def _during(band: Band, start: float, end: float) -> tuple[Array, Array]:
    """The nodes from one time to another, and both envelopes at them."""
    nodes = band.grid.times
    times = np.r_[start, nodes[(start < nodes) & (nodes < end)], end]
    edges = np.array([band.lower, band.upper])
    return times, np.apply_along_axis(lambda values: np.interp(times, nodes, values), 1, edges)


def _short_span(low: float, high: float) -> Span:
    """An interval around another, with ends of few digits."""
    step = sympy.Integer(10) ** int(np.floor(np.log10(high - low)) - 1)
    return int(np.floor(low / float(step))) * step, int(np.ceil(high / float(step))) * step


def _unit(value: sympy.Expr | Array, span: tuple) -> sympy.Expr | Array:
    return (2 * value - span[0] - span[1]) / (span[1] - span[0])


def _polynomial(
    series: Array, field: sympy.Expr, time: sympy.Expr, space: sympy.Expr
) -> sympy.Expr:
    in_time = [sympy.chebyshevt(order, time) for order in range(series.shape[1])]
    in_space = [sympy.chebyshevt(order, space) for order in range(series.shape[2])]
    return sympy.Add(
        *(
            sympy.Rational(round(value * 10**DIGITS), 10**DIGITS)
            * field**power
            * in_time[row]
            * in_space[column]
            for (power, row, column), value in np.ndenumerate(series)
        )
    )
