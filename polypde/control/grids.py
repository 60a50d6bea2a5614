"""Polynomial bases, quadrature and interpolation on an interval."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import BarycentricInterpolator, make_interp_spline

from polypde.arrays import Array
from polypde.simulation import Quadrature

Interval = tuple[float, float]


def to_unit(points: Array, interval: Interval) -> Array:
    """Points of an interval, mapped to [-1, 1]."""
    return (2 * points - interval[0] - interval[1]) / (interval[1] - interval[0])


def legendre_values(points: Array, interval: Interval, count: int) -> Array:
    """The first Legendre polynomials of an interval: ``[point, polynomial]``."""
    return np.asarray(legendre.legvander(to_unit(points, interval), count - 1))


def gauss(interval: Interval, count: int) -> Quadrature:
    """The Gauss-Legendre rule."""
    nodes, weights = legendre.leggauss(count)
    half = (interval[1] - interval[0]) / 2
    return Quadrature(interval[0] + half * (nodes + 1), half * weights)


def spline_rule(nodes: Array, interval: Interval) -> Quadrature:
    """The rule that integrates the cubic spline through any increasing nodes."""
    spline = make_interp_spline(nodes, np.eye(len(nodes)), k=min(3, len(nodes) - 1))
    return Quadrature(nodes, spline.integrate(*interval))


def interpolation(nodes: Array, points: Array, order: int = 0) -> Array:
    """The matrix ``[node, point]`` from values at nodes to a derivative at other points.

    It uses one polynomial if the nodes crowd towards the ends as a spectral grid does, and a
    spline otherwise.
    """
    identity = np.eye(len(nodes))
    if _is_spectral(nodes):
        polynomial = BarycentricInterpolator(nodes, identity, wi=_barycentric_weights(nodes))
        values = polynomial.derivative(nodes, order) if order else identity
        return np.asarray(polynomial(points) @ values).T
    degree = min(3 + 2 * (order // 2), len(nodes) - 1)
    return np.asarray(make_interp_spline(nodes, identity, k=degree)(points, nu=order)).T


def _barycentric_weights(nodes: Array) -> Array:
    logarithms = np.log(np.abs(nodes[:, None] - nodes) + np.eye(len(nodes))).sum(axis=1)
    return (-1.0) ** np.arange(len(nodes)) * np.exp(logarithms.min() - logarithms)


def _is_spectral(nodes: Array) -> bool:
    """Whether interpolation by one polynomial is well conditioned."""
    return bool(np.abs(_barycentric_weights(nodes)).min() * len(nodes) ** 2 > 0.5)
