"""The weak form on cells: which integrals each identity has, and what holds on each site."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from flint import fmpq_mpoly

from polypde.certificate.checker.data import AXES, Box, settled
from polypde.certificate.checker.ring import Ring, is_polynomial, leaves
from polypde.certificate.checker.taylor import ball
from polypde.certificate.proof import Cell, Known, Site, require
from polypde.problem.jet import SPACE, TIME, Jet
from polypde.problem.polynomial import monomials
from polypde.problem.problem import Functional
from polypde.weak import Family, Term, WeakForm

_ENDS = {"start": -1, "left": -1, "end": 1, "right": 1}


@dataclass(frozen=True)
class Piece:
    """One term on one cell: the mean over a site of ``coefficient · ∂φ(arguments)``.

    Attributes:
        coefficient: With the site's volume, and the chain rule from t and x to τ and ξ.
        arguments: The values of φ's jets, and of τ or ξ on an edge.
    """

    site: Site
    box: Box
    coefficient: sympy.Expr
    derivative: tuple[sympy.Symbol, ...]
    arguments: Mapping[sympy.Symbol, sympy.Expr]

    def tested(self, ring: Ring, test: fmpq_mpoly) -> fmpq_mpoly:
        """The integrand for a test function φ."""
        for symbol in self.derivative:
            test = test.derivative(ring.index[symbol])
        values = {s: on_site(ring, value, self.box) for s, value in self.arguments.items()}
        return on_site(ring, self.coefficient, self.box) * ring.substitute(test, values)


def on_site(ring: Ring, expression: sympy.Expr, box: Box) -> fmpq_mpoly:
    """An expression in t and x as a polynomial in a site's own τ and ξ."""
    coordinates = {
        axis: (ring.expand(start + end) + ring.expand(end - start) * ring.generators[axis]) / 2
        for axis, (start, end) in box.items()
    }
    return ring.expand(expression, coordinates)


