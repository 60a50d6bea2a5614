"""Problems that are made to have a chosen solution: choose the unknowns, and derive the data."""

import warnings
from functools import cache

import numpy as np
import sympy

import polypde as pp
from polypde.problem.jet import SPACE, TIME
from tests.relaxation.truth import Nodes, Truth


class Manufactured(Truth):
    """A model, and a solution of it in closed form.

    Args:
        breaks: By "t" and "x", the points at which the solution or the data is not smooth.
    """

    def __init__(self, time=(0, 1), space=(0, 1), breaks=None, **options):
        self.model = pp.Model(time=time, space=space)
        self.t, self.x = self.model.t, self.model.x
        self.time, self.space = time, space
        self.formulas, self._functions = {}, {}
        self._numeric = cache(self._numeric)
        super().__init__(breaks, **options)

    @property
    def problem(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pp.PolyPDEWarning)
            return self.model.problem()

    def state(self, name, formula, *variables, **options):
        return self._declared(name, self.model.state(name, *variables, **options), formula)

    def control(self, name, formula, *variables, **options):
        return self._declared(name, self.model.control(name, *variables, **options), formula)

    def solved(self, expression):
        """An expression of the model, with the solution put in."""
        for function, formula in self._functions.items():
            expression = expression.replace(function, formula)
        return expression.doit()

    def impose(self, *expressions):
        """Add that each expression equals what it is for the solution."""
        self.model.add(*(sympy.Eq(each, self.solved(each)) for each in expressions))

    def start(self, *states):
        """Impose the initial values of some states."""
        self.impose(*(state.subs(self.t, self.time[0]) for state in states))

    def left(self, expression):
        return expression.subs(self.x, self.space[0])

    def right(self, expression):
        return expression.subs(self.x, self.space[1])

    def final(self, expression):
        return expression.subs(self.t, self.time[1])

    def derivative(self, name, in_time, in_space, t, x):
        return self._numeric(name, in_time, in_space)(t, x) + 0 * t

    def _numeric(self, name, in_time, in_space):
        formula = self.formulas[name].diff(TIME, in_time).diff(SPACE, in_space)
        formula = formula.replace(sympy.DiracDelta, lambda *_: 0)
        return sympy.lambdify((TIME, SPACE), formula, ["scipy", "numpy"])

    def _declared(self, name, unknown, formula):
        self.formulas[name] = sympy.S(formula).xreplace({self.t: TIME, self.x: SPACE})
        self._functions[unknown.func] = sympy.Lambda(unknown.args, formula)
        return unknown


class Jump(Manufactured):
    """A solution of a scalar equation of first order that jumps along ``x = origin + speed · t``.

    The jump is a layer of width 1e-12, in which the state is linear in x. With ``flux``, the
    entropy that it produces is the area between that flux and its chord.
    """

    WIDTH = 1e-12

    def __init__(self, origin, speed, flux=None, **options):
        self.origin, self.speed, self.flux = origin, speed, flux
        super().__init__(**options)

    def nodes(self, measure, time, space):
        if space is None or space[0] == space[1]:
            return self._off_the_jump(time, space)
        parts = []
        for t, share in zip(*self.rule(time, self._crossings(space)), strict=True):
            front = self.origin + self.speed * t
            if measure != "defect":
                x, weights = self.rule(space, [front, *self.breaks["x"]])
                parts.append(Nodes(self, t + 0 * x, x, share * weights))
            if time[0] < time[1] and space[0] < front < space[1]:
                parts.append(self._layer(measure, t, front, share / (space[1] - space[0])))
        return Nodes.joined(self, parts)

    def _crossings(self, space):
        crossings = [(x - self.origin) / self.speed for x in space] if self.speed else []
        return crossings + self.breaks["t"]

    def _off_the_jump(self, time, space):
        t, weights = self.rule(time, self._crossings(space or self.space))
        return Nodes(self, t, 0 * t + (space[0] if space else np.nan), weights)

    def _layer(self, measure, t, front, share):
        before, after = (self.derivative("y", 0, 0, t, front + k * 1e-13) for k in (-1, 1))
        across, weights = self.rule((0, 1), [])
        level, slope = before + (after - before) * across, (after - before) / self.WIDTH
        density = self.WIDTH
        if measure == "defect":
            chord = self.flux(before) + self.speed * (level - before)
            density = (after - before) * (self.flux(level) - chord)
        values = {"y": level, "y_x": slope + 0 * level, "y_t": -self.speed * slope + 0 * level}
        return Nodes(self, t + 0 * level, front + 0 * level, share * weights * density, values)
