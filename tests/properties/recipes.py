"""Random problems of every kind, each with one solution known, written in any units."""

from dataclasses import dataclass
from math import ceil, floor
from typing import NamedTuple

import numpy as np
import sympy
from hypothesis import strategies as st
from sympy import Rational, cos, exp, pi, sin

from polypde.relaxation.degrees import least_degrees
from tests.relaxation.manufactured import Manufactured

SECOND_ORDER = ("reaction", "burgers", "nonlinear diffusion", "system", "wave")
EQUATIONS = (*SECOND_ORDER, "transport", "conservation", "third order", "fourth order")
ENDS = ("dirichlet", "neumann", "robin", "radiation")
CONTROLS = (None, "boundary", "distributed", "shaped", "bilinear", "lagged")
COSTS = ("square", "mean", "tracking", "final", "end", "slope")
CONSTRAINTS = (None, "obstacle", "final", "integral", "end", "final value")


class Units(NamedTuple):
    """A quantity is ``origin + unit · its reference value``. A negative length is a mirror."""

    start: sympy.Expr = 0
    duration: sympy.Expr = 1
    origin: sympy.Expr = 0
    length: sympy.Expr = 1
    zero: sympy.Expr = 0
    amplitude: sympy.Expr = 1
    price: sympy.Expr = 1
    reverse: bool = False


@dataclass(frozen=True)
class Recipe:
    """The choices that make a problem on the unit square."""

    equation: str
    control: str | None
    cost: str
    constraint: str | None
    ends: tuple[str, str]
    periodic: bool
    data: str
    coefficient: str
    box: str
    numbers: tuple[int, ...]
    cells: tuple[int, int]
    degrees: tuple[int, int]

    def options(self, problem):
        """The degrees and the cells."""
        degree = least_degrees(problem).by_name()
        for axis, wanted in zip("tx", self.degrees, strict=True):
            degree[axis] = max(degree[axis], wanted)
        return {"degree": degree, "cells": dict(zip("tx", self.cells, strict=True))}


def recipes(**fixed):
    """Recipes, with some of the strategies replaced."""
    choices = {
        "equation": st.sampled_from(EQUATIONS),
        "control": st.sampled_from(CONTROLS),
        "cost": st.sampled_from(COSTS),
        "constraint": st.sampled_from(CONSTRAINTS),
        "ends": st.tuples(st.sampled_from(ENDS), st.sampled_from(ENDS)),
        "periodic": st.sampled_from([False, False, False, False, True]),
        "data": st.sampled_from(["polynomial", "polynomial", "smooth", "kinked"]),
        "coefficient": st.sampled_from(["constant", "constant", "polynomial", "smooth"]),
        "box": st.sampled_from(["tight", "loose", "lower", "none"]),
        "numbers": st.tuples(*[st.sampled_from([1, -2, 2, -1, 0])] * 7),
        "cells": st.sampled_from([(1, 1), (2, 1), (1, 2)]),
        "degrees": st.sampled_from([(2, 4), (2, 2), (4, 2)]),
    }
    # Slopes mean nothing at a shock, so a conservation law may not have one in its cost.
    drawn = st.builds(Recipe, **choices | fixed)
    return drawn.filter(lambda recipe: (recipe.equation, recipe.cost) != ("conservation", "slope"))


def units():
    """Other units, other origins, a mirror, and another order of the equations."""
    size = st.sampled_from([Rational(1, 1000), Rational(7, 3), 500, 1])
    signed = st.builds(lambda size, sign: sign * size, size, st.sampled_from([-1, 1]))
    shift = st.sampled_from([3, Rational(-1, 2), 0])

    def shifted(start, duration, origin, length, zero, amplitude, *others):
        ends = start * duration, duration, origin * length, length
        return Units(*ends, zero * amplitude, amplitude, *others)

    return st.builds(shifted, shift, size, shift, signed, shift, signed, size, st.booleans())


