"""The moment matrix of a measure on one cell."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array, Indices
from polypde.problem import Jet
from polypde.relaxation.choice import times
from polypde.relaxation.exact import Monomial
from polypde.relaxation.grid import Site
from polypde.relaxation.moments import Moments


@dataclass(frozen=True, eq=False)
class MomentMatrix:
    """The means of the products of the polynomials ``T_i(τ) T_j(ξ) Π η^k`` on a cell.

    τ and ξ are t and x, mapped from the cell to [-1, 1]. η is ``(variable − centre) / radius``.

    Attributes:
        scales: The centre and the radius of each variable.
        exponents: One row a polynomial: i, j, and k for each variable.
        matrix: NaN for the products of fields that never meet, which have no moments.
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
    shape, chart = moments.shapes[site], moments.plan.charts[site.measure]
    count, vanishing = len(chart.variables), dict(shape.vanishing)
    monomials = [
        monomial
        for monomial in dict.fromkeys(itertools.chain(*shape.cliques))
        if monomial not in vanishing and not any(monomial[count:])
    ]
    basis = shape.basis([m for m in monomials if only is None or sum(m) == m[only]])
    index: dict[Monomial, int] = {}
    pairs = [
        [index.setdefault(times(a.monomial, b.monomial), len(index)) for b in basis] for a in basis
    ]
    lengths = [strip.size for strip in basis]
    which = np.repeat(np.repeat(pairs, lengths, axis=0), lengths, axis=1)
    exponents = np.array([(s.time, j, *s.monomial[:count]) for s in basis for j in range(s.size)])
    table, (i, j) = np.array([moments.means(site, m) for m in index]), exponents.T[:2]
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
