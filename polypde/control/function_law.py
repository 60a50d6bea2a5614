"""A law that is given by a Python function."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from polypde.arrays import Array
from polypde.control.grids import interpolation
from polypde.control.measurements import by_name
from polypde.errors import ModelError
from polypde.problem import Problem
from polypde.simulation import Quadrature, SampledLaw

_POINTS = 401


@dataclass(frozen=True, eq=False)
class FunctionLaw:
    """The `Law` of a function of ``(t, grid, values)``, which is called as a `Controller` is.

    The grid is even and includes both ends, whatever the simulator's own.
    """

    problem: Problem
    function: Callable[[float, Array, Any], Any]
    breakpoints: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        try:
            inspect.signature(self.function).bind(0.0, None, None)
        except TypeError as error:
            raise ModelError("A function that is a law takes (t, grid, values).") from error
        except ValueError:  # a compiled function may not tell its signature
            pass

    def sample(self, quadrature: Quadrature) -> SampledLaw:
        """The law for states that are given at the nodes."""
        grid = np.linspace(float(self.problem.space[0]), float(self.problem.space[1]), _POINTS)
        grid.flags.writeable = False
        to_grid = interpolation(quadrature.nodes, grid)
        to_nodes = interpolation(grid, quadrature.nodes)
        controls = self.problem.controls

        def law(times: Array, states: Mapping[str, Array]) -> dict[str, Array]:
            on_grid = {
                state.name: states[state.name] @ to_grid
                if state.distributed
                else states[state.name]
                for state in self.problem.states
            }
            results = {c.name: np.zeros(times.shape + grid.shape * c.distributed) for c in controls}
            for index in np.ndindex(times.shape):
                values = {name: value[index] for name, value in on_grid.items()}
                self._call(float(times[index]), grid, values, results, index)
            return {
                c.name: results[c.name] @ to_nodes if c.distributed else results[c.name]
                for c in controls
            }

        return law

    def _call(
        self,
        time: float,
        grid: Array,
        values: dict[str, Any],
        results: dict[str, Array],
        index: tuple[int, ...],
    ) -> None:
        """Call the function once, and store what it returns at an index of the results."""
        answer = self.function(time, grid, values if len(values) > 1 else values.popitem()[1])
        for name, value in by_name(answer, list(results), "control").items():
            if name not in results:
                raise ModelError(f"The law returned {name}, but the controls are: {list(results)}.")
            shape = results[name][index].shape
            if np.asarray(value).dtype.kind not in "biuf" or np.shape(value) not in ((), shape):
                expected = "an array on the grid" if shape else "one number"
                raise ModelError(f"The law must return {expected} for {name}, not {value!r:.60}.")
            results[name][index] = value
