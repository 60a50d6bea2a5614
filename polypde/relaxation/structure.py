"""Sparsity between fields and sign symmetries, which split a moment matrix into smaller ones.

Leaving out a test function or a part of a matrix can only lower a bound. With a symmetry nothing is
lost: the mean of a solution and its mirror image is as good, and its odd moments are zero.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence

import networkx

from polypde.problem import Jet, Problem, Region, jets
from polypde.problem.polynomial import monomials
from polypde.relaxation.exact import Monomial, Series
from polypde.relaxation.integrands import Test
from polypde.weak import Measure
from polypde.weak.equations import expressions

Names = frozenset[str]

_MOST_UNKNOWNS = 8


def field_groups(problem: Problem) -> list[Names]:
    """The largest sets of fields of which every two meet in some term. A velocity goes along."""
    owner = {state.name: state.velocity_of or state.name for state in problem.fields}
    terms = [(state.jet, term) for state in problem.fields for term in monomials(state.rate)]
    for region in (Region.INTERIOR, Region.FINAL):
        terms += [(term, term) for each in expressions(problem, region) for term in monomials(each)]
    terms += [(each.expression, each.expression) for each in problem.constraints]
    terms += [(each.trace, each.value) for each in problem.conditions]
    graph = networkx.Graph()
    graph.add_nodes_from(owner.values())
    for parts in terms:
        names = {owner[jet.unknown] for jet in jets(*parts) if jet.unknown in owner}
        graph.add_edges_from(itertools.combinations(names, 2))
    return [
        frozenset(name for name in owner if owner[name] in clique)
        for clique in sorted(map(sorted, networkx.find_cliques(graph)))
    ]


def sign_symmetries(
    problem: Problem,
    measures: Mapping[str, Measure],
    tests: Sequence[Test],
    stated: Iterable[tuple[str, Series]],
) -> list[Names]:
    """The sets of unknowns whose signs, about their centres, can be turned together.

    Args:
        stated: The cost and the constraints, each with the name of its measure.
    """
    ratios: set[Names] = set()
    for name, series in stated:
        ratios.update(_odd(measures[name].variables, monomial) for monomial, _ in series)
    for test in tests:
        own = _odd(test.family.jets, test.monomial)
        for name, series in (pair for each in test.integrands for pair in each.series.items()):
            ratios.update(own ^ _odd(measures[name].variables, m) for m, _ in series)
    for measure in measures.values():
        ratios.update(frozenset([jet.unknown]) for jet, box in measure.box.items() if None in box)
    names = list(problem.unknowns)[:_MOST_UNKNOWNS]
    subsets = (
        frozenset(chosen)
        for count in range(1, len(names) + 1)
        for chosen in itertools.combinations(names, count)
    )
    return [turned for turned in subsets if all(len(turned & odd) % 2 == 0 for odd in ratios)]


class Structure:
    """The groups of fields and the symmetries of a problem."""

    def __init__(self, groups: Sequence[Names], symmetries: Sequence[Names]) -> None:
        self.groups, self.symmetries = groups, symmetries
        self._fields = frozenset().union(*groups)

    def is_even(self, variables: Sequence[Jet], monomial: Monomial) -> bool:
        """Whether no symmetry turns the sign of a monomial."""
        return not any(self._parity(variables, monomial))

    def admits(self, test: Test) -> bool:
        """Whether a test is even, and within one group."""
        variables, monomial = test.family.jets, test.monomial
        grouped = any(self._within(group, variables, monomial) for group in self.groups)
        return grouped and self.is_even(variables, monomial)

    def blocks(self, measure: Measure, basis: Sequence[Monomial]) -> list[tuple[Monomial, ...]]:
        """A basis, split by group and by parity."""
        found: dict[object, list[Monomial]] = {}
        for group in self.groups if measure.spans_space else [self._fields]:
            for monomial in basis:
                if self._within(group, measure.variables, monomial):
                    key = group, self._parity(measure.variables, monomial)
                    found.setdefault(key, []).append(monomial)
        return list(dict.fromkeys(map(tuple, found.values())))

    def _parity(self, variables: Sequence[Jet], monomial: Monomial) -> tuple[int, ...]:
        return tuple(len(turned & _odd(variables, monomial)) % 2 for turned in self.symmetries)

    def _within(self, group: Names, variables: Sequence[Jet], monomial: Monomial) -> bool:
        present = {jet.unknown for jet, n in zip(variables, monomial, strict=False) if n}
        return present & self._fields <= group


def _odd(variables: Sequence[Jet], monomial: Monomial) -> Names:
    """The unknowns in which a monomial is of odd degree, their derivatives included."""
    names: Names = frozenset()
    for jet, exponent in zip(variables, monomial, strict=False):
        if exponent % 2:
            names ^= {jet.unknown}
    return names
