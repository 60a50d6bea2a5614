"""A sequence of relaxations, each chosen from the last, of which the best bound is kept."""

from __future__ import annotations

import math
from typing import Literal

from polypde.design.clock import Clock
from polypde.design.progress import Bar
from polypde.problem import Problem
from polypde.relaxation import Relaxation, Result
from polypde.sdp import Solver
from polypde.weak import weak_form

Halt = Literal["stalled", "effort", "time limit", "size limit"]


class Tightening:
    def __init__(
        self, problem: Problem, clock: Clock, bar: Bar, *, solver: str | Solver, effort: float
    ) -> None:
        self.form, self.solver = weak_form(problem), solver
        self.best: Result | None = None
        self.halt: Halt | None = None
        self.count = 0

    def step(self, needed: float = math.inf) -> None:
        self.best = Relaxation(self.form).solve(self.solver)
        self.halt = "effort"
