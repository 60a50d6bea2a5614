"""Reading and checking the options of a simulation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from polypde.errors import LimitError, ModelError
from polypde.problem.exact import as_expression, read_number
from polypde.problem.jet import SPACE
from polypde.problem.lowering import lower
from polypde.problem.problem import Problem, State
from polypde.problem.values import Frame
from polypde.simulation.system import System

_LONGEST = 1000
"""The longest run, in horizons of its problem."""


def read_horizon(system: System, horizon: object) -> float:
    """The time at which a run ends."""
    if horizon is None:
        return system.end
    end, duration = float(read_number(horizon, "horizon")), system.end - system.start
    if end <= system.start:
        raise ModelError(
            f"horizon is the time at which the run ends, so it must be after t = {system.start:g}."
        )
    if end - system.start > _LONGEST * duration:
        raise LimitError(f"horizon is over {_LONGEST} times the problem's own. Shorten it.")
    return system.end if abs(end - system.end) < 1e-9 * duration else end


def with_initial(problem: Problem, initial: float | Mapping[Any, Any] | None) -> Problem:
    """The problem with a factor on its initial state, or with other initial states."""
    if initial is None:
        return problem
    if isinstance(initial, Mapping):
        given = {_state(problem, key).name: value for key, value in initial.items()}
        profiles = {name: _profile(problem, name, value) for name, value in given.items()}
    else:
        factor = read_number(initial, "initial, unless it is a dict such as {y: sin(pi * x)},")
        profiles = {state.name: factor * state.initial for state in problem.states}
    states = (replace(s, initial=profiles.get(s.name, s.initial)) for s in problem.states)
    return replace(problem, states=tuple(states))


def _state(problem: Problem, key: object) -> State:
    for state in problem.states:
        if key == (state.name if isinstance(key, str) else state.symbol):
            return state
    names = ", ".join(state.name for state in problem.states)
    raise ModelError(f"{key} in initial is not a state of this model, whose states are: {names}.")


def _profile(problem: Problem, name: str, value: object) -> sympy.Expr:
    profile = lower(as_expression(value, f"The initial state of {name}"), Frame.of(problem))
    distributed = problem.unknowns[name].distributed
    if profile.free_symbols - ({SPACE} if distributed else set()):
        kind = "a known function of x" if distributed else "a number"
        raise ModelError(f"The initial state of {name} must be {kind}, not {value}.")
    return profile
