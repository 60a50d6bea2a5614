"""How large a relaxation will be, estimated before anything is expanded or allocated."""

from __future__ import annotations

from math import comb

from polypde.errors import LimitError
from polypde.problem.problem import Problem
from polypde.relaxation.choice import AFFORDABLE_MONOMIALS
from polypde.relaxation.degrees import Degrees
from polypde.weak import WeakForm

_BYTES_PER_SQUARE = 8 * 3
"""Three dense matrices a cell, each with about as many rows and columns as it has moments."""

_SHARED_CELLS = 3
"""The points and the working space weigh as much as this many cells."""


def interior_moments(form: WeakForm, degrees: Degrees) -> int:
    """About how many moments one cell of the interior measure has, at the least."""
    measure, joint = form.measures["interior"], degrees.joint
    held = [jet for jet in measure.variables if jet not in measure.free]
    states = {state.jet for state in form.problem.fields}
    major = sum(jet in states or not form.reductions for jet in held)
    minor = len(held) - major
    if degrees.total is not None:
        linear, square = comb(major + 1 + joint, major + 2) // 2, comb(joint, 2)
        return comb(major + 2 + joint, joint) + minor * linear + comb(minor + 1, 2) * square
    counts = [
        comb(major + joint, major)
        + minor * comb(major + joint // 2 + mixed, major)
        + comb(minor + 1, 2) * comb(major + 2 * mixed, major)
        for mixed in range(joint // 2)
    ]
    monomials = max([counts[0], *(count for count in counts if count <= AFFORDABLE_MONOMIALS)])
    return monomials * (degrees.time + 1) * (degrees.space + 1)


def memory(moments: int, cells: int) -> float:
    """The memory of a solve, in GiB."""
    return _BYTES_PER_SQUARE * moments**2 * (cells + _SHARED_CELLS) / 2**30


def work(moments: int, cells: int) -> float:
    """The work of a solve, in a unit that is about a second of one core of today."""
    return cells * (0.04 + 0.5 * (moments / 500) ** 2.4)


def check_memory(problem: Problem, degrees: Degrees, moments: int, cells: int) -> None:
    """Refuse a relaxation that is too large."""
    if (needed := memory(moments, cells)) > problem.limits.memory:
        raise LimitError(
            f"With {degrees} and {cells} cell{'s' * (cells > 1)} of about {moments:,} moments, the "
            f"solve needs about {needed:,.1f} GiB, above the limit of {problem.limits.memory:g}. "
            "Lower the degree or the cells, or raise Model(limits=Limits(memory=...))."
        )
