"""A controller with the same values as a law of another kind."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polypde.arrays import Array
from polypde.control.controller import Controller
from polypde.control.family import Family
from polypde.control.feedback import Feedback
from polypde.control.frame import Frame
from polypde.control.grids import gauss, legendre_values
from polypde.control.terms import sample_products
from polypde.errors import UnsupportedError
from polypde.simulation import Law

_PROBES = 600
_NODES = 20
_MODES = 14
_HIGHEST_POWER = 5
_MOST_PARAMETERS = 450
_TOLERANCE = 1e-3
_ROUNDING = 1e-9


def imitate(frame: Frame, law: Law) -> Controller:
    """The simplest controller that agrees with a law on random states at random times."""
    random = np.random.default_rng(0)
    quadrature = gauss(frame.space, _NODES)
    times = random.uniform(*frame.time, _PROBES)
    modes = legendre_values(quadrature.nodes, frame.space, _MODES).T
    states = {}
    for state in frame.states:
        series = random.uniform(-0.5, 0.5, (_PROBES, _MODES)) / np.arange(1, _MODES + 1)
        shape = series @ modes if state.distributed else series[:, 0]
        states[state.name] = state.rest + state.radius * shape
    controls = law.sample(quadrature)(times, states)
    for form in _forms(frame):
        family = Family.of(frame, form).around(())
        if len(family) > _MOST_PARAMETERS:
            continue
        products = sample_products(frame, [term.product for term in family.basis])(states)
        features = family.features(times, quadrature, products)
        systems = [
            _system(features[control.name], controls.get(control.name)) / control.radius
            for control in frame.controls
        ]
        parameters = _solution(np.vstack(systems))
        if parameters is not None:
            return Controller(frame, family.terms(parameters))
    raise UnsupportedError(
        "This law has no coefficients that can be refined. Write it as a sum of known functions "
        f"and of integrals of powers of the states up to {_HIGHEST_POWER}, with smooth kernels and "
        "no values at an end."
    )


def _forms(frame: Frame) -> Iterator[Feedback]:
    can_vary = any(control.distributed for control in frame.controls)
    for degree in (0, 1, 2, 4, 8):
        powers = tuple((power, degree) for power in range(_HIGHEST_POWER + 1))
        for local in (True, False)[: 1 + can_vary]:
            for stationary in (True, False):
                yield Feedback(powers=powers[:2], stationary=stationary, local=local)
                yield Feedback(powers=powers, mixed=True, stationary=stationary, local=local)


def _system(features: Array, values: Array | None) -> Array:
    """The rows ``[features, value]`` of one control."""
    target = np.zeros(features.shape[:2]) if values is None else values.reshape(_PROBES, -1)
    return np.dstack([features, target]).reshape(-1, features.shape[-1] + 1)


def _solution(system: Array) -> Array | None:
    if not np.isfinite(system).all():
        return None
    matrix, target = system[:, :-1], system[:, -1]
    parameters = np.linalg.lstsq(matrix, target)[0]
    if np.linalg.norm(matrix @ parameters - target) > _TOLERANCE * np.linalg.norm(target):
        return None
    return np.where(np.abs(parameters) > _ROUNDING * np.abs(parameters).max(), parameters, 0)
