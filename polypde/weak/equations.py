"""The families that the equations and Stokes' formula give."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

import sympy

from polypde.errors import UnsupportedError
from polypde.problem import corners_agree
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, Side, jets
from polypde.problem.polynomial import monomials
from polypde.problem.problem import Problem, Region, State
from polypde.weak.calculus import Calculus, Operator, operator_sum
from polypde.weak.family import Family, Term, terms_of
from polypde.weak.measure import BEGINNING, END, FIRST_INSTANT, INSIDE, LAST_INSTANT, PATH, Place
from polypde.weak.smoothness import has_derivatives, is_piecewise_polynomial, may_rest_at_zero

ONE = sympy.S.One
STOKES_IN_TIME = "Stokes in t"
STOKES_IN_SPACE = "Stokes in x"
OUTWARD: Mapping[Side, int] = {"left": -1, "right": 1}


def rate_symbol(jet: Jet) -> Jet:
    """The variable that stands for a jet's derivative in t."""
    return Jet(jet.unknown + "_t", jet.order)


def key(name: str) -> str:
    """An unknown of t alone as a key that cannot be mistaken for the name of an end."""
    return f"{name}(t)"


def equation_name(name: str) -> str:
    """The name of the family that tests a state's equation."""
    return f"equation of {name}"


def expressions(problem: Problem, region: Region) -> list[sympy.Expr]:
    """The integrands and the constraints that a problem has on a region."""
    functionals = [constraint.functional for constraint in problem.integral_constraints]
    functionals += [problem.objective] if problem.objective is not None else []
    found = [functional.parts().get(region, sympy.S.Zero) for functional in functionals]
    return found + [each.expression for each in problem.constraints if each.region is region]


