"""From a problem to its occupation measures and their constraints, before any reduction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import sympy

from polypde.problem.data import is_continuous
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, jets
from polypde.problem.polynomial import monomials
from polypde.problem.problem import Constraint, Problem, Region
from polypde.weak.conditions import entropy_conditions, is_periodic, settings, summed
from polypde.weak.equations import Equations, expressions, key, rate_symbol
from polypde.weak.family import Family, Term
from polypde.weak.form import PLACES, WeakForm
from polypde.weak.measure import Measure, Place
from polypde.weak.owners import owners


def occupation_form(problem: Problem) -> WeakForm:
    """The weak form as the paper states it: every edge has a measure, and y_t is a variable."""
    equations = Equations(problem)
    owner = owners(equations)
    found = tuple(settings(equations, owner))
    families = [*equations.families(owner), *summed(found)]
    paths = tuple(dict.fromkeys(owner.values()))
    homes = {
        Region.INTERIOR: ("interior",),
        Region.PATH: paths,
        Region.FINAL: ("final",),
        Region.TERMINAL: ("terminal",) if problem.ode_states else (),
    }
    inventory = _Inventory(problem)
    inventory.add("interior", PLACES[Region.INTERIOR], equations.inside)
    for family in families:
        for term in family.terms:
            inventory.add_term(term, family)
    for name in paths:
        inventory.add(name, PLACES[Region.PATH], ())
    traces = jets(*expressions(problem, Region.PATH))
    for jet in (*traces, *map(Jet, equations.lumped)):
        inventory.add(owner[jet.side or key(jet.unknown)], PLACES[Region.PATH], [jet])
    inventory.add("final", PLACES[Region.FINAL], jets(*expressions(problem, Region.FINAL)))

    measures = inventory.measures()
    for side, expression in entropy_conditions(problem):
        _add_support(measures, owner[side], expression)
        measures[owner[side]] = inventory.widened(measures[owner[side]], jets(expression))
    for number, constraint in enumerate(problem.constraints, 1):
        needed = jets(constraint.expression)
        home = next(n for n in homes[constraint.region] if all(map(measures[n].carries, needed)))
        if constraint.equality:
            families.append(_equality(f"constraint {number}", constraint, measures[home]))
        else:
            _add_support(measures, home, constraint.expression)
            for name, expression in _on_edges(problem, constraint, measures, owner):
                _add_support(measures, name, expression)
    joints = {name: measures.pop(name) for name in inventory.joints}
    return WeakForm(problem, measures, joints, tuple(families), homes, found)


class _Inventory:
    """The measures that the terms call for, each with the jets that it must carry."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.places: dict[str, Place] = {}
        self.jets: defaultdict[str, set[Jet]] = defaultdict(set)
        self.between: dict[str, str] = {}
        self.ends: defaultdict[str, dict[str, sympy.Expr]] = defaultdict(dict)

    @property
    def joints(self) -> list[str]:
        return list(dict.fromkeys(self.between.values()))

    def add(self, name: str, place: Place, needed: Iterable[Jet]) -> None:
        self.places.setdefault(name, place)
        self.jets[name].update(needed)

    def add_term(self, term: Term, family: Family) -> None:
        place, needed = term.place, jets(term.coefficient, *family.jets)
        side = place.space if place.space in SIDES else None
        own = [jet.at(side) if side and self._is_field(jet) else jet for jet in needed]
        self.add(term.measure, place, own)
        if side:
            self.ends[term.measure][side] = self.problem.space[side == "right"]
        if term.at_joints:
            self.between[term.measure] = joint = _joint(place)
            self.add(joint, place, needed)

    def measures(self) -> dict[str, Measure]:
        return {name: self._measure(name, place) for name, place in self.places.items()}

    def widened(self, measure: Measure, needed: Iterable[Jet]) -> Measure:
        variables = jets(*measure.variables, *(jet for jet in needed if jet not in measure.known))
        box = {}
        for jet in variables:
            unknown = self.problem.unknowns.get(jet.unknown)
            if unknown and not jet.order and (unknown.lower, unknown.upper) != (None, None):
                box[jet] = (unknown.lower, unknown.upper)
        return replace(measure, variables=variables, box=box)

    def _is_field(self, jet: Jet) -> bool:
        return self.problem.unknowns[jet.unknown].distributed

    def _measure(self, name: str, place: Place) -> Measure:
        problem, needed = self.problem, self.jets[name]
        known: dict[Jet, sympy.Expr] = {}
        if name == "start":
            known = {state.jet: state.initial for state in problem.ode_states}
        elif problem.periodic:  # Both ends are one point, so one measure holds both traces.
            traces = (jet for jet in jets(*needed) if jet.side == "right")
            known = {jet: jet.at("left") for jet in traces if is_periodic(problem, jet)}
        axes = [(TIME, place.time), (SPACE, place.space)]
        measure = Measure(
            name,
            tuple(coordinate for coordinate, extent in axes if extent == "span"),
            (),
            known=known,
            lebesgue=name != "defect",
            between=self.between.get(name),
            ends=self.ends[name],
        )
        measure = self.widened(measure, [*needed, *jets(*known.values())])
        if place.time == "end" and place.space in SIDES:
            return replace(measure, free=frozenset(measure.variables), box={})
        if problem.flux is not None and name == "interior":
            # Across a shock the derivatives are not functions: their moments have no sign.
            state = problem.fields[0].jet
            return replace(measure, free=frozenset([state.derivative(), rate_symbol(state)]))
        return measure


def _joint(place: Place) -> str:
    """The measure that stands on an edge between two cells."""
    if place.space in SIDES:
        return "cut" if place.time == "span" else "final cut"
    return "interface" if place.space == "span" else "junction"


def _add_support(measures: dict[str, Measure], name: str, expression: sympy.Expr) -> None:
    measure = measures[name]
    measures[name] = replace(
        measure, support=(*measure.support, expression.xreplace(measure.known))
    )


def _equality(name: str, constraint: Constraint, measure: Measure) -> Family:
    term = Term(measure.name, PLACES[constraint.region], (), constraint.expression, outer=True)
    return Family(name, (*measure.coordinates, *jets(constraint.expression)), (term,))


def _on_edges(
    problem: Problem,
    constraint: Constraint,
    measures: Mapping[str, Measure],
    owner: Mapping[str, str],
) -> Iterator[tuple[str, sympy.Expr]]:
    """A path constraint on the states alone also holds, by continuity, on the edges of cells."""
    expression, needed = constraint.expression, jets(constraint.expression)
    states = {state.jet for state in problem.states}
    if not states.issuperset(needed) or not _continuous(problem, expression):
        return
    last = expression.subs(TIME, problem.time[1])
    places: list[tuple[str, sympy.Expr]] = []
    if constraint.region is Region.PATH:
        places = [("junction", expression), ("terminal", last)]
    elif constraint.region is Region.INTERIOR:
        places = [("interface", expression), ("cut", expression), ("final", last)]
        for side, position in zip(SIDES, problem.space, strict=True):
            traces = {s.jet: s.jet.at(side) for s in problem.fields}
            places.append((owner[side], expression.subs(SPACE, position).xreplace(traces)))
    for name, restricted in places:
        if name in measures and all(map(measures[name].carries, jets(restricted))):
            yield name, restricted


def _continuous(problem: Problem, expression: sympy.Expr) -> bool:
    return all(
        is_continuous(known, TIME, problem.time) and is_continuous(known, SPACE, problem.space)
        for known in monomials(expression).values()
    )
