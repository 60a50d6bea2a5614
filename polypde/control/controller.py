"""A feedback law that can be printed, called, saved and loaded."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from polypde.arrays import Array
from polypde.control import storage
from polypde.control.formula import Notation, clip
from polypde.control.frame import Frame
from polypde.control.grids import spline_rule
from polypde.control.handover import blend, blend_formula, initial_distance
from polypde.control.measurements import checked_grid, checked_states, open_loop_terms
from polypde.control.printing import Page
from polypde.control.riccati import Horizon, riccati_terms
from polypde.control.terms import Term, breakpoints, sample_terms
from polypde.errors import ModelError
from polypde.problem.problem import Problem
from polypde.simulation import Quadrature, SampledLaw


@dataclass(frozen=True, eq=False, repr=False)
class Controller:
    """A law that is polynomial in the states, in the user's units.

    Controllers come from ``model.design()``, ``model.lqr()``, ``solution.controller(form)``,
    `open_loop` and `load`. Past the horizon, their gains keep their last values.

    Attributes:
        near: The law that takes over once the state is within ``below`` of its set point.
    """

    frame: Frame
    terms: tuple[Term, ...]
    near: Controller | None = None
    below: float = 0.0
    _last_grid: dict[bytes, SampledLaw] = field(default_factory=dict, init=False)

    @classmethod
    def open_loop(cls, model: Any, times: ArrayLike, values: Any) -> Controller:
        """The controls that take some values at some times, and are linear in between.

        Args:
            model: A model, or its problem.
            values: One value for each time; with several controls, a mapping from each to its own.
                A distributed control has ``[time, point]``, at equally spaced points from end to
                end.
        """
        frame = Frame.of(_problem_of(model))
        return cls(frame, open_loop_terms(frame, times, values))

    def __call__(self, t: float, grid: ArrayLike, values: Any) -> Any:
        """The control, saturated at its bounds, for a state from any simulator.

        Args:
            grid: Increasing points that cover the interval. They need not include its ends.
            values: The state at those points; with several states, a mapping from their names.

        Returns:
            A float, or an array on the grid for a distributed control; with several controls, a
            dictionary of those by name.
        """
        nodes = checked_grid(self.frame, grid)
        law = self._last_grid.get(nodes.tobytes())
        if law is None:
            law = self.sample(spline_rule(nodes, self.frame.space))
            self._last_grid.clear()
            self._last_grid[nodes.tobytes()] = law
        raw = law(np.array([float(t)]), checked_states(self.frame, values, len(nodes)))
        controls: dict[str, Any] = {}
        for control in self.frame.controls:
            value = np.clip(raw[control.name][0], control.lower, control.upper)
            controls[control.name] = value if control.distributed else float(value)
        return controls if len(controls) > 1 else controls.popitem()[1]

    def handover(self, to: Controller | None = None, *, below: float | None = None) -> Controller:
        """The law that passes to another once the state is small.

        The two are blended continuously between distances ``below`` and ``2 * below``.

        Args:
            to: The law for small states; by default the LQR law of the infinite horizon.
            below: The L² distance from the set point under which ``to`` acts alone; by default a
                tenth of that of the initial state.
        """
        if to is None and self.frame.problem is None:
            raise ModelError("A loaded law does not know its model: write handover(model.lqr()).")
        if to is None:
            to = Controller(self.frame, riccati_terms(self.frame, "infinite"))
        if not isinstance(to, Controller) or to.frame.kinds != self.frame.kinds:
            raise ModelError(
                "A law hands over to a controller with the same states and controls, "
                "such as model.lqr()."
            )
        if below is None:
            below = initial_distance(self.frame if self.frame.problem else to.frame) / 10
        if not isinstance(below, Real) or not 0 < below < math.inf:
            raise ModelError(f"below must be a positive number, not {below!r}.")
        return replace(self, near=to, below=float(below))

    def to_sympy(self, model: Any = None) -> dict[sympy.Expr, sympy.Expr]:
        """``{control: expression}`` over the horizon, in full, short of the model's own saturation.

        Args:
            model: The model whose symbols to use, if not the one that the law was made for.
        """
        law = self if model is None else self.on(_problem_of(model))
        notation = Notation.of(law.frame, law.frame.problem)
        formulas = {
            notation.unknowns[control.name]: sympy.Add(
                *(notation.term(term) for term in law.terms if term.control == control.name)
            )
            for control in law.frame.controls
        }
        if law.near is not None:
            near = law.near.to_sympy(law.frame.problem)
            weight = blend_formula(replace(notation, frame=law.near.frame), law.below)
            formulas = {u: weight * far + (1 - weight) * near[u] for u, far in formulas.items()}
        for name, ends in law.frame.clips.items():
            formulas[notation.unknowns[name]] = clip(formulas[notation.unknowns[name]], *ends)
        return formulas

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the law as JSON, for `load`."""
        storage.write(path, self._record())

    def on(self, problem: Problem) -> Controller:
        """The same law for a problem with the same names, stretched if its interval differs."""
        frame = self.frame.moved_to(problem)
        shrink = self.frame.length / frame.length
        terms = tuple(
            term.having(term.coefficients * shrink) if term.integrated else term
            for term in self.terms
        )
        near = None if self.near is None else self.near.on(problem)
        return Controller(frame, terms, near, self.below / math.sqrt(shrink))

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The times at which it jumps or has a kink."""
        others = self.near.breakpoints if self.near else ()
        return tuple(sorted({*breakpoints(self.terms), *others}))

    def sample(self, quadrature: Quadrature) -> SampledLaw:
        """The law for states that are given at the nodes, short of the model's own saturation."""
        law = sample_terms(self.frame, self.terms, quadrature)
        if self.near is not None:
            law = blend(self.near.frame, law, self.near.sample(quadrature), self.below, quadrature)
        clips = self.frame.clips

        def clipped(times: Array, states: Mapping[str, Array]) -> dict[str, Array]:
            controls = dict(law(times, states))
            return controls | {name: np.clip(controls[name], *ends) for name, ends in clips.items()}

        return clipped if clips else law

    def to_latex(self) -> str:
        """The formula as LaTeX, to be put in a mathematical environment."""
        return str(self._write(Page(latex=True)))

    def __repr__(self) -> str:
        return str(self._write(Page(latex=False)))

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"

    def __reduce__(self) -> tuple[Any, ...]:
        return Controller, (self.frame, self.terms, self.near, self.below)

    def _write(self, page: Page) -> Page:
        page.write_law(self.frame, self.terms)
        if self.near is not None:
            span = f"from {2 * self.below:.4g} to {self.below:.4g}"
            page.lines.append(page.words(f"As the state's distance falls {span}, it passes to"))
            self.near._write(page)
        return page

    def _record(self) -> dict[str, Any]:
        handover = self.near and {"below": self.below, "to": self.near._record()}
        return {**storage.encode(self.frame, self.terms), "handover": handover}


