"""The polynomials that are nonnegative on a site, each of which multiplies a sum of squares."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from polypde.arrays import Array
from polypde.problem.jet import Jet, jets
from polypde.relaxation import exact
from polypde.relaxation.chart import Chart
from polypde.relaxation.exact import ONE, Monomial, Series
from polypde.relaxation.grid import Grid, Site
from polypde.relaxation.lifting import Lift, Window, padded_sum
from polypde.relaxation.plan import Plan
from polypde.relaxation.restriction import Restriction
from polypde.relaxation.shape import Basis, Shape, Strip

Kind = Literal[
    "one", "time", "space", "corner", "box", "lower", "upper", "remainder", "support", "restriction"
]
Polynomial = Mapping[Monomial, Array]

_ONE_MINUS_SQUARE = np.array([[0.5], [0.0], [-0.5]])


@dataclass(frozen=True, eq=False)
class Localiser:
    """A nonnegative polynomial, and the basis whose squares it multiplies.

    Attributes:
        kind: Why it is nonnegative. It is 1; ``1 − τ²``; ``1 − ξ²``; their product; ``1 − η²`` for
            a variable in a box; the scaled distance from a lower or an upper bound; ``1 − e²`` for
            a remainder; an inequality of the measure's support; or a restriction.
        subject: The variable, the lift, or the index of the inequality.
        polynomial: Chebyshev coefficients in (τ, ξ), by monomial.
        divisor: What an inequality was divided by, to make it of size one.
    """

    kind: Kind
    subject: Any
    polynomial: Polynomial
    basis: Basis
    divisor: float = 1.0


class Localisers:
    """Finds the localisers of each site. Equal ones are one object."""

    def __init__(self, plan: Plan, grid: Grid, restrictions: Sequence[Restriction]) -> None:
        self.plan, self.grid, self.restrictions = plan, grid, restrictions
        self._spans = [[float(end) for end in each.time] for each in restrictions]
        self._common: dict[tuple[str, Shape], tuple[Localiser, ...]] = {}
        self._bases: dict[tuple[Shape, tuple[Monomial, ...], Basis], Basis] = {}

    def of(self, site: Site, shape: Shape) -> tuple[Localiser, ...]:
        """Those that have a basis. The moment matrices come first."""
        if (site.measure, shape) not in self._common:
            self._common[site.measure, shape] = tuple(self._of_shape(site.measure, shape))
        found = (*self._common[site.measure, shape], *self._of_site(site, shape))
        return tuple(localiser for localiser in found if localiser.basis)

    def restricting(self, site: Site) -> list[int]:
        """The indices of the restrictions that hold on a site."""
        measure = self.plan.measures[site.measure]
        if not (self.restrictions and measure.spans_space and measure.lebesgue):
            return []
        start, end = map(float, self.grid.time.ends(site.time))
        held = set(measure.variables) - measure.free
        return [
            index
            for index, (first, last) in enumerate(self._spans)
            if first <= start and end <= last
            if held.issuperset(jets(self.restrictions[index].expression))
        ]

    def has_remainder(self, site: Site, lift: Lift) -> bool:
        """Whether some data differs from its series on a site."""
        window = Window(self.grid, site.time, site.space)
        return not window.at_points(lift.data).is_number and window.enclose(lift)[1] > 0

    def _of_shape(self, name: str, shape: Shape) -> Iterator[Localiser]:
        chart, origin = self.plan.charts[name], shape.monomials[0]
        for clique in shape.cliques:
            yield Localiser("one", None, {origin: np.ones((1, 1))}, shape.basis(clique))
        for clique in shape.cliques:
            yield self._made("time", None, {origin: _ONE_MINUS_SQUARE}, shape, clique)
            yield Localiser("space", None, {origin: _ONE_MINUS_SQUARE.T}, shape.space_basis(clique))
            corner = {origin: _ONE_MINUS_SQUARE * _ONE_MINUS_SQUARE.T}
            yield Localiser("corner", None, corner, shape.corner_basis(clique))
            for index, lift in enumerate(self.plan.lifts[name].multiplied, len(chart.variables)):
                if any(monomial[index] for monomial in clique):
                    yield self._made(
                        "remainder", lift, _in_one(origin, index, 1, 0, -1), shape, clique
                    )
        for index, jet in enumerate(chart.variables):
            if jet in chart.measure.box:
                kind, coefficients = _bound(chart, jet)
                polynomial = _in_one(origin, index, *coefficients)
                for block in self._blocks(name, shape):
                    yield self._made(kind, jet, polynomial, shape, block)

    def _blocks(self, name: str, shape: Shape) -> Iterable[tuple[Monomial, ...]]:
        """The cliques without their remainders."""
        count = len(self.plan.measures[name].variables)
        return dict.fromkeys(tuple(m for m in each if not any(m[count:])) for each in shape.cliques)

    def _of_site(self, site: Site, shape: Shape) -> Iterator[Localiser]:
        chart = self.plan.charts[site.measure]
        found: list[tuple[Kind, int, Series]] = [
            ("support", index, series) for index, series in self.plan.supports[site.measure].items()
        ]
        for index in self.restricting(site):
            series = exact.to_series(chart.polynomial(self.restrictions[index].expression))
            found.append(("restriction", index, series))
        for kind, index, series in found:
            polynomial = self._relaxed(site, series)
            if any(map(any, polynomial)):
                divisor = max(abs(part).max() for part in polynomial.values())
                scaled = {monomial: part / divisor for monomial, part in polynomial.items()}
                for block in self._blocks(site.measure, shape):
                    yield self._made(kind, index, scaled, shape, block, divisor)

    def _relaxed(self, site: Site, series: Series) -> Polynomial:
        """An inequality on a site. Data on its own is replaced by a polynomial above it."""
        window, lifts = Window(self.grid, site.time, site.space), self.plan.lifts[site.measure]
        sums: dict[Monomial, Array] = {}
        for monomial, data, factor in window.restrict(series):
            parts = [(lifts.extended(monomial), factor)]
            if data is not ONE:
                parts = list(window.lifted(lifts, monomial, lifts.lift(data, whole=False), factor))
                if not any(monomial) and len(parts) > 1:
                    parts[1] = parts[0][0], np.full((1, 1), abs(parts[1][1]).sum())
            for key, part in parts:
                sums[key] = padded_sum(sums.get(key), part)
        return {monomial: part for monomial, part in sums.items() if part.any()}

    def _made(
        self,
        kind: Kind,
        subject: Any,
        polynomial: Polynomial,
        shape: Shape,
        clique: tuple[Monomial, ...],
        divisor: float = 1.0,
    ) -> Localiser:
        terms = tuple(
            Strip(monomial, time, int(np.flatnonzero(row)[-1]))
            for monomial, part in polynomial.items()
            for time, row in enumerate(part)
            if row.any()
        )
        if (shape, clique, terms) not in self._bases:
            self._bases[shape, clique, terms] = shape.localised(clique, terms)
        return Localiser(kind, subject, polynomial, self._bases[shape, clique, terms], divisor)


def _bound(chart: Chart, jet: Jet) -> tuple[Kind, tuple[float, ...]]:
    """A variable's bounds as one polynomial in it, by increasing powers."""
    (lower, upper), scale = chart.measure.box[jet], chart.scales[jet]
    if upper is None:
        return "lower", (float((scale.centre - lower) / scale.radius), 1)
    if lower is None:
        return "upper", (float((upper - scale.centre) / scale.radius), -1)
    return "box", (1, 0, -1)


def _in_one(origin: Monomial, index: int, *coefficients: float) -> Polynomial:
    """A polynomial in one variable."""
    return {
        (*origin[:index], power, *origin[index + 1 :]): np.full((1, 1), float(coefficient))
        for power, coefficient in enumerate(coefficients)
        if coefficient
    }
