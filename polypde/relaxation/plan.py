"""All that can be worked out for a weak form and its degrees before there are any cells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy

from polypde.problem import scales
from polypde.problem.jet import SPACE, TIME, jets
from polypde.problem.problem import Functional
from polypde.relaxation import choice, exact
from polypde.relaxation.chart import Chart, jet_scale
from polypde.relaxation.degrees import Degrees
from polypde.relaxation.exact import Monomial, Series
from polypde.relaxation.integrands import Integrand, family_tests, functional_integrands
from polypde.relaxation.lifting import Lifts
from polypde.relaxation.structure import Structure, field_groups, sign_symmetries
from polypde.weak import WeakForm

_LIFTED_TEST_DEGREE = 2
"""Data is lifted for tests up to this degree. Higher ones would need its powers lifted too."""


class Plan:
    """The integrands, and the monomials and remainders of each measure.

    Args:
        symmetric: Whether to use sign symmetries. Restrictions may not share them.

    Attributes:
        objective: The integrands of what is minimised: under ``maximize``, minus the objective.
            With no objective it is the fields' mean square, which singles out one solution.
        constraints: Those of each integral constraint.
        supports: By measure: the inequalities of its support that have no free variable, by index.
        blocks: By measure: the monomials of each of its moment matrices, without remainders.
    """

    def __init__(self, form: WeakForm, degrees: Degrees, *, symmetric: bool = True) -> None:
        problem, typical = form.problem, scales(form.problem)
        self.form, self.degrees = form, degrees
        self.measures = {**form.measures, **form.joints}
        self.charts = {name: Chart(problem, each, typical) for name, each in self.measures.items()}
        self.tests = [
            test
            for family in form.walk()
            for test in family_tests(
                form,
                self.charts,
                family,
                tuple(jet_scale(problem, typical, jet) for jet in family.jets),
                degrees,
            )
        ]
        squares = (
            ((s.jet - typical[s.name].centre) / typical[s.name].radius) ** 2 for s in problem.fields
        )
        objective = problem.objective or Functional(interior=sympy.Add(*squares))
        self.objective = functional_integrands(form, self.charts, objective, problem.sign)
        self.constraints = [
            functional_integrands(form, self.charts, constraint.functional)
            for constraint in problem.integral_constraints
        ]
        self.supports = {
            name: {
                index: exact.to_series(self.charts[name].polynomial(expression))
                for index, expression in enumerate(measure.support)
                if measure.free.isdisjoint(jets(expression))
            }
            for name, measure in self.measures.items()
        }
        self.structure = self._structure(symmetric)
        self.tests = list(filter(self.structure.admits, self.tests))
        self.lifts = {name: self._lifts(name) for name in self.measures}
        self.blocks = {
            name: self.structure.blocks(measure, self._monomials(name))
            for name, measure in self.measures.items()
        }

    def _structure(self, symmetric: bool) -> Structure:
        problem = self.form.problem
        if not self.form.reductions:
            return Structure([frozenset(state.name for state in problem.fields)], [])
        stated = ((name, series) for name in self.measures for series in self._stated(name))
        symmetries = sign_symmetries(problem, self.measures, self.tests, stated)
        return Structure(field_groups(problem), symmetries if symmetric else [])

    def _stated(self, name: str) -> list[Series]:
        return [*self._of_functionals(name), *self.supports[name].values()]

    def _of_functionals(self, name: str) -> Iterator[Series]:
        for integrands in (self.objective, *self.constraints):
            yield from _on(name, integrands)

    def _of_tests(self, name: str, degree: int) -> Iterator[Series]:
        for test in self.tests:
            # Where a family in x meets a measure without x, data is integrated and not lifted.
            averaged = SPACE in test.family.arguments
            integrands = (i for i in test.integrands if i.place.space or not averaged)
            if sum(test.monomial) <= degree:
                yield from _on(name, integrands)

    def _lifts(self, name: str) -> Lifts:
        lifts = Lifts(self.charts[name], self.degrees)
        for series in self._of_functionals(name):
            lifts.note(series, whole=True)
        for series in (*self._of_tests(name, _LIFTED_TEST_DEGREE), *self.supports[name].values()):
            lifts.note(series, whole=False)
        return lifts

    def _monomials(self, name: str) -> list[Monomial]:
        chart, lifts = self.charts[name], self.lifts[name]
        if not self.form.reductions:
            return choice.full_monomials(chart, self.degrees)

        def held(all_series: Iterable[Series]) -> set[Monomial]:
            return {m for series in all_series for m, _ in series if not lifts.is_free(m)}

        wanted = [
            held(_on(name, test.integrands))
            for test in self.tests
            if any(TIME in term.derivative for term in test.family.terms)
        ]
        needed = held([*self._stated(name), *self._of_tests(name, 1)])
        return choice.lean_monomials(self.form.problem, chart, self.degrees, needed, wanted)


def _on(name: str, integrands: Iterable[Integrand]) -> Iterator[Series]:
    return (integrand.series[name] for integrand in integrands if name in integrand.series)