def lqr(problem: Problem, *, horizon: Horizon | None = None, degree: int = 24) -> Controller:
    """The Riccati law of the linearised problem.

    Args:
        horizon: ``"finite"`` or ``"infinite"``; by default infinite where that makes sense.
        degree: The degree in x of its kernels.
    """
    frame = Frame.of(problem)
    return Controller(frame, riccati_terms(frame, horizon, degree))


def load(path: str | os.PathLike[str]) -> Controller:
    """Read a law that `Controller.save` wrote. Nothing in the file is executed."""
    record = storage.read(path)
    try:
        return _from_record(record)
    except (ValueError, OverflowError, RecursionError, ModelError) as error:
        raise storage.damaged(path, str(error).rstrip(".")) from error


def _from_record(record: Mapping[str, Any]) -> Controller:
    controller = Controller(*storage.decode(record))
    handover = storage.entry(record, "handover", dict, type(None))
    if handover is None:
        return controller
    near = _from_record(storage.entry(handover, "to", dict))
    return controller.handover(near, below=storage.number(handover, "below"))


def _problem_of(model: Any) -> Problem:
    if isinstance(model, Problem):
        return model
    if not callable(getattr(model, "problem", None)):
        raise ModelError(f"Expected a model, not {type(model).__name__}.")
    problem: Problem = model.problem()
    return problem
