"""How much arithmetic the native solver does, for judging its speed."""

from __future__ import annotations

from polypde.sdp.native.layout import Layout
from polypde.sdp.native.private import Partition
from polypde.sdp.native.workers import Workers
from polypde.sdp.program import Program


def operations(program: Program) -> float:
    """Return the floating-point operations of an iteration, to leading order and before refining.

    A cone of n points, f free directions and l links takes n² f + 2 n f² + f³ / 3 + f² l + 4 f l²
    to factorise. Each of its blocks, of order s, takes n² s for the Hessian, 10 n s² for five
    products with the basis, and about 20 s³ for the step and the next scaling.
    """
    reduced = Partition(program, Layout(program).equations, Workers(None)).reduced
    total = 0.0
    for cone, span, blocks in zip(program.cones, reduced.cone_spans, reduced.by_cone, strict=True):
        points, free, links = len(cone.cost), span.stop - span.start, sum(map(len, blocks.values()))
        total += free**3 / 3 + free**2 * links + 4 * free * links**2
        if free < points:
            total += points**2 * free + 2 * points * free**2
        for size in (block.basis.shape[1] for block in cone.blocks):
            total += points**2 * size + 10 * points * size**2 + 20 * size**3
    return total
