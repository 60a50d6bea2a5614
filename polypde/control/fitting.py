"""Laws from moments, by a linear system."""

from __future__ import annotations

import itertools
from numbers import Integral

import numpy as np

from polypde.arrays import Array
from polypde.control.controller import Controller
from polypde.control.family import Family, feedforward, resting
from polypde.control.feedback import Feedback
from polypde.control.frame import Frame
from polypde.control.means import Means, Moments
from polypde.control.terms import Splines
from polypde.errors import ModelError
from polypde.limits import Limits
from polypde.problem.problem import Problem

_CUTOFF = 1e-7
"""Singular values below this share of the largest are within the error of the moments."""

_OPEN_LOOP_PIECES = 24
_OPEN_LOOP_DEGREE = 8


def fit(problem: Problem, moments: Moments, form: Feedback, tests: int | None = None) -> Controller:
    """The law of a form that best agrees with the moments of a relaxation.

    For each test function φ it asks that ``∫ φ u dμ = ∫ φ γ dμ``. The solution is that of least
    squares and, among those, the one whose kernels have the least L² norm on the unit boxes.

    Args:
        tests: The number of test functions 1, t, t², ..., on the horizon mapped to [0, 1]. By
            default, all those that the relaxation reaches on each of its cells.
    """
    if not isinstance(form, Feedback):
        raise ModelError(f"A form is such as Feedback.linear(1), not {form!r}.")
    counts = isinstance(tests, Integral) and 1 <= tests <= Limits().degree
    if tests is not None and (isinstance(tests, bool) or not counts):
        raise ModelError(
            f"tests must be a whole number from 1 to {Limits().degree}, not {tests!r}."
        )
    frame = Frame.of(problem)
    return fit_family(Family.of(frame, form), Means(frame, moments), tests)


def fit_family(family: Family, means: Means, tests: int | None = None) -> Controller:
    """The member of a family about the set points that best agrees with some mean paths."""
    frame = family.frame
    products = {term.product: means.of_product(term.product) for term in family.basis}
    features = family.features(means.time.nodes, means.space, products)
    in_time = _test_functions(frame, means, tests)
    parameters = np.zeros(len(family))
    for control in frame.controls:
        target = means.of_control(control.name) - control.rest
        system = np.dstack([features[control.name], target])
        if control.distributed:
            system *= np.sqrt(means.space.weights)[:, None]
        system = np.tensordot(in_time, system, 1).reshape(-1, len(family) + 1)
        parameters += np.linalg.lstsq(system[:, :-1], system[:, -1], rcond=_CUTOFF)[0]
    return Controller(frame, family.terms(parameters))


def fit_open_loop(frame: Frame, means: Means) -> Controller:
    """The controls' first moments, as piecewise linear functions of t."""
    pieces = -(-_OPEN_LOOP_PIECES // (len(means.cells) - 1))
    times = np.unique([np.linspace(*cell, pieces + 1) for cell in itertools.pairwise(means.cells)])
    splines = Splines(tuple(times.tolist()), 1)
    basis = tuple(feedforward(control, splines, _OPEN_LOOP_DEGREE) for control in frame.controls)
    return fit_family(Family(frame, basis, resting(frame)), means)


def _test_functions(frame: Frame, means: Means, tests: int | None) -> Array:
    """``[test, time]``, times the weights that integrate."""
    if tests is None:
        return np.diag(np.sqrt(means.time.weights))
    unit = np.interp(means.time.nodes, frame.time, (0, 1))
    return unit ** np.arange(tests)[:, None] * means.time.weights
