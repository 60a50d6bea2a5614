"""Which monomials in a measure's variables its Gram matrices are built on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import add

from polypde.problem.jet import Jet, jets
from polypde.problem.problem import Problem
from polypde.relaxation.chart import Chart
from polypde.relaxation.degrees import Degrees
from polypde.relaxation.exact import Monomial
from polypde.relaxation.integrands import monomials_up_to
from polypde.relaxation.lifting import Lift, Lifts

AFFORDABLE_MONOMIALS = 24
"""Up to this many monomials among its moments, a measure gets products that no test calls for."""


def times(first: Monomial, second: Monomial) -> Monomial:
    """The product of two monomials."""
    return tuple(map(add, first, second))


def full_monomials(chart: Chart, degrees: Degrees) -> list[Monomial]:
    """All monomials of half the degree."""
    free = chart.measure.free
    caps = [0 if jet in free else degrees.of(jet.unknown) // 2 for jet in chart.variables]
    return list(monomials_up_to(caps, degrees.joint // 2))


def lean_monomials(
    problem: Problem,
    chart: Chart,
    degrees: Degrees,
    needed: Iterable[Monomial],
    wanted: Sequence[set[Monomial]],
) -> list[Monomial]:
    """The full degree in the states, but in derivatives and controls only what is called for.

    Args:
        needed: The monomials of the equations, the cost and the constraints.
        wanted: Those of each test of the equations. As many tests are kept as can be.
    """
    minor = [_is_minor(problem, chart, degrees, jet) for jet in chart.variables]

    def minor_degree(monomial: Monomial) -> int:
        return sum(n for n, is_minor in zip(monomial, minor, strict=True) if is_minor)

    needed = set(needed)
    most = max(1, (max(map(minor_degree, needed), default=0) + 1) // 2)
    full = [m for m in full_monomials(chart, degrees) if minor_degree(m) <= most]
    options = [
        [m for m in full if not minor_degree(m) or sum(m) - minor_degree(m) <= mixed]
        for mixed in range(degrees.joint // 2)
    ]

    def merit(option: list[Monomial]) -> tuple[int, int, int]:
        moments = {times(first, second) for first in option for second in option}
        affordable = len(moments) if len(moments) <= AFFORDABLE_MONOMIALS else 0
        return len(needed & moments), sum(test <= moments for test in wanted), affordable

    return max(options, key=merit) if chart.measure.spans_space else options[-1]


def with_remainder(block: Sequence[Monomial], lifts: Lifts, lift: Lift) -> tuple[Monomial, ...]:
    """A block, and the products with a remainder that are needed to bound its terms.

    No term has two remainders, so each gets blocks of its own.
    """
    multiplied = lifts.multiplied[lift]
    degree = max(map(sum, multiplied)) // 2
    present = [any(column) for column in zip(*multiplied, strict=True)]
    halves = [
        monomial
        for monomial in block
        if sum(monomial) <= degree
        and all(there or not n for n, there in zip(monomial, present, strict=True))
    ]
    return (*map(lifts.extended, block), *(lifts.extended(monomial, lift) for monomial in halves))


def _is_minor(problem: Problem, chart: Chart, degrees: Degrees, jet: Jet) -> bool:
    """A derivative; or a control, unless it stands in for a state or has a degree of its own."""
    if jet.order or jet.unknown not in problem.unknowns:
        return True
    stand_ins = jets(*(value for known, value in chart.measure.known.items() if not known.order))
    return jet.unknown not in degrees.unknowns and jet not in stand_ins
