"""Where a solved relaxation falls short: estimates of what more resolution would gain.

As in a Galerkin method, the loss on a cell is about the product of two tails: that of the moments,
and that of the SOS side's polynomial, each in orthonormal polynomials along one axis.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.polynomial import Chebyshev, Legendre

from polypde.arrays import Array
from polypde.problem import SPACE, TIME
from polypde.relaxation.assembly import Column
from polypde.relaxation.result import Result


class Indicators(NamedTuple):
    """The loss from the degree in t, for each slab, and from that in x, for each stretch of x."""

    time: Array
    space: Array


def indicators(result: Result) -> Indicators:
    """In the objective's units, to within a modest factor. Without a solution, all cells tie."""
    grid, system = result.skeleton.grid, result.skeleton.system
    if result.moments is None or result.dual is None:
        return Indicators(grid.time.widths / grid.time.widths.sum(), np.zeros(len(grid.space)))
    polynomial = (result.dual.multipliers @ system.matrix).reshape(system.shape)
    time, space = np.zeros(len(grid.time)), np.zeros(len(grid.space))
    for site, arrays in result.moments.arrays.items():
        variables = len(result.skeleton.plan.measures[site.measure].variables)
        lifts = list(result.skeleton.plan.lifts[site.measure].multiplied)
        for monomial, means in arrays.items():
            if not any(monomial):
                continue
            (in_time, from_time), (in_space, from_space) = map(_orthonormal, means.shape)
            own = polynomial[
                system.columns[Column(site, monomial)], : len(in_time), : len(in_space)
            ]
            if any(monomial[variables:]):
                # A remainder costs its whole term, which shrinks with the cell along its axes.
                loss = abs(np.nansum(own * means))
                data = lifts[monomial[variables:].index(max(monomial[variables:]))].data
                time[min(site.time[0], len(time) - 1)] += loss * data.has(TIME)
                if len(in_space) > 1 and site.space is not None:
                    space[site.space[0]] += loss * data.has(SPACE)
                continue
            primal = in_time @ np.nan_to_num(means) @ in_space.T
            dual = from_time.T @ own @ from_space
            if len(in_time) > 1:
                time[site.time[0]] += np.linalg.norm(primal[-1]) * np.linalg.norm(dual[-1])
            if len(in_space) > 1 and site.space is not None:
                # Two coefficients, since a symmetric solution has every other one zero.
                tails = np.linalg.norm(primal[:, -2:], axis=0) * np.linalg.norm(
                    dual[:, -2:], axis=0
                )
                space[site.space[0]] += max(tails[1], tails[0] / 4)
    return Indicators(time, space)


@lru_cache(maxsize=64)
def _orthonormal(size: int) -> tuple[Array, Array]:
    """The Chebyshev coefficients of the orthonormal Legendre polynomials, and the inverse."""
    table = np.zeros((size, size))
    for degree in range(size):
        series = Legendre.basis(degree).convert(kind=Chebyshev).coef
        table[degree, : degree + 1] = np.sqrt(2 * degree + 1) * series
    return table, scipy.linalg.inv(table)
