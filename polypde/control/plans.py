"""The directions in which laws are refined, chosen from the kind of problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy
from numpy.polynomial.legendre import legval
from scipy.linalg import null_space

from polypde.control.family import Family, feedforward
from polypde.control.feedback import Feedback
from polypde.control.frame import Frame
from polypde.control.terms import Splines, Term
from polypde.problem import TIME, Jet, Region, jets

_HIGHEST_POWER = 7


def is_regulation(frame: Frame) -> bool:
    """Whether the aim is to come to rest and stay there, which needs no clock."""
    problem = frame.problem
    assert problem is not None
    parts = problem.objective.parts() if problem.objective else {}
    running = Region.INTERIOR in parts or Region.PATH in parts
    deadline = any(each.region in (Region.FINAL, Region.TERMINAL) for each in problem.constraints)
    deadline |= any(
        Region.FINAL in each.functional.parts() or jets(each.functional.terminal)
        for each in problem.integral_constraints
    )
    ends = Region.FINAL in parts or bool(jets(parts.get(Region.TERMINAL, TIME)))
    return frame.steady and running and not (ends or deadline)


def nonlinear_powers(frame: Frame) -> list[int]:
    """The degrees of the plant's nonlinear terms, with 3 for the first that is odd."""
    problem = frame.problem
    assert problem is not None
    dynamics = [s.rate for s in problem.states] + [c.value for c in problem.conditions]
    degrees = {
        sum(powers)
        for expression in dynamics
        if jets(expression)
        for powers in sympy.Poly(expression, *jets(expression)).monoms()
    }
    found = {min(degree, _HIGHEST_POWER) for degree in degrees if degree > 1}
    return sorted(found | {3}) if found else []


def gains(frame: Frame, degree: int) -> Family:
    """Stationary kernels of a degree, and of one less for the plant's nonlinear powers.

    Those are also made to vanish at each end whose value a control sets. The law reads that value,
    and through a power of it the loop could have several solutions.
    """
    assert frame.problem is not None
    steered = [
        condition.trace
        for condition in frame.problem.conditions
        if not condition.trace.order
        and any(jet.unknown in frame.kinds[1] for jet in jets(condition.value))
    ]
    higher = degree - 1 + len({trace.side for trace in steered})
    powers = ((1, degree), *((power, higher) for power in nonlinear_powers(frame)))
    family = Family.of(frame, Feedback(powers=powers, stationary=True))
    return replace(family, basis=tuple(_vanishing(term, steered) for term in family.basis))


def _vanishing(term: Term, traces: list[Jet]) -> Term:
    """The part of a basis whose kernels vanish at some ends, if it multiplies a power there."""
    ((name, power),) = term.product
    ends = [1 if trace.side == "right" else -1 for trace in traces if trace.unknown == name]
    if power == 1 or not term.integrated or not ends:
        return term
    values = legval(ends, term.coefficients[:, 0, 0].T).T
    return term.having(np.tensordot(null_space(values).T, term.coefficients, 1))


def rescuers(frame: Frame, degree: int) -> Family:
    """The laws among which to look for one that does not blow up."""
    family = gains(frame, degree)
    if is_regulation(frame):
        return family
    return replace(family, basis=family.basis + schedule(frame, 3).basis)


def pieces(frame: Frame) -> tuple[int, ...]:
    """The numbers of pieces of the schedules, from the coarsest."""
    return (6, 12) if any(control.distributed for control in frame.controls) else (14, 28, 56)


def schedule(frame: Frame, count: int) -> Family:
    """Known functions of t, on pieces that are short where controls tend to move fast.

    That is at the start and, unless the aim is to come to rest, at the end. If it is, the functions
    fade to zero on one more piece, so that the law can go on past the horizon.
    """
    even = np.linspace(0, 1, count + 1)
    regulation = is_regulation(frame)
    graded = even**2 if regulation else (1 - np.cos(np.pi * even)) / 2
    times = np.interp(0.2 * even + 0.8 * graded, (0, 1), frame.time).tolist()
    splines = Splines((*times, *[2 * times[-1] - times[-2]] * regulation), 1)
    basis = [feedforward(control, splines, min(count // 2 + 1, 7)) for control in frame.controls]
    if regulation:
        basis = [t.having(t.coefficients[~t.coefficients[:, -1].any(axis=(1, 2))]) for t in basis]
    return Family(frame, tuple(basis))
