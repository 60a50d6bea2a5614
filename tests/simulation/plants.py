"""Small problems and laws that the tests of the simulators share."""

import warnings
from dataclasses import dataclass

import numpy as np
from sympy import Eq

from polypde.errors import PolyPDEWarning
from polypde.problem import SPACE, TIME, Formulation

t, x = TIME, SPACE


def rod(*, time=(0, 1), space=(0, 1), bounds=None):
    model = Formulation(time=time, space=space)
    return model, model.state("y", bounds=bounds)


def at(y, order, position):
    return (y.diff(x, order) if order else y).subs(x, position)


def checked(model):
    """The problem, whether or not its corners agree."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PolyPDEWarning)
        return model.problem()


def even_rod(*, growth=0, bounds=None, control_bounds=None, start=1):
    """An insulated rod that stays flat, so that it is the ODE y' = growth y + u."""
    model, y = rod(bounds=bounds)
    u = model.control("u", t, bounds=control_bounds)
    model.add(
        Eq(y.diff(t), y.diff(x, 2) + growth * y + u),
        Eq(at(y, 1, 0), 0),
        Eq(at(y, 1, 1), 0),
        Eq(y(0, x), start),
    )
    return model, y, u


def heat_in_units(*, seconds, metres, kelvin, origin, price, clock=0, left=0):
    """The paper's linear plant, whose temperature is ``origin + kelvin y``."""
    model, hot = rod(time=(clock, clock + seconds), space=(left, left + metres))
    wall = model.control("u", t)
    y, u, place = (hot - origin) / kelvin, (wall - origin) / kelvin, (x - left) / metres
    model.add(
        Eq(seconds * y.diff(t), metres**2 * y.diff(x, 2) / 2 + (0.2 + np.pi**2 / 2) * y),
        Eq(hot(t, left), origin),
        Eq(hot(t, left + metres), wall),
        Eq(hot(clock, x), origin + kelvin * 10 * place**2 * (1 - place) ** 3),
    )
    running = model.integral(y**2, t, x) / metres + model.integral(u**2, t) / 1000
    model.minimize(price * running / 2 / seconds)
    return checked(model)


@dataclass
class Gain:
    """u = gain ∫ y dx, with a gain for each member of a batch."""

    gain: object
    breakpoints: tuple = ()

    def sample(self, quadrature):
        return lambda time, states: {"u": self.gain * (states["y"] @ quadrature.weights)}


@dataclass
class Schedule:
    """u as a function of the time."""

    function: object
    breakpoints: tuple = ()

    def sample(self, quadrature):
        return lambda time, states: {"u": self.function(time)}
