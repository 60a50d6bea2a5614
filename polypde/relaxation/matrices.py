"""The moment matrix of a measure on one cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array, Indices
from polypde.problem import Jet
from polypde.relaxation.choice import times
from polypde.relaxation.grid import Site
from polypde.relaxation.moments import Moments


@dataclass(frozen=True, eq=False)
class MomentMatrix:
    """The means of the products of the polynomials ``T_i(τ) T_j(ξ) Π η^k`` on a cell.

    τ and ξ are t and x, mapped from the cell to [-1, 1]. η is ``(variable − centre) / radius``.

    Attributes:
        scales: The centre and the radius of each variable.
        exponents: One row a polynomial: i, j, and k for each variable.
    """

    measure: str
    time: tuple[float, float]
    space: tuple[float, float] | None
    variables: tuple[Jet, ...]
    scales: tuple[tuple[float, float], ...]
    exponents: Indices
    matrix: Array


def moment_matrix(moments: Moments, site: Site, only: int | None = None) -> MomentMatrix:
    """A site's matrix, or its part for one variable. What facial reduction took is left out."""
    shape, chart, arrays = (
        moments.shapes[site],
        moments.plan.charts[site.measure],
        moments.arrays[site],
    )
    vanishing = dict(shape.vanishing)
    basis = shape.basis(
        [m for m in shape.cliques[0] if m not in vanishing and (only is None or sum(m) == m[only])]
    )
    index = {monomial: k for k, monomial in enumerate(arrays)}
    lengths = [strip.size for strip in basis]
    pairs = [[index[times(a.monomial, b.monomial)] for b in basis] for a in basis]
    which = np.repeat(np.repeat(pairs, lengths, axis=0), lengths, axis=1)
    count = len(chart.variables)
    exponents = np.array([(s.time, j, *s.monomial[:count]) for s in basis for j in range(s.size)])
    table, (i, j) = np.array(list(arrays.values())), exponents.T[:2]
    matrix = sum(
        table[which, abs(i[:, None] + a * i), abs(j[:, None] + b * j)] / 4
        for a in (1, -1)
        for b in (1, -1)
    )
    return MomentMatrix(
        site.measure,
        moments.grid.time.floats(site.time),
        None if site.space is None else moments.grid.space.floats(site.space),
        chart.variables,
        tuple((float(each.centre), float(each.radius)) for each in chart.scales.values()),
        exponents,
        np.asarray(matrix),
    )
