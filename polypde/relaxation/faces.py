"""Facial reduction: take out of a Gram basis what the constraints force to zero.

Write the SOS side's polynomial on a site as a sum over monomials in the unbounded variables. The
coefficient of a highest square is a sum of squares by itself. If it is zero for all multipliers,
its root leaves the basis; if it vanishes at an end of the cell, its root must vanish there. Left
in, such terms deprive the SOS side of an interior point, and the solver stalls.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from polypde.arrays import Array
from polypde.relaxation import chebyshev
from polypde.relaxation.choice import times
from polypde.relaxation.exact import Monomial
from polypde.relaxation.shape import Shape

_ZERO = 1e-9
_HIGHEST_ORDER = 4


def reduced_shape(shape: Shape, unbounded: Sequence[bool], values: Array, sizes: Array) -> Shape:
    """One round of reduction.

    Args:
        unbounded: Which variables are free of every constraint.
        values: A generic polynomial of the SOS side: [monomial of the shape, p, q].
        sizes: The size of the terms that each of those values is a sum of.
    """

    def group(monomial: Monomial) -> Monomial:
        return tuple(n * is_unbounded for n, is_unbounded in zip(monomial, unbounded, strict=True))

    members: dict[Monomial, list[int]] = {}
    for index, monomial in enumerate(shape.monomials):
        members.setdefault(group(monomial), []).append(index)
    roots = {group(monomial) for clique in shape.cliques for monomial in clique}
    mixed = {times(first, second) for first in roots for second in roots if first != second}
    orders = {group(monomial): known for monomial, known in shape.vanishing}
    dropped = set()
    for root in roots:
        square = times(root, root)
        if any(root) and square not in mixed:
            part, size = values[members.get(square, [])], sizes[members.get(square, [])]
            if not part.size or abs(part).max() <= _ZERO * size.max():
                dropped.add(root)
            elif shape.halves[1]:
                left, right = orders.get(root, (0, 0))
                orders[root] = max(left, _order(part, size, -1)), max(right, _order(part, size, 1))
    return _with(shape, dropped, orders, {m: group(m) for c in shape.cliques for m in c})


def _order(values: Array, sizes: Array, end: int) -> int:
    for order in range(_HIGHEST_ORDER):
        derivative = chebyshev.end_values(values.shape[-1], end, order)
        if abs(values @ derivative).max() > _ZERO * (sizes @ np.abs(derivative)).max():
            return order
    return _HIGHEST_ORDER


def _with(
    shape: Shape,
    dropped: set[Monomial],
    orders: Mapping[Monomial, tuple[int, int]],
    groups: Mapping[Monomial, Monomial],
) -> Shape:
    cliques = (tuple(m for m in clique if groups[m] not in dropped) for clique in shape.cliques)
    vanishing = tuple(
        (monomial, orders[root])
        for monomial, root in groups.items()
        if root not in dropped and any(orders.get(root, ()))
    )
    return replace(shape, cliques=tuple(dict.fromkeys(cliques)), vanishing=vanishing)