class Equations:
    """A problem's equations, tested and integrated by parts."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.fields = [state.name for state in problem.fields]
        self.lumped = [name for name, each in problem.unknowns.items() if not each.distributed]
        self.velocities = {s.velocity_of: s for s in problem.fields if s.velocity_of is not None}

    @cached_property
    def tested(self) -> tuple[Jet, ...]:
        """What a test function of the equations depends on, besides t and x.

        The fields; and for a wave, the derivatives in its energy, if that is sure to be finite.
        """
        found = [state.jet for state in self.problem.fields]
        if self.velocities and corners_agree(self.problem):
            for name, velocity in self.velocities.items():
                order = max((j.order for j in jets(velocity.rate) if j.unknown == name), default=0)
                initial = next(s.initial for s in self.problem.fields if s.name == name)
                if has_derivatives(initial, SPACE, self.problem.space, order // 2):
                    found += [Jet(name, k) for k in range(1, order // 2 + 1)]
        return tuple(found)

    @cached_property
    def rates(self) -> dict[str, tuple[Operator, Operator]]:
        """For each field, ``φ · rate`` as a rest and a flux. A velocity needs no equation."""
        calculus = Calculus(self.fields, self.lumped, self.tested)
        return {
            state.name: calculus.by_parts(operator_sum([((), state.rate)]))
            for state in self.problem.fields
            if state.name not in self.velocities
        }

    @cached_property
    def inside(self) -> tuple[Jet, ...]:
        """The jets that are needed inside the domain."""
        rests = [part for rest, _ in self.rates.values() for part in rest.values()]
        moving = [rate_symbol(jet) for jet in self.tested if jet.unknown in self.velocities]
        return jets(*rests, *self.tested, *moving, *expressions(self.problem, Region.INTERIOR))

    @cached_property
    def carried(self) -> tuple[Jet, ...]:
        """The unknowns of t alone that multiply a derivative, and so reach both ends."""
        products = [
            monomial
            for state in self.problem.fields
            for monomial in monomials(state.rate)
            if any(jet.order for jet in jets(monomial))
        ]
        return tuple(jet for jet in jets(*products) if jet.unknown in self.lumped)

    def families(self, owner: Mapping[str, str]) -> Iterator[Family]:
        """All of them. ``owner`` names the measure of each end and each unknown of t alone."""
        yield self._stokes_in_time()
        if arguments := self._integrable(self.inside):
            ends = {side: owner[side] for side in SIDES}
            arguments = (*arguments, *self.carried)
            yield self._stokes(STOKES_IN_SPACE, arguments, INSIDE, ends)
            for weight in self._weights():
                name = f"{STOKES_IN_SPACE}, weighted by {weight}"
                yield self._stokes(name, arguments, INSIDE, ends, weight)
        for state in self.problem.fields:
            if state.name in self.rates:
                yield self._equation(state, owner)
        if self.problem.ode_states:
            yield self._ordinary_equations(owner[key(self.problem.ode_states[0].name)])
        if lumped := [jet for jet in self.inside if jet.unknown in self.lumped]:
            path = owner[key(lumped[0].name)]
            for shape in (ONE, *self._shapes()):
                terms = Term("interior", INSIDE, (), shape), Term(path, PATH, (), -shape)
                name = "constant in x" + f", weighted by {shape}" * (shape != 1)
                yield Family(name, (TIME, SPACE, *lumped), terms)
        yield from self._final_families()

    def _integrable(self, needed: tuple[Jet, ...]) -> tuple[Jet, ...]:
        """The jets whose derivative in x is needed, or lies below one that is."""
        below = [Jet(jet.unknown, order) for jet in needed for order in range(jet.order)]
        return jets(*below)

    def _weights(self) -> list[sympy.Expr]:
        """The coefficients of derivatives that no polynomial test function can take up."""
        found = [
            known.as_independent(TIME, SPACE, as_Add=False)[1]
            for rest, _ in self.rates.values()
            for monomial, known in monomials(rest.get((), sympy.S.Zero)).items()
            if any(jet.order for jet in jets(monomial)) and not known.is_polynomial(TIME, SPACE)
        ]
        return sorted(set(found), key=sympy.default_sort_key)

    def _shapes(self) -> list[sympy.Expr]:
        """The factors b(x) of unknowns of t alone that no polynomial test function can take up."""
        found = {
            known.as_independent(SPACE, as_Add=False)[1]
            for state in self.problem.fields
            for monomial, known in monomials(state.rate).items()
            if monomial != 1 and all(jet.unknown in self.lumped for jet in jets(monomial))
            if not known.has(TIME) and not is_piecewise_polynomial(known)
        }
        return sorted(found, key=sympy.default_sort_key)

    def _stokes_in_time(self) -> Family:
        terms = [Term("interior", INSIDE, (TIME,), ONE)]
        terms += [Term("interior", INSIDE, (jet,), rate_symbol(jet)) for jet in self.tested]
        terms += [Term("initial", BEGINNING, (), ONE), Term("final", END, (), -ONE)]
        return Family(STOKES_IN_TIME, (TIME, SPACE, *self.tested), tuple(terms))

    def _stokes(
        self,
        name: str,
        arguments: tuple[Jet, ...],
        place: Place,
        ends: Mapping[Side, str],
        weight: sympy.Expr = ONE,
    ) -> Family:
        """``∫ dψ/dx = ψ(right) − ψ(left)`` for ψ = weight · φ, inside or at the last time."""
        measure, coordinates = ("interior", [TIME]) if place == INSIDE else ("final", [])
        derivative = Calculus(self.fields, self.lumped, arguments).differentiate({(): weight})
        terms = list(terms_of(derivative, measure, place, outer=place == END))
        for side in SIDES:
            terms += terms_of({(): weight}, ends[side], Place(place.time, side), -OUTWARD[side])
        return Family(name, (*coordinates, SPACE, *arguments), tuple(terms))

    def _equation(self, state: State, owner: Mapping[str, str]) -> Family:
        rest, flux = self.rates[state.name]
        terms = [Term("interior", INSIDE, (), rate_symbol(state.jet))]
        terms += terms_of(rest, "interior", INSIDE, -1)
        for side in SIDES:
            place = Place("span", side)
            terms += terms_of(flux, owner[side], place, -OUTWARD[side])
            if (leak := self._leak(state, side)) is not None:
                terms.append(Term(owner[side], place, (), -OUTWARD[side] * leak, outer=True))
        if self.problem.flux is not None:
            # The entropy that shocks produce: every convex entropy inequality at once.
            terms.append(Term("defect", INSIDE, (state.jet,), ONE))
        return Family(equation_name(state.name), (TIME, SPACE, *self.tested), tuple(terms))

    def _leak(self, state: State, side: Side) -> Jet | None:
        """The trace that stands for the flux at an end whose value makes the diffusivity vanish.

        The slope is then infinite, as that of √x under ``y_t = (y y_x)_x``, and the flux not zero.
        """
        problem = self.problem
        given = {c.trace.at(None): c.value for c in problem.conditions if c.side == side}
        fluxes = {name: flux.get((), sympy.S.Zero) for name, (_, flux) in self.rates.items()}
        flux = fluxes.pop(state.name)
        slopes = [jet for jet in jets(flux) if jet.order and jet.unknown == state.name]
        values = {jet: value for jet, value in given.items() if not jet.order}
        if not slopes or slopes[-1] in given:
            return None
        slope = slopes[-1]
        if not may_rest_at_zero(flux.diff(slope).xreplace(values), problem):
            return None
        others = [*fluxes.values(), *given.values(), *(each.rate for each in problem.ode_states)]
        if {slope, slope.at(side)} & set(jets(*others, *expressions(problem, Region.PATH))):
            raise UnsupportedError(
                f"The diffusivity of {state.name} vanishes at the {side} end, so {slope} may be "
                "infinite there, and nothing else can depend on it. Keep the diffusivity positive."
            )
        return slope

    def _ordinary_equations(self, measure: str) -> Family:
        states = self.problem.ode_states
        terms = [Term(measure, PATH, (TIME,), ONE)]
        terms += [Term(measure, PATH, (state.jet,), state.rate) for state in states]
        terms += [Term("start", FIRST_INSTANT, (), ONE), Term("terminal", LAST_INSTANT, (), -ONE)]
        name = equation_name(", ".join(state.name for state in states))
        return Family(name, (TIME, *(state.jet for state in states)), tuple(terms))

    def _final_families(self) -> Iterator[Family]:
        needed = jets(*expressions(self.problem, Region.FINAL))
        if arguments := self._integrable(needed):
            corners = {side: f"{side} corner" for side in SIDES}
            if self.problem.periodic:
                corners = dict.fromkeys(SIDES, "corner")
            yield self._stokes(f"{STOKES_IN_SPACE} at the end", arguments, END, corners)
        if lumped := [jet for jet in needed if jet.unknown in self.lumped]:
            terms = (
                Term("final", END, (), ONE, outer=True),
                Term("terminal", LAST_INSTANT, (), -ONE, outer=True),
            )
            yield Family("constant in x at the end", (SPACE, *lumped), terms)
