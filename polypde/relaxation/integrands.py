"""The integrands of every constraint as polynomials, once for all cells."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from math import perm

import sympy

from polypde.problem import Scale
from polypde.problem.jet import SPACE, TIME
from polypde.problem.problem import Functional
from polypde.relaxation import exact
from polypde.relaxation.chart import Chart
from polypde.relaxation.degrees import Degrees
from polypde.relaxation.exact import Exact, Monomial, Series
from polypde.weak import Family, Place, Term, WeakForm

_DERIVATIVE_DEGREE = 2
"""The degree of a test function in the derivatives among its arguments: enough for an energy."""


@dataclass(frozen=True)
class Integrand:
    """``series`` times a derivative in t and x of a test function's factor ``T_i(τ) T_j(ξ)``.

    Attributes:
        measure: The measure at that place of the whole domain.
        series: On that measure, and on its joint if it stands between cells too; by name.
    """

    measure: str
    place: Place
    orders: tuple[int, int]
    series: Mapping[str, Series]


@dataclass(frozen=True, eq=False)
class Test:
    """The test functions ``T_i(τ) T_j(ξ) · monomial`` of a family.

    The monomial is in the family's jets, each as ``(jet − centre) / radius`` by ``scales``.
    """

    family: Family
    monomial: Monomial
    scales: tuple[Scale, ...]
    integrands: tuple[Integrand, ...]


def monomials_up_to(caps: Sequence[int], degree: int) -> Iterator[Monomial]:
    """The exponents within some caps and a total degree, by increasing degree."""
    for total in range(degree + 1):
        for chosen in itertools.combinations_with_replacement(range(len(caps)), total):
            monomial = tuple(chosen.count(index) for index in range(len(caps)))
            if all(n <= cap for n, cap in zip(monomial, caps, strict=True)):
                yield monomial


def family_tests(
    form: WeakForm,
    charts: Mapping[str, Chart],
    family: Family,
    scales: tuple[Scale, ...],
    degrees: Degrees,
) -> Iterator[Test]:
    """Each monomial's tests. Those that the moments cannot hold are weeded out later."""
    prepared = [
        _Prepared(charts[name], term, family, scales)
        for term in family.terms
        for name in (term.measure, form.measures[term.measure].between if term.at_joints else None)
        if name is not None
    ]
    caps = [degrees.of(jet.unknown) for jet in family.jets]
    unbalanced = _unbalanced_velocities(form, family)
    for monomial in monomials_up_to(caps, degrees.joint):
        in_derivatives = sum(n for n, jet in zip(monomial, family.jets, strict=True) if jet.order)
        if in_derivatives > _DERIVATIVE_DEGREE:
            continue
        if sum(monomial) > 1 and any(monomial[index] for index in unbalanced):
            continue
        sums: dict[tuple[str, Place, tuple[int, int]], dict[str, list[Exact]]] = {}
        for each in prepared:
            term = each.term
            orders = term.derivative.count(TIME), term.derivative.count(SPACE)
            parts = sums.setdefault((term.measure, term.place, orders), {})
            parts.setdefault(each.chart.measure.name, []).append(each.tested(monomial))
        integrands = tuple(
            Integrand(*key, {n: exact.to_series(exact.total(ps)) for n, ps in parts.items()})
            for key, parts in sums.items()
        )
        yield Test(family, monomial, scales, integrands)


def _unbalanced_velocities(form: WeakForm, family: Family) -> list[int]:
    """The arguments that are the velocity of a wave whose energy is not among the tests.

    Tests that are nonlinear in one give y_t² − y_x² and the like. With no energy to outweigh that,
    their multipliers are forced to zero, which leaves the SOS side no interior.
    """
    energetic = {jet.unknown for jet in family.jets if jet.order}
    velocities = {
        state.jet
        for state in form.problem.fields
        if state.velocity_of not in (None, *energetic) and None in (state.lower, state.upper)
    }
    return [index for index, jet in enumerate(family.jets) if jet in velocities]


def functional_integrands(
    form: WeakForm, charts: Mapping[str, Chart], functional: Functional, sign: int = 1
) -> tuple[Integrand, ...]:
    """A functional's integrands."""
    return tuple(
        Integrand(
            measure.name,
            place,
            (0, 0),
            {measure.name: exact.to_series(charts[measure.name].polynomial(sign * integrand))},
        )
        for measure, place, integrand in form.integrals(functional)
    )


class _Prepared:
    """A term on one measure, with its coefficient and the test function's arguments expanded."""

    def __init__(self, chart: Chart, term: Term, family: Family, scales: tuple[Scale, ...]) -> None:
        self.chart, self.term = chart, term
        self.orders = [term.derivative.count(jet) for jet in family.jets]
        chain = sympy.Mul(*(s.radius**-k for s, k in zip(scales, self.orders, strict=True)))
        restrict = chart.measure.restrict
        coefficient = chart.polynomial(restrict(term.coefficient, term.place))
        self.coefficient = exact.scaled(coefficient, exact.fraction(chain * chart.density))
        self.arguments = [
            chart.polynomial((restrict(jet, term.place) - scale.centre) / scale.radius)
            for jet, scale in zip(family.jets, scales, strict=True)
        ]

    def tested(self, monomial: Monomial) -> Exact:
        factors: list[Exact] = []
        count = 1
        for exponent, order, argument in zip(monomial, self.orders, self.arguments, strict=True):
            count *= perm(exponent, order)
            factors += [argument] * (exponent - order)
        return reduce(exact.product, factors, exact.scaled(self.coefficient, count))
