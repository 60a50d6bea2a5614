"""Polynomials, quadratic in the field, that are nonnegative all over a band."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import linprog

from polypde.arrays import Array
from polypde.envelopes.grid import refined

DIGITS = 8
_TIMES = 5
_PLACES = 49
_LEAST_WEIGHT = 0.05


@dataclass(frozen=True)
class Slab:
    """A band during one cell of time, with t, x and the field scaled to τ, ξ and η in [-1, 1].

    Attributes:
        times: The nodes in τ. Those in ξ are evenly spaced.
        edges: The lower and the upper envelope, by time and place, bilinear between the nodes.
    """

    times: Array
    edges: Array

    @property
    def places(self) -> Array:
        """The nodes in ξ."""
        return np.linspace(-1, 1, self.edges.shape[2])


def fence(slab: Slab, degrees: tuple[int, int], emphasis: Array) -> Array | None:
    """Chebyshev series a, b and c in (τ, ξ) with ``a + b η + c η² ≥ 0`` all over a slab.

    A linear program on some of the nodes makes the polynomial as small on the envelopes as it can
    be for a given concavity in η. It is then raised by what it lacks anywhere.

    Args:
        emphasis: How much each node counts.
    """
    times, every = np.linspace(-1, 1, _TIMES), slice(None, None, len(slab.places) // (_PLACES - 1))
    tables = np.array([*slab.edges, emphasis])[..., every]
    tables = np.apply_along_axis(lambda values: np.interp(times, slab.times, values), 1, tables)
    edges, weights = tables[:2], tables[2].ravel() / tables[2].mean()
    basis = np.kron(
        chebyshev.chebvander(times, degrees[0]),
        chebyshev.chebvander(slab.places[every], degrees[1]),
    )
    values = np.block([[basis, edge * basis, edge**2 * basis] for edge in edges.reshape(2, -1, 1)])
    concavity = np.hstack([0 * basis, 0 * basis, -basis])
    answer = linprog(
        np.tile(weights + _LEAST_WEIGHT, 2) @ values / len(values),
        A_ub=-np.vstack([values, concavity]),
        b_ub=np.zeros(3 * len(basis)),
        A_eq=[weights @ concavity / len(basis)],
        b_eq=[1],
        bounds=(None, None),
    )
    if not answer.success:
        return None
    series = (answer.x / np.abs(answer.x).max()).reshape(3, degrees[0] + 1, -1).round(DIGITS)
    series[0, 0, 0] += np.ceil(1 - _least(series, slab) * 10**DIGITS) / 10**DIGITS
    return series


def _least(series: Array, slab: Slab) -> float:
    """The least value on the nodes and half-way between, less twice what curvature may hide."""
    times, places = refined(slab.times, 0), refined(slab.places, 0)
    lower, upper = refined(refined(slab.edges, 1), 2)
    constant, linear, square = (chebyshev.chebgrid2d(times, places, part) for part in series)
    vertex = np.divide(-linear, 2 * square, out=lower.copy(), where=square > 0)
    points = np.array([lower, upper, np.clip(vertex, lower, upper)])
    values = constant + (linear + square * points) * points
    for axis in (1, 2):
        bends = np.diff(values[:2], 2, axis=axis).take(
            np.arange(0, values.shape[axis] - 2, 2), axis
        )
        cells = np.minimum(np.arange(values.shape[axis]) // 2, bends.shape[axis] - 1)
        values[:2] -= np.maximum(bends, 0).take(cells, axis) / 4
    return float(values.min())