class Statement:
    """A weak form, cut at some breakpoints.

    Args:
        degree: The highest degree of a test function in x.
        whole: `Known` functions to keep as symbols even where they are polynomials.

    Attributes:
        families: The pieces of each family's identity on each cell; they add up to zero.
        functionals: The pieces of what is minimised, and of each integral constraint.
        supports: By site, the inequalities of its measure's support.
    """

    def __init__(
        self,
        form: WeakForm,
        times: Sequence[sympy.Expr],
        positions: Sequence[sympy.Expr],
        degree: int,
        whole: Collection[sympy.Expr],
    ) -> None:
        problem, self._degree, self._whole = form.problem, degree, whole
        self.form, self.measures = form, {**form.measures, **form.joints}
        self.points = _axis(problem.time, times), _axis(problem.space, positions)
        self.families = {
            (family.name, cell): [*self._pieces(family, cell)]
            for family in form.families
            for cell in self._cells(TIME in family.arguments, SPACE in family.arguments)
        }
        self.functionals = [self._functional(problem.objective or Functional(), problem.sign)]
        self.functionals += [self._functional(c.functional) for c in problem.integral_constraints]
        self.pieces = [*itertools.chain(*self.families.values(), *self.functionals)]
        self.supports = {
            site: [
                self._separated(each, self.ends(site))
                for each in self.measures[site.measure].support
            ]
            for site in dict.fromkeys(piece.site for piece in self.pieces)
        }

    def ends(self, site: Site) -> Box:
        """A site's ends in t, and in x if it has a place there."""
        stretches = zip(AXES, self.points, (site.time, site.space), strict=True)
        return {axis: (points[at[0]], points[at[1]]) for axis, points, at in stretches if at}

    def box(self, site: Site) -> Box:
        """Its ends along the axes that it spans."""
        return {axis: ends for axis, ends in self.ends(site).items() if ends[0] != ends[1]}

    def symbols(self) -> list[sympy.Expr]:
        """All that a ring needs to hold its polynomials."""
        found = [*itertools.chain(*self.points, *self.supports.values())]
        for piece in self.pieces:
            found += [piece.coefficient, *piece.arguments, *piece.arguments.values()]
        for measure in self.measures.values():
            found += [*measure.variables, *itertools.chain(*measure.box.values())]
        return [leaf for each in found if each is not None for leaf in leaves(each)]

    def _cells(self, all_times: bool, all_space: bool) -> Iterator[Cell]:
        slabs, columns = (range(len(points) - 1) for points in self.points)
        return itertools.product(slabs if all_times else slabs[-1:], columns if all_space else [0])

    def _functional(self, functional: Functional, sign: int = 1) -> list[Piece]:
        return [
            self._piece(Term(measure.name, place, (), sign * integrand), cell, ())
            for measure, place, integrand in self.form.integrals(functional)
            for cell in self._cells(place.time == "span", place.space == "span")
        ]

    def _pieces(self, family: Family, cell: Cell) -> Iterator[Piece]:
        for term in family.terms:
            assert TIME in family.arguments or term.place.time == "end"
            assert SPACE in family.arguments or term.place.space is None
            if SPACE in family.arguments and term.place.space is None:
                yield from (
                    self._piece(each, cell, family.jets) for each in self._spread(term, cell)
                )
            elif term.at_joints or not self._is_joint(term, cell):
                yield self._piece(term, cell, family.jets)

    def _spread(self, term: Term, cell: Cell) -> Iterator[Term]:
        """A term's integral over x, by Taylor's expansion of φ about the middle of the cell."""
        start, end = self.points[1][cell[1] : cell[1] + 2]
        for power in range(self._degree + 1):
            weight = ((2 * SPACE - start - end) / (end - start)) ** power
            moment = sympy.Add(
                *(
                    monomial * _integral(weight, known, start, end)
                    for monomial, known in monomials(term.coefficient).items()
                )
            )
            coefficient = moment * ((end - start) / 2) ** power / sympy.factorial(power)
            derivative = (*term.derivative, *(SPACE,) * power)
            yield replace(term, derivative=derivative, coefficient=coefficient)

    def _is_joint(self, term: Term, cell: Cell) -> bool:
        axis = 1 if term.place.space in _ENDS else 0
        start, end = _stretch(term.place[axis], cell[axis])
        return start == end and 0 < start < len(self.points[axis]) - 1

    def _piece(self, term: Term, cell: Cell, jets: Sequence[Jet]) -> Piece:
        place, measure = term.place, self.measures[term.measure]
        time, space = _stretch(place.time, cell[0]), place.space and _stretch(place.space, cell[1])
        site = Site(measure.name, time, space if measure.spans_space else None)
        if self._is_joint(term, cell):
            measure = self.measures[str(measure.between)]
            site = Site(measure.name, time, space)
        ends = self.ends(site._replace(space=space))
        arguments = {jet: self._separated(measure.restrict(jet, place), ends) for jet in jets}
        factor = sympy.S.One
        for axis, points, index, extent in zip(AXES, self.points, cell, place, strict=True):
            width = points[index + 1] - points[index]
            factor *= (2 / width) ** term.derivative.count(axis)
            if extent == "span":
                factor *= width
            else:
                arguments[axis] = sympy.Integer(_ENDS[extent] if extent else 0)
        coefficient = self._separated(measure.restrict(term.coefficient, place), ends, factor)
        return Piece(site, self.box(site), coefficient, term.derivative, arguments)

    def _separated(
        self, expression: sympy.Expr, ends: Box, factor: sympy.Expr | int = 1
    ) -> sympy.Expr:
        """A multiple of an expression at a place, with each non-polynomial coefficient `Known`."""
        points = {axis: start for axis, (start, end) in ends.items() if start == end}
        terms = []
        for monomial, known in monomials(expression).items():
            if not is_polynomial(known):
                constant, data = _primitive(known)
                data = settled(data.xreplace(points), ends)
                is_whole = Known(data) in self._whole or not is_polynomial(data)
                known = constant * (Known(data) if is_whole else data)
            terms.append(factor * known.xreplace(points) * monomial)
        return sympy.Add(*terms)


def _axis(interval: Sequence[sympy.Expr], inside: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    points = [interval[0], *inside, interval[1]]
    increasing = all(ball(end - start) > 0 for start, end in itertools.pairwise(points))
    require(increasing, f"its breakpoints {points} do not increase")
    return points


def _stretch(extent: str | None, index: int) -> tuple[int, int]:
    return index + (extent in ("end", "right")), index + (extent not in ("start", "left"))


def _primitive(known: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """A number and a function with that product, so that multiples of a function share a symbol."""
    content, data = known.as_content_primitive()
    constant, data = data.as_independent(*AXES, as_Add=False)
    sign = -1 if data.could_extract_minus_sign() else 1
    return sign * content * constant, sign * data


def _integral(
    weight: sympy.Expr, known: sympy.Expr, start: sympy.Expr, end: sympy.Expr
) -> sympy.Expr:
    """The integral over x of a polynomial times a function: worked out, or left as a number."""
    constant, data = known.as_independent(SPACE, as_Add=False)
    data = settled(data, {SPACE: (start, end)})
    if not is_polynomial(data):
        return constant * sympy.Integral(weight * data, (SPACE, start, end))
    primitive = sympy.Poly(weight * data, SPACE).integrate().as_expr()
    return constant * (primitive.subs(SPACE, end) - primitive.subs(SPACE, start)).expand()
