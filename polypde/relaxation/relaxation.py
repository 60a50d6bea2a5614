"""A problem's moment-SOS relaxation, from its degrees and cells to its solution."""

from __future__ import annotations

import logging
import time
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy

from polypde.errors import SolverError
from polypde.problem.problem import Problem
from polypde.relaxation.cells import read_cells
from polypde.relaxation.defaults import default_cells, default_degrees
from polypde.relaxation.degrees import read_degrees
from polypde.relaxation.interpolation import Interpolation
from polypde.relaxation.plan import Plan
from polypde.relaxation.restriction import Restriction
from polypde.relaxation.result import Result, judged
from polypde.relaxation.size import check_memory, interior_moments
from polypde.relaxation.skeleton import Skeleton
from polypde.sdp import Answer, Program, Progress, Solver, solve
from polypde.weak import WeakForm, weak_form

logger = logging.getLogger(__name__)


class Relaxation:
    """The options are checked at once, and the SDP is assembled when it is first needed.

    Args:
        problem: A problem, or its weak form.
        degree: A total degree, or degrees by variable.
        cells: A number of time cells, their breakpoints, or either by variable.
        reduce: Whether to apply the reductions.
        restrictions: Inequalities that follow from the problem.
    """

    def __init__(
        self,
        problem: Problem | WeakForm,
        *,
        degree: Any = None,
        cells: Any = None,
        reduce: bool = True,
        restrictions: Sequence[Restriction] = (),
    ) -> None:
        form = problem if isinstance(problem, WeakForm) else weak_form(problem, reduce=reduce)
        self.form, self.problem, self.restrictions = form, form.problem, tuple(restrictions)
        self.degrees = read_degrees(self.problem, degree, default_degrees(form))
        if cells is None:
            cells = default_cells(form, self.degrees) if degree is None else 1
        self.grid = read_cells(self.problem, cells)
        self._check(interior_moments(form, self.degrees))

    @property
    def times(self) -> tuple[sympy.Expr, ...]:
        """The breakpoints in t."""
        return self.grid.time.points

    def restricted(self, restrictions: Sequence[Restriction]) -> Relaxation:
        """The same with other restrictions."""
        form, degrees, grid = self.form, self.degrees, self.grid
        return Relaxation(form, degree=degrees, cells=grid, restrictions=restrictions)

    @cached_property
    def skeleton(self) -> Skeleton:
        """The rows and the shapes, in terms of moments."""
        plan = Plan(self.form, self.degrees, symmetric=not self.restrictions)
        skeleton = Skeleton(plan, self.grid, self.restrictions)
        self._check(max((shape.span.shape[0] for shape in skeleton.shapes.values()), default=0))
        return skeleton

    @property
    def is_unbounded(self) -> bool:
        """Whether the objective has a moment that nothing constrains."""
        return self.skeleton.functionals[0] is None

    @cached_property
    def interpolation(self) -> Interpolation:
        """The SDP, with the way back from its answer."""
        if self.is_unbounded:
            raise SolverError(
                "This relaxation has no SDP: its objective has a term that nothing bounds. "
                "Give the states and controls bounds, or raise the degree."
            )
        return Interpolation(self.skeleton)

    @property
    def program(self) -> Program:
        """The SDP."""
        return self.interpolation.program

    def solve(
        self,
        solver: str | Solver = "native",
        *,
        tolerance: float | None = None,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Solve the SDP, and check the answer."""
        started = time.monotonic()
        if self.is_unbounded:
            return Result(self.skeleton, "unbounded")
        answer = Answer("optimal", (), (), (), gap=0.0)
        if self.program.cones:
            if time_limit is not None:
                time_limit = max(time_limit - (time.monotonic() - started), time_limit / 100)
            answer = solve(
                self.program, solver, tolerance=tolerance, time_limit=time_limit, progress=progress
            )
        result = judged(self.interpolation, answer)
        logger.info("%s: %s, bound %s", self, result.status, result.bound)
        return result

    def __str__(self) -> str:
        return f"{self.degrees}, {self.grid}" + ", with envelopes" * bool(self.restrictions)

    def _check(self, moments: int) -> None:
        cells = len(self.grid.time) * len(self.grid.space)
        check_memory(self.problem, self.degrees, moments, cells)
