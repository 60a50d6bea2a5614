"""An accurate run with an error estimate."""

from collections.abc import Mapping
from typing import Any

from polypde.problem.problem import Problem
from polypde.simulation.law import Law
from polypde.simulation.run import Run


def simulate(
    problem: Problem,
    law: Law | None = None,
    *,
    method: str = "spectral",
    horizon: float | None = None,
    initial: float | Mapping[Any, Any] | None = None,
    tolerance: float = 1e-5,
    elements: int | None = None,
    step: float | None = None,
    time_limit: float | None = None,
) -> Run:
    """Run a problem under a law, whose controls saturate at their bounds.

    Args:
        method: ``"spectral"``, or ``"fem"`` for P1 elements and BDF2.
        horizon: The time at which the run ends, if not the problem's own.
        initial: A factor on the initial state, or new initial states by symbol or name.
        tolerance: The relative error of the cost at which refinement stops.
        elements: The number of elements of ``"fem"``.
        step: The time step of ``"fem"``.
        time_limit: Seconds. The best finished run is returned; with none, `SimulationError`.
    """
    raise NotImplementedError
