"""An accurate run with an error estimate."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from polypde.errors import ModelError
from polypde.problem.options import read_integer, read_positive
from polypde.problem.problem import Problem
from polypde.simulation.budget import Budget
from polypde.simulation.ladder import climb
from polypde.simulation.law import Law
from polypde.simulation.methods import Experiment
from polypde.simulation.options import read_horizon, with_initial
from polypde.simulation.run import Run, make_run
from polypde.simulation.system import System
from polypde.simulation.volumes import needs_volumes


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
        method: ``"spectral"``, or ``"fem"`` for P1 elements and BDF2. Where the solution may
            jump, ``"spectral"`` gives way to finite volumes, which refine to 200 ``tolerance``.
        horizon: The time at which the run ends, if not the problem's own.
        initial: A factor on the initial state, or new initial states by symbol or name.
        tolerance: The relative error of the cost at which refinement stops.
        elements: The number of elements of ``"fem"``.
        step: The time step of ``"fem"``.
        time_limit: Seconds. The best finished run is returned; with none, `SimulationError`.
    """
    if method not in ("spectral", "fem"):
        raise ModelError(f'method is {method!r}. Write "spectral" or "fem".')
    if method != "fem" and not (elements is None and step is None):
        raise ModelError('elements and step belong to method="fem". Add it, or set tolerance.')
    target = tolerance = read_positive("tolerance", tolerance)
    seconds = None if time_limit is None else read_positive("time_limit", time_limit)
    budget = Budget(seconds, reserve=0.8 if tolerance >= 1e-5 else 0.0)
    system = System(with_initial(problem, initial))
    experiment = Experiment(system, law, read_horizon(system, horizon), budget)
    with np.errstate(all="ignore"):
        if method == "fem":
            rungs = experiment.elements(
                None if elements is None else read_integer("elements", elements, 4, 1000),
                None if step is None else read_positive("step", step),
            )
        elif needs_volumes(system):
            rungs, target = experiment.volumes(), 200 * tolerance
        else:
            rungs = experiment.spectral(tolerance)
        return make_run(*climb(rungs, target, budget), tolerance)
