"""A typical centre and size for each unknown, which change with the units as it does."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem import data
from polypde.problem.jet import SPACE, TIME, Jet, jets
from polypde.problem.polynomial import is_known, monomials
from polypde.problem.problem import Problem, State, Unknown

_DIGITS = 6
_SAMPLES = 65

_Sighting = tuple[str, list[float]]


class Scale(NamedTuple):
    """The interval ``centre ± radius``, in exact numbers."""

    centre: sympy.Expr
    radius: sympy.Expr


def scales(problem: Problem) -> dict[str, Scale]:
    """The scale of each unknown: its box if it has one, and else a size taken from the data.

    That size covers the initial data, the targets in the objective, and how far sources and
    boundary data push the state. What the data leave open follows from the gains between unknowns.
    """
    if all(map(_is_boxed, problem.unknowns.values())):
        return {name: _box(unknown) for name, unknown in problem.unknowns.items()}
    with np.errstate(all="ignore"):
        survey = _Survey(problem)
    return {
        name: _box(unknown) if _is_boxed(unknown) else _rounded(*survey.interval(name))
        for name, unknown in problem.unknowns.items()
    }


def _is_boxed(unknown: Unknown) -> bool:
    return unknown.lower is not None and unknown.upper is not None


def _box(unknown: Unknown) -> Scale:
    assert unknown.lower is not None and unknown.upper is not None
    return Scale((unknown.lower + unknown.upper) / 2, (unknown.upper - unknown.lower) / 2)


def _rounded(centre: float, radius: float) -> Scale:
    step = sympy.Integer(10) ** (math.floor(math.log10(radius) + 1e-9) + 1 - _DIGITS)
    return Scale(round(centre / float(step)) * step, round(radius / float(step)) * step)


@dataclass(frozen=True)
class _Link:
    """A state is drawn to ``value``: by a boundary condition, or by its rate in its own time."""

    state: str
    value: sympy.Expr


class _Survey:
    """The values that each unknown is seen to take, gathered from the data outwards."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._times = data.grid(problem.time, _SAMPLES)[:, None]
        self._places = data.grid(problem.space, _SAMPLES)
        self._seen: dict[str, list[float]] = {name: [] for name in problem.unknowns}
        self._read_data()
        links = list(self._links())
        self._add(sighting for link in links for sighting in self._drawn(link))
        self._propagate(links)
        # A state that has no size yet may have a source beside a control of unknown centre.
        idle = [link for link in links if not self._radius(link.state)]
        self._add((link.state, self._sample(link.value)) for link in idle)
        self._propagate(links)

    def _propagate(self, links: list[_Link]) -> None:
        for _ in self._problem.unknowns:
            self._add(sighting for link in links for sighting in self._needed(link))
            self._add(sighting for link in links for sighting in self._spread(link))

    def _add(self, sightings: Iterable[_Sighting]) -> None:
        """Add values only once all are found, so that the order of the links does not matter."""
        for name, values in list(sightings):
            self._seen[name] = _extremes(np.array(self._seen[name] + values))

    def interval(self, name: str) -> tuple[float, float]:
        """The centre and the radius, which falls back on a bound, the centre, or one."""
        unknown, centre = self._problem.unknowns[name], self._centre(name)
        room = [
            abs(float(end) - centre) for end in (unknown.lower, unknown.upper) if end is not None
        ]
        return centre, self._radius(name) or max(room, default=0.0) or abs(centre) or 1.0

    def _centre(self, name: str) -> float:
        seen = self._seen[name] or [0.0]
        return (min(seen) + max(seen)) / 2

    def _radius(self, name: str) -> float:
        seen = self._seen[name] or [0.0]
        radius = (max(seen) - min(seen)) / 2
        return radius if radius > 1e-12 * abs(self._centre(name)) else 0.0

    def _table(self, expression: sympy.Expr, moved: dict[str, float] | None = None) -> Array:
        """The values over t and x, with the unknowns flat, and at their centres unless moved."""
        symbols = jets(expression)
        centres = {jet.unknown: self._centre(jet.unknown) for jet in symbols} | (moved or {})
        point = [0.0 if jet.order else centres[jet.unknown] for jet in symbols]
        function = data.numeric(expression, (TIME, SPACE, *symbols))
        return function(self._times, self._places, *point)

    def _sample(self, expression: sympy.Expr, moved: dict[str, float] | None = None) -> list[float]:
        return _extremes(self._table(expression, moved))

    def _size(self, expression: sympy.Expr) -> float:
        return max(map(abs, self._sample(expression)), default=0.0)

    def _read_data(self) -> None:
        problem = self._problem
        for state in problem.states:
            self._seen[state.name] += data.extent(state.initial, {SPACE: problem.space})
        for name, numerator, denominator in _targets(problem):
            self._seen[name] += _extremes(self._table(numerator) / self._table(denominator))
        for condition in problem.conditions:
            if not condition.trace.order and is_known(condition.value):
                self._seen[condition.trace.unknown] += self._sample(condition.value)

    def _links(self) -> Iterator[_Link]:
        length = float(self._problem.space[1] - self._problem.space[0])
        for condition in self._problem.conditions:
            trace, value = condition.trace, condition.value
            if trace.order:
                own = Jet(trace.unknown, 0, trace.side)
                reach = 1 / (length**-trace.order + self._size(value.diff(own)))
                value = own + (1 if trace.side == "right" else -1) ** trace.order * reach * value
            yield _Link(trace.unknown, value)
        for state in self._problem.states:
            yield _Link(state.name, state.jet + self._response_time(state) * state.rate)

    def _response_time(self, state: State) -> float:
        """The time in which a state follows a push; the horizon if it never settles."""
        problem = self._problem
        wave = 2 / float(problem.space[1] - problem.space[0])
        velocity = next((each for each in problem.states if each.velocity_of == state.name), state)
        speed = 1 / float(problem.time[1] - problem.time[0])
        for name, root in ((velocity.name, 1), (velocity.velocity_of, 2)):
            slopes = (
                self._size(velocity.rate.diff(jet)) * wave**jet.order
                for jet in jets(velocity.rate)
                if jet.unknown == name
            )
            speed += sum(slopes) ** (1 / root)
        return 1 / speed

    def _drawn(self, link: _Link) -> Iterator[_Sighting]:
        """Where a link draws its state while the unknowns are at their centres."""
        if all(self._seen[jet.unknown] for jet in jets(link.value)):
            yield link.state, self._sample(link.value)

    def _spread(self, link: _Link) -> Iterator[_Sighting]:
        """Where a link draws a state that has no size yet, as each other unknown varies."""
        others = {jet.unknown for jet in jets(link.value)} - {link.state}
        for name in () if self._radius(link.state) else others:
            unknown = self._problem.unknowns[name]
            ends = self._seen[name]
            if unknown.lower is not None and unknown.upper is not None:
                ends = [float(unknown.lower), float(unknown.upper)]
            for end in ends:
                yield link.state, self._sample(link.value, {name: end})

    def _needed(self, link: _Link) -> Iterator[_Sighting]:
        """For each unknown with no size yet, the range that moves a link's state by its own."""
        state = self._problem.unknowns[link.state]
        centre, radius = self._centre(link.state), self._radius(link.state)
        if not radius and _is_boxed(state):
            radius = float(_box(state).radius)
        for jet in jets(link.value) if radius else ():
            name = jet.unknown
            if jet.order or name == link.state or self._radius(name):
                continue
            slope = link.value.diff(jet)
            gains = self._sample(slope, {link.state: centre + radius})
            gains += self._sample(slope, {link.state: centre - radius})
            gain = max(gains, key=abs, default=0.0)
            if not gain:
                continue
            middle = self._centre(name)
            if not self._seen[name]:
                middle = (centre - float(np.mean(self._sample(link.value) or centre))) / gain
            yield name, [middle - radius / abs(gain), middle + radius / abs(gain)]


def _extremes(table: Array) -> list[float]:
    finite = table[np.isfinite(table)]
    return [float(finite.min()), float(finite.max())] if finite.size else []


def _targets(problem: Problem) -> Iterator[tuple[str, sympy.Expr, sympy.Expr]]:
    """The mean root in each unknown of each integrand or equality, as a fraction."""
    functionals = [problem.objective, *(each.functional for each in problem.integral_constraints)]
    parts = [part for each in functionals if each for part in each.parts().values()]
    pairs = [(part, 2) for part in parts]
    pairs += [(each.expression, 1) for each in problem.constraints if each.equality]
    for part, least_degree in pairs:
        terms = monomials(part)
        for jet in jets(part):
            power = max(term.as_coeff_exponent(jet)[1] for term in terms)
            is_mixed = any(term.has(jet) and len(jets(term)) > 1 for term in terms)
            if not jet.order and power >= least_degree and not is_mixed:
                second = terms.get(jet ** (power - 1), sympy.S.Zero)
                yield jet.unknown, -second, power * terms[jet**power]
