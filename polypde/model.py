"""The model: a problem as the user writes it, and everything that can be done with one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import sympy

from polypde.control import Controller, Outcome, as_law, lqr, refine
from polypde.design import Design, design, enclose
from polypde.problem import Formulation, read_functional
from polypde.sdp import Solver
from polypde.simulation import Run, simulate
from polypde.solution import Relaxation, Solution, relax
from polypde.weak import WeakForm, weak_form


class Model(Formulation):
    """An optimal control problem for a polynomial PDE in one space variable.

    Declare its states and controls, `add` its equations, set the objective, and call `design`.

    Args:
        time: The first and the last time.
        space: The left and the right end.
        limits: The largest request that the model accepts.
    """

    def design(
        self,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        solver: str | Solver = "native",
        seed: int = 0,
        progress: bool | None = None,
    ) -> Design:
        """Find a bound, a feedback law, and the gap between them. Ctrl-C returns the best so far.

        Args:
            gap: The relative gap at which to stop. With neither this nor a time limit, the aim is
                0.5%, within a fixed amount of work.
            time_limit: In seconds. Results repeat exactly only if it is not reached.
            solver: ``"native"``, ``"qics"``, ``"mosek"``, or a `Solver` of your own.
            seed: That of the search for a law.
            progress: Whether to show a progress bar. By default, at a terminal only.
        """
        return design(
            self.problem(),
            gap=gap,
            time_limit=time_limit,
            solver=solver,
            seed=seed,
            progress=progress,
        )

    def weak_form(self, *, reduce: bool = True) -> WeakForm:
        """The measures and the families of constraints. Without ``reduce``, the paper's own."""
        return weak_form(self.problem(), reduce=reduce)

    def relax(
        self, degree: Any = None, cells: Any = None, *, reduce: bool = True, envelopes: bool = False
    ) -> Relaxation:
        """The SDP, unsolved.

        Args:
            degree: A total degree of the moments, or one for each variable: ``{t: 4, x: 8, y: 4}``.
                An odd one is rounded up.
            cells: A number of time cells, or their breakpoints with both ends. ``{t: 8, x: 2}``
                gives cells in x too. With a degree and no cells there is one.
            reduce: ``False`` keeps the paper's own formulation, for study. It solves poorly.
            envelopes: Whether to add the bounds on the state that the comparison principle gives.
        """
        options = {"degree": degree, "cells": cells, "reduce": reduce, "envelopes": envelopes}
        return Relaxation(relax(self.problem(), **options))

    def solve(
        self,
        degree: Any = None,
        cells: Any = None,
        *,
        solver: str | Solver = "native",
        reduce: bool = True,
        envelopes: bool = False,
        tolerance: float | None = None,
        time_limit: float | None = None,
    ) -> Solution:
        """Solve one relaxation. The options are those of `relax` and `Relaxation.solve`."""
        relaxation = self.relax(degree, cells, reduce=reduce, envelopes=envelopes)
        return relaxation.solve(solver, tolerance=tolerance, time_limit=time_limit)

    def bounds(
        self,
        expression: sympy.Expr,
        degree: Any = None,
        cells: Any = None,
        *,
        solver: str | Solver = "native",
        time_limit: float | None = None,
    ) -> tuple[float, float]:
        """A lower and an upper bound on an expression in integrals, over all admissible solutions.

        With no degree and no cells, they are raised until the two agree to 0.1% or stop moving,
        within a fixed amount of work or the time limit. An end that nothing limits is infinite.
        """
        problem = self.problem()
        functional = read_functional(problem, expression)
        return enclose(
            problem, functional, degree=degree, cells=cells, solver=solver, time_limit=time_limit
        )

    def simulate(
        self,
        law: Any = None,
        *,
        method: Literal["spectral", "fem"] = "spectral",
        horizon: float | None = None,
        initial: float | Mapping[Any, Any] | None = None,
        tolerance: float = 1e-5,
        elements: int | None = None,
        step: float | None = None,
    ) -> Run:
        """Run the model under a law. Controls saturate at their bounds.

        Args:
            law: A `Controller`, ``{u: expression}``, or a function of ``(t, grid, values)``. With
                none, controls are zero.
            method: ``"spectral"``, or ``"fem"`` for the paper's P1 elements and BDF2.
            horizon: The time at which the run ends, if not the model's own.
            initial: A factor on the initial state, or new initial states: ``{y: sin(pi * x)}``.
            tolerance: The relative error of the cost at which refinement of the grid stops.
            elements: The number of elements of ``"fem"``.
            step: The time step of ``"fem"``.
        """
        problem = self.problem()
        return simulate(
            problem,
            as_law(problem, law),
            method=method,
            horizon=horizon,
            initial=initial,
            tolerance=tolerance,
            elements=elements,
            step=step,
        )

    def lqr(self, *, horizon: Literal["finite", "infinite"] | None = None) -> Controller:
        """The Riccati law of the linearised problem, with no regard to constraints.

        Args:
            horizon: By default infinite where that makes sense, and else finite.
        """
        return lqr(self.problem(), horizon=horizon)

    def refine(self, law: Any, *, time_limit: float | None = None, seed: int = 0) -> Outcome:
        """Improve the coefficients of a `Controller`, or of ``{u: expression}``, in closed loop."""
        return refine(self.problem(), law, time_limit=time_limit, seed=seed)
