"""One more block where the coefficient of a square vanishes to an odd order at an end.

Its leading term there is just the sum of squares that ``1 − ξ²`` multiplies: none localises t.
If the multipliers cannot reach its full degree in t, that Gram matrix is singular at every
solution. Squares times ``(1 − τ²)(1 − ξ²)`` give it room again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polypde.problem.jet import SPACE
from polypde.relaxation.interpolation import Interpolation
from polypde.relaxation.localisers import Localiser
from polypde.relaxation.shape import Shape

_ONE_MINUS_SQUARE = np.array([0.5, 0.0, -0.5])


def add_corner_blocks(interpolation: Interpolation) -> None:
    """Add them to an SDP. Their localisers are of the kind ``"time"``, with the subject x."""
    cones = list(interpolation.program.cones)
    for index, site in enumerate(interpolation.sites):
        shape, own = interpolation.skeleton.shapes[site], interpolation.localisers[index]
        found = (_corner(shape, each) for each in own if each.kind == "space")
        more = [localiser for localiser in found if localiser.basis]
        blocks = (interpolation.points[index].block(localiser)[0] for localiser in more)
        cones[index] = replace(cones[index], blocks=(*cones[index].blocks, *blocks))
        interpolation.localisers[index] = (*own, *more)
    interpolation.program = replace(interpolation.program, cones=tuple(cones))


def _corner(shape: Shape, space: Localiser) -> Localiser:
    odd = {monomial for monomial, orders in shape.vanishing if any(k % 2 for k in orders)}
    basis = (s._replace(time=s.time - 1) for s in space.basis if s.time and s.monomial in odd)
    polynomial = dict.fromkeys(space.polynomial, np.outer(_ONE_MINUS_SQUARE, _ONE_MINUS_SQUARE))
    return Localiser("time", SPACE, polynomial, tuple(basis))
