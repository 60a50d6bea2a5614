"""What a controller remembers of the problem that it was made for."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace

from polypde.control.grids import gauss
from polypde.control.set_point import set_point
from polypde.errors import ModelError, PolyPDEWarning
from polypde.problem import SPACE, Problem, State, Unknown, data, scales


@dataclass(frozen=True)
class Variable:
    """A state or a control, in floats.

    Attributes:
        rest: Its set point. Laws are written in the distance from it.
        radius: Its typical size.
    """

    name: str
    distributed: bool
    rest: float
    radius: float
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True)
class Frame:
    """The intervals and the unknowns of a problem.

    Attributes:
        steady: Whether the set point is an equilibrium at which the cost is least.
        problem: The source of the user's symbols; ``None`` for a law that was read from a file.
    """

    time: tuple[float, float]
    space: tuple[float, float]
    states: tuple[Variable, ...]
    controls: tuple[Variable, ...]
    steady: bool = field(default=False, compare=False)
    problem: Problem | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, problem: Problem) -> Frame:
        """The frame of a problem that has controls."""
        if not problem.controls:
            raise ModelError(
                "This model has no control, so it has no feedback law. "
                'Declare one with model.control("u", t).'
            )
        sizes = scales(problem)
        rest, steady = set_point(problem)

        def describe(unknown: Unknown) -> Variable:
            radius = float(sizes[unknown.name].radius)
            if isinstance(unknown, State):  # a box may be far wider than what happens in it
                extent = data.extent(unknown.initial, {SPACE: problem.space})
                excursion = max(abs(end - rest[unknown.name]) for end in extent)
                radius = excursion if excursion > radius / 100 else radius
            return Variable(
                unknown.name,
                unknown.distributed,
                rest[unknown.name],
                radius,
                *_bounds(unknown),
            )

        return cls(
            (float(problem.time[0]), float(problem.time[1])),
            (float(problem.space[0]), float(problem.space[1])),
            tuple(map(describe, problem.states)),
            tuple(map(describe, problem.controls)),
            steady,
            problem,
        )

    def __getitem__(self, name: str) -> Variable:
        return next(each for each in (*self.states, *self.controls) if each.name == name)

    @property
    def length(self) -> float:
        """The length of the interval in x."""
        return self.space[1] - self.space[0]

    @property
    def kinds(self) -> tuple[dict[str, bool], ...]:
        """For the states and for the controls, whether each depends on x."""
        groups = self.states, self.controls
        return tuple({each.name: each.distributed for each in group} for group in groups)

    def initial_norm(self, *, about_rest: bool = True) -> float:
        """The L² norm of the initial state, less its set point or not; zero if it is not known."""
        quadrature, squared = gauss(self.space, 64), 0.0
        for state in self.problem.states if self.problem else ():
            if state.name not in self.kinds[0]:
                continue
            values = data.numeric(state.initial, [SPACE])(quadrature.nodes)
            values -= self[state.name].rest * about_rest
            squared += float(values**2 @ quadrature.weights) / self.length ** (
                1 - state.distributed
            )
        return math.sqrt(squared)

    def clipped_as(self, problem: Problem) -> Frame:
        """The same frame, with the bounds that the controls have in another problem."""
        controls = tuple(
            replace(control, lower=lower, upper=upper)
            for control in self.controls
            for lower, upper in [_bounds(problem.unknowns[control.name])]
        )
        return replace(self, controls=controls)

    @property
    def clips(self) -> dict[str, tuple[float, float]]:
        """The bounds of those controls that saturate sooner than their problem would have them."""
        if self.problem is None:
            return {}
        return {
            control.name: (control.lower, control.upper)
            for control in self.controls
            for lower, upper in [_bounds(self.problem.unknowns[control.name])]
            if control.lower > lower or control.upper < upper
        }

    def moved_to(self, problem: Problem) -> Frame:
        """The same set points, with the symbols and the interval of another problem."""
        self._require_names(problem)
        space = float(problem.space[0]), float(problem.space[1])
        if any(abs(a - b) > 1e-9 * self.length for a, b in zip(space, self.space, strict=True)):
            warnings.warn(
                f"This law was made for x in {self.space}; it is stretched to {space}.",
                PolyPDEWarning,
                stacklevel=4,
            )
        return replace(self, space=space, problem=problem)

    def _require_names(self, problem: Problem) -> None:
        """Raise unless a problem has all of these states and controls, each of the same kind."""
        for role, mine, theirs in (
            ("state", self.states, problem.states),
            ("control", self.controls, problem.controls),
        ):
            kinds = {unknown.name: unknown.distributed for unknown in theirs}
            for variable in mine:
                if kinds.get(variable.name) != variable.distributed:
                    present = ", ".join(_spell(*item) for item in kinds.items()) or "none"
                    raise ModelError(
                        f"This law needs the {role} {_spell(variable.name, variable.distributed)}, "
                        f"but the model's {role}s are: {present}. Give them the same names."
                    )


def _bounds(unknown: Unknown) -> tuple[float, float]:
    return (
        -math.inf if unknown.lower is None else float(unknown.lower),
        math.inf if unknown.upper is None else float(unknown.upper),
    )


def _spell(name: str, distributed: bool) -> str:
    return f"{name}(t, x)" if distributed else f"{name}(t)"
