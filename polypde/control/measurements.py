"""Checks of the arrays that users hand to a controller."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polypde.arrays import Array
from polypde.control.frame import Frame, Variable
from polypde.control.grids import gauss, interpolation, legendre_values
from polypde.control.terms import Splines, Term, merge
from polypde.errors import ModelError

_HIGHEST_DEGREE = 24


def checked_grid(frame: Frame, grid: ArrayLike) -> Array:
    """Increasing points that reach to within one spacing of both ends of the interval."""
    nodes = _increasing(grid, "grid")
    start, end = frame.space
    gaps = np.array([nodes[0] - start, end - nodes[-1]])
    if (gaps < -1e-6 * frame.length).any() or (gaps > 1.001 * np.diff(nodes).max()).any():
        raise ModelError(
            f"This law reads the state on [{start:g}, {end:g}], but the grid runs from "
            f"{nodes[0]:g} to {nodes[-1]:g}. Give points that cover that interval."
        )
    return nodes


def checked_states(frame: Frame, values: Any, points: int) -> dict[str, Array]:
    """The states of one member, by name."""
    given = by_name(values, [state.name for state in frame.states], "state")
    states = {}
    for state in frame.states:
        if state.name not in given:
            raise ModelError(f"The values lack the state {state.name}.")
        shape = (points,) if state.distributed else ()
        value = _floats(given[state.name], state.name)
        if value.shape != shape:
            raise ModelError(f"{state.name} must have the shape {shape}, not {value.shape}.")
        states[state.name] = value[None]
    return states


def by_name(values: Any, names: Sequence[str], role: str) -> dict[str, Any]:
    """A mapping from names or symbols, or the bare value if there is only one name."""
    if isinstance(values, Mapping):
        return {str(getattr(key, "name", key)): value for key, value in values.items()}
    if len(names) != 1:
        example = ", ".join(f'"{name}": ...' for name in names)
        raise ModelError(f"There are several {role}s, so give their values as {{{example}}}.")
    return {names[0]: values}


def open_loop_terms(frame: Frame, times: ArrayLike, values: Any) -> tuple[Term, ...]:
    """The terms that interpolate values of the controls."""
    splines = Splines(tuple(_increasing(times, "times").tolist()), 1)
    names = [control.name for control in frame.controls]
    terms = []
    for name, value in by_name(values, names, "control").items():
        if name not in names:
            raise ModelError(f"{name} is not a control. The controls are: {', '.join(names)}.")
        series = _series(frame, frame[name], _floats(value, name), len(splines))
        terms.append(Term(name, (), False, splines, series[None, :, :, None]))
    return merge(terms)


def _series(frame: Frame, control: Variable, values: Array, times: int) -> Array:
    """The Legendre series ``[time, i]`` of the values of a control."""
    regular = values.ndim == 1 + control.distributed and len(values) == times and values.size
    if not regular or not np.isfinite(values).all():
        each = "a row of finite values" if control.distributed else "one finite value"
        raise ModelError(f"{control.name} needs {each} for each of the {times} times.")
    if values.size == times:
        return values.reshape(times, 1)
    points = np.linspace(*frame.space, values.shape[1])
    nodes = gauss(frame.space, min(len(points), _HIGHEST_DEGREE + 1)).nodes
    polynomials = legendre_values(nodes, frame.space, len(nodes))
    return np.asarray(np.linalg.solve(polynomials, (values @ interpolation(points, nodes)).T).T)


def _floats(values: Any, name: str) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} must be numbers, not {type(values).__name__}.") from error


def _increasing(values: ArrayLike, name: str) -> Array:
    array = _floats(values, name)
    if array.ndim != 1 or len(array) < 2 or not (np.diff(array) > 0).all() or np.isinf(array).any():
        raise ModelError(f"{name} must be two or more finite numbers that increase.")
    return array
