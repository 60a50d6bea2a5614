"""A law that repeats a run, and corrects departures from it with moderate gains."""

from __future__ import annotations

import numpy as np

from polypde.arrays import Array
from polypde.control.family import Family
from polypde.control.frame import Frame
from polypde.control.grids import gauss
from polypde.control.terms import Splines, Term, sample_terms
from polypde.problem import Jet
from polypde.simulation import Run

_LARGEST_GAIN = 6.0
"""In the sizes of the controls over those of the states. Stiffer laws saturate at every nudge."""

_DEGREE = 8
_TIMES_PER_PIECE = 4
_NODES = 32


def moderated(frame: Frame, terms: tuple[Term, ...], splines: Splines) -> tuple[Term, ...]:
    """The linear gains of a law, on some splines of degree 1, scaled down where they are large."""
    gains = [term for term in terms if sum(power for _, power in term.product) == 1]
    times = np.array(splines.times)
    tables = [
        term.splines.combine(term.coefficients[0])(times)[:, : _DEGREE + 1, : _DEGREE + 1]
        for term in gains
    ]
    squares = [_squared_gain(frame, *pair) for pair in zip(gains, tables, strict=True)]
    shrink = np.maximum(1, np.sqrt(sum(squares, 0 * times)) / _LARGEST_GAIN)[:, None, None]
    return tuple(
        Term(term.control, term.product, term.integrated, splines, (table / shrink)[None])
        for term, table in zip(gains, tables, strict=True)
    )


def _squared_gain(frame: Frame, term: Term, table: Array) -> Array:
    """At each time, the square of the largest response to a state of typical size."""
    rows, columns = (np.sqrt(2 * np.arange(count) + 1) for count in table.shape[1:])
    size = frame[term.product[0][0]].radius / frame[term.control].radius
    size *= frame.length if term.integrated else 1
    return np.linalg.norm(size * table / np.outer(rows, columns), 2, axis=(1, 2)) ** 2


def repeat(schedule: Family, run: Run) -> Array:
    """The parameters with which a schedule, added to its base, best gives the controls of a run."""
    frame = schedule.frame
    knots = [time for time in schedule.basis[0].splines.times if time <= frame.time[1]]
    shares = (np.arange(_TIMES_PER_PIECE * (len(knots) - 1)) + 0.5) / _TIMES_PER_PIECE
    times = np.interp(shares, np.arange(len(knots)), knots)
    quadrature = gauss(frame.space, _NODES)
    seen = {
        each.name: run.evaluate(
            Jet(each.name), times, quadrature.nodes if each.distributed else None
        )
        for each in (*frame.states, *frame.controls)
    }
    given = sample_terms(frame, schedule.base, quadrature)(
        times, {s.name: seen[s.name] for s in frame.states}
    )
    features = schedule.features(times, quadrature, {(): np.ones(1)})
    return np.sum(
        [
            np.linalg.lstsq(matrix.reshape(-1, len(schedule)), (seen[name] - given[name]).ravel())[
                0
            ]
            for name, matrix in features.items()
        ],
        axis=0,
    )