class Made(Manufactured):
    """The problem of a recipe. ``objective`` is its cost, which is minimised."""

    def __init__(self, recipe, units=Units()):  # noqa: B008 - it is immutable
        self.recipe, self.units = recipe, units
        time = units.start, units.start + units.duration
        space = tuple(sorted([units.origin, units.origin + units.length]))
        breaks = {"t": [units.start + units.duration * Rational(1, 2)]}
        super().__init__(time, space, breaks, points=28)
        self.clock = (self.t - units.start) / units.duration
        self.place = (self.x - units.origin) / units.length
        self.periodic = recipe.periodic and recipe.equation != "system"
        self.statements, self.input = [], sympy.S.Zero
        self.field = self._field("y", recipe.numbers)
        self._control()
        self._equations()
        self.impose(*self.statements[:: -1 if units.reverse else 1])
        self._constraint()
        self.objective = units.price * self._cost()
        self.model.minimize(self.objective)

    def rate(self, expression, order=1):
        return self.units.duration**order * expression.diff(self.t, order)

    def slope(self, expression, order=1):
        return self.units.length**order * expression.diff(self.x, order)

    def at(self, end, expression):
        return expression.subs(self.x, self.units.origin + end * self.units.length)

    def mean(self, expression, *axes):
        sizes = {self.t: self.units.duration, self.x: abs(self.units.length)}
        return self.model.integral(expression, *axes) / sympy.Mul(*map(sizes.get, axes))

    def _field(self, name, numbers):
        """A field that stays between 1/2 and 5/2."""
        a, b, c, d = (Rational(number, 10) for number in numbers[:4])
        s, z = self.clock, self.place
        if self.recipe.data == "kinked" and self.recipe.equation != "wave":
            s = sympy.Piecewise((s, s < Rational(1, 2)), (Rational(1, 2), True))
        if self.periodic:
            z = cos(2 * pi * z + 1)
        elif self.recipe.data == "smooth":
            z = sin(2 * z)
        formula = Rational(3, 2) + a * s + b * z + c * s * z + d * self._bend(z)
        state = self._declare(self.state, name, formula, self._box(formula))
        self.statements.append(state.subs(self.t, self.time[0]))
        return state

    def _bend(self, z):
        return z**2 if self.recipe.data == "polynomial" and not self.periodic else 1

    def _box(self, formula):
        values, _ = self._sampled(formula)
        lower = Rational(floor(100 * values.min() - 0.77), 100)
        upper = Rational(ceil(100 * values.max() + 0.77), 100)
        boxes = {"tight": (lower, upper), "loose": (-1, 4), "lower": (lower, None)}
        return boxes.get(self.recipe.box, (None, None))

    def _declare(self, declare, name, formula, bounds, *variables):
        """An unknown in the user's units; what is returned is in reference units."""
        zero, amplitude = self.units.zero, self.units.amplitude
        ends = [None if end is None else zero + amplitude * end for end in bounds]
        bounds = tuple(ends if amplitude > 0 else ends[::-1])
        unknown = declare(name, zero + amplitude * formula, *variables, bounds=bounds)
        return (unknown - zero) / amplitude

    def _control(self):
        kind, formula = self.recipe.control, self.clock * Rational(self.recipe.numbers[4], 4)
        self.forcing = self.feed = sympy.S.Zero
        if kind is None:
            return
        variables = (self.t, self.x) if kind == "distributed" else (self.t,)
        bounds = (None, None) if self.recipe.box == "none" else (-1, 1)
        self.input = self.feed = self._declare(self.control, "u", formula, bounds, *variables)
        if kind == "lagged":
            self.feed = self._declare(self.state, "w", formula / 2, bounds, self.t)
            self.statements.append(self.rate(self.feed) + self.feed - self.input)
            self.statements.append(self.feed.subs(self.t, self.time[0]))
        if self.periodic or kind not in ("boundary", "lagged"):
            factor = {"shaped": self.place, "bilinear": self.field}.get(kind, 1)
            self.forcing, self.feed = factor * self.feed, sympy.S.Zero

    def _equations(self):
        kind, y, slope = self.recipe.equation, self.field, self.slope
        gain = Rational(self.recipe.numbers[5], 2)
        varying = {"polynomial": 1 + self.place / 2, "smooth": exp(self.place / 2)}
        speed = 1 if self.periodic else varying.get(self.recipe.coefficient, 1)
        diffusion = slope(speed * slope(y)) / 2
        if kind == "system":
            other = self._field("z", self.recipe.numbers[::-1])
            self.statements.append(self.rate(other) - slope(other, 2) + gain * y * other)
            self.statements += [self.at(0, other), self.at(1, slope(other))]
            diffusion += other
        operators = {
            "reaction": diffusion + gain * y - y**2 * self.recipe.numbers[6] / 4,
            "burgers": diffusion - y * slope(y),
            "nonlinear diffusion": slope((1 + y**2) * slope(y)) / 4,
            "transport": gain * y - speed * slope(y),
            "conservation": gain * y - slope(y**2 / 2),
            "third order": -slope(y, 3) / 10 - gain * y * slope(y),
            "fourth order": -slope(y, 4) / 10 + gain * diffusion,
        }
        order = 2 if kind == "wave" else 1
        self.statements.append(self.rate(y, order) - operators.get(kind, diffusion) - self.forcing)
        if kind == "wave":
            self.statements.append(self.rate(y).subs(self.t, self.time[0]))
        self.statements += self._conditions()

    def _conditions(self):
        kind, y, slope = self.recipe.equation, self.field, self.slope
        if self.periodic:
            return [self.at(0, y) - self.at(1, y)]
        found = [(0, y)]
        if kind in SECOND_ORDER:
            losses = {"neumann": 0, "robin": y, "radiation": y**2}
            found = [
                (end, y if name == "dirichlet" else (2 * end - 1) * slope(y) + losses[name])
                for end, name in enumerate(self.recipe.ends)
            ]
        elif kind == "conservation":  # Data that the outflow happens to take.
            found.insert(0, (1, y))
        elif kind.endswith("order"):
            found += [(1, y), (1, slope(y))] + [(0, slope(y, 2))] * (kind == "fourth order")
        *others, last = (self.at(end, expression) for end, expression in found)
        return [*others, last - self.feed]

    def _constraint(self):
        kind, y, margin = self.recipe.constraint, self.field, Rational(1, 50)
        if kind == "final value":
            self.model.add(sympy.Eq(self.final(y), self.solved(self.final(y))))
        elif kind == "integral":
            value = float(np.dot(*self._sampled(self.solved(y))))
            self.model.add(self.mean(y, self.t, self.x) >= Rational(floor(value * 100 - 0.37), 100))
        elif kind is not None:
            held = {"obstacle": y, "final": self.final(y), "end": self.at(1, y)}[kind]
            self.model.add(held <= self.solved(held) + margin)

    def _sampled(self, formula):
        """The values of a formula all over the domain, and their weights in its mean."""
        nodes = self.nodes("", *(tuple(map(float, span)) for span in (self.time, self.space)))
        function = sympy.lambdify((self.t, self.x), formula)
        return function(nodes.t, nodes.x) + 0 * nodes.t, nodes.weights

    def _cost(self):
        kind, y, t, x = self.recipe.cost, self.field, self.t, self.x
        axes = (t, x) if self.recipe.control == "distributed" else (t,)
        if kind == "tracking":  # The known solution is then the optimal one.
            effort = self.mean((self.input - self.solved(self.input)) ** 2, *axes)
            return self.mean((y - self.solved(y)) ** 2, t, x) + effort + 1
        costs = {
            "square": lambda: self.mean(y**2, t, x),
            "mean": lambda: self.mean(y * (self.place - self.clock), t, x),
            "final": lambda: self.mean((self.final(y) - self.place) ** 2, x),
            "end": lambda: self.mean(self.at(1, y), t),
            "slope": lambda: self.mean(self.slope(y) ** 2 + y, t, x),
        }
        return costs[kind]() + self.mean(self.input**2, *axes) / 10
