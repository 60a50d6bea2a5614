"""Whether the equations run forward in time, and how many conditions they need at each end."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import networkx
import numpy as np
import sympy

from polypde.arrays import Array
from polypde.errors import ModelError, UnsupportedError
from polypde.problem import data
from polypde.problem.exact import show
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, Side, jets
from polypde.problem.modes import Modes, modes
from polypde.problem.polynomial import is_known
from polypde.problem.problem import Problem, State, Unknown

_SAMPLES = 8
_MOST_CHOICES = 27


@dataclass(frozen=True)
class Group:
    """Fields that are coupled through their highest derivatives.

    Attributes:
        order: The highest order in x at which their rates take any of them.
        counts: The numbers of conditions that each end may have.
    """

    names: tuple[str, ...]
    order: int
    counts: Mapping[Side, set[int]]


def groups(problem: Problem) -> list[Group]:
    """The groups of a problem that has no conditions yet. An ill-posed one is refused."""
    found = []
    for fields in _coupled(problem.fields):
        names = tuple(field.name for field in fields)
        order = max(_order(field.rate, name) for field in fields for name in names)
        # A conservation law may have data at any end: it holds only while it flows in.
        counts = {side: {0, order} for side in SIDES}
        if order and problem.flux is None:
            system = _FrozenSystem(problem, fields, order)
            _check_forward(system)
            counts = counts if problem.periodic else {side: _counts(system, side) for side in SIDES}
        found.append(Group(names, order, counts))
    return found


def check_diffusion(name: str, rate: sympy.Expr, box: data.Box) -> None:
    """Refuse a known coefficient of the wrong sign on the highest derivative, if that is even."""
    highest = Jet(name, _order(rate, name))
    coefficient = rate.diff(highest)
    if highest.order in (2, 4) and is_known(coefficient):
        low, high = data.extent(coefficient if highest.order == 2 else -coefficient, box)
        if low < -1e-12 * abs(high):
            sign = "negative" if highest.order == 2 else "positive"
            raise ModelError(
                f"In {name}_t = {show(rate)}, the coefficient of {highest} is {sign} somewhere. "
                "That is ill-posed, as backward diffusion is: check the sign."
            )


def _order(rate: sympy.Expr, name: str) -> int:
    return max((jet.order for jet in jets(rate) if jet.unknown == name), default=0)


def _coupled(fields: Sequence[State]) -> list[list[State]]:
    graph = networkx.DiGraph()
    graph.add_nodes_from(field.name for field in fields)
    for first, second in itertools.permutations(fields, 2):
        leans_back = _order(second.rate, first.name) > _order(second.rate, second.name)
        if (
            _order(first.rate, second.name)
            or (first.rate.has(second.jet) and leans_back)
            or first.velocity_of == second.name
            or second.velocity_of == first.name
        ):
            graph.add_edge(first.name, second.name)
    parts = sorted(networkx.strongly_connected_components(graph), key=sorted)
    return [[field for field in fields if field.name in part] for part in parts]


class _FrozenSystem:
    """A group's equations, linearised at the initial state and frozen at a point."""

    def __init__(self, problem: Problem, fields: Sequence[State], order: int) -> None:
        self.problem, self.fields, self.order = problem, fields, order
        self._shape = (order + 1, len(fields), len(fields))
        slopes = [
            field.rate.diff(Jet(other.name, power))
            for power in range(order + 1)
            for field in fields
            for other in fields
        ]
        if len(fields) == 1:
            slopes[0] = sympy.S.Zero
        self._jets = jets(*slopes)
        self._slopes = [data.numeric(slope, (TIME, SPACE, *self._jets)) for slope in slopes]
        self._starts = [_start(problem.unknowns[jet.unknown], jet.order) for jet in self._jets]
        self._seen: dict[bytes, Modes] = {}
        self.places = data.grid(problem.space, 2 * _SAMPLES - 1)
        tables = [table for place in self.places for table in self._tables(place, 0.0)]
        self._rounding = 1e-14 * np.abs(np.vstack(tables)).max(axis=0)

    def __str__(self) -> str:
        return "; ".join(f"{field.name}_t = {show(field.rate)}" for field in self.fields)

    def at(self, place: float, *, shift: float = 0.0) -> Iterator[Modes]:
        """The modes at one x, over time and over the extremes of the controls."""
        for row in np.vstack(list(self._tables(place, shift))):
            slopes = np.where(np.abs(row) > self._rounding, row, 0.0)
            if len(self.fields) == 1:
                slopes = np.sign(slopes)
            if slopes.tobytes() not in self._seen:
                self._seen[slopes.tobytes()] = modes(slopes.reshape(self._shape))
            yield self._seen[slopes.tobytes()]

    def _tables(self, place: float, shift: float) -> Iterator[Array]:
        """The slopes, one row a time, for each choice of the controls."""
        times = data.grid(self.problem.time, _SAMPLES)
        with np.errstate(all="ignore"):
            choices = [
                self._shifted(jet, np.atleast_1d(start(place)), shift)
                for jet, start in zip(self._jets, self._starts, strict=True)
            ]
            tables = [
                np.array([slope(times, place, *point) for slope in self._slopes]).T
                for point in itertools.islice(itertools.product(*choices), _MOST_CHOICES)
            ]
        return (np.nan_to_num(table, posinf=0.0, neginf=0.0) for table in tables)

    def _shifted(self, jet: Jet, start: Array, shift: float) -> Array:
        if jet.order or not shift:
            return start + shift
        return np.clip(start + shift, *_limits(self.problem.unknowns[jet.unknown]))


def _limits(unknown: Unknown) -> tuple[float, float]:
    return (
        -np.inf if unknown.lower is None else float(unknown.lower),
        np.inf if unknown.upper is None else float(unknown.upper),
    )


def _start(unknown: Unknown, order: int) -> data.Function:
    """From x to the values that an unknown, or a derivative of it, may have at the start."""
    if isinstance(unknown, State):
        return data.numeric(data.derivative(unknown.initial, SPACE, order), [SPACE])
    limits = _limits(unknown)
    choices = np.array([np.clip(0.0, *limits), *filter(np.isfinite, limits)])
    return lambda _: choices


def _check_forward(system: _FrozenSystem) -> None:
    for place in system.places[1:-1]:
        if not all(found.forward for found in system.at(place)):
            raise ModelError(
                f"{system} is ill-posed at the initial state, near x = {place:.6g}: short waves "
                "grow without limit, as in backward diffusion. Check the signs."
            )


def _counts(system: _FrozenSystem, side: Side) -> set[int]:
    end, other = map(float, system.problem.space[:: 1 if side == "left" else -1])
    counts = _count(system, end, side)
    if len(counts) != 1:
        raise UnsupportedError(
            f"In {system}, the flow changes direction at x = {end:.6g}, and with it the number of "
            "conditions needed there. That is supported only with periodic ends."
        )
    if system.order > 1:
        # A coefficient that vanishes at the end leaves it open whether a condition is needed.
        counts |= _count(system, end + 1e-3 * (other - end), side)
    return counts


def _count(system: _FrozenSystem, place: float, side: Side) -> set[int]:
    """The number of conditions at a place, from the samples that are the least degenerate."""
    samples = [
        found for shift in (0, 1, -1) for found in system.at(place, shift=shift) if found.forward
    ]
    most = max((found.left + found.right for found in samples), default=0)
    return {getattr(found, side) for found in samples if found.left + found.right == most} or {0}
