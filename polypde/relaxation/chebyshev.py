"""Linear maps on Chebyshev coefficients. Callers must not write to what is returned."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from polypde.arrays import Array


@lru_cache(maxsize=1024)
def products(first: int, second: int, order: int = 0) -> Array:
    """``[a, i, p]``: T_p's coefficient in ``T_a · (d/dξ)^order T_i``; a < first, i < second."""
    table = np.zeros((first, second, first + second - 1))
    a, i = np.indices((first, second))
    np.add.at(table, (a, i, a + i), 0.5)
    np.add.at(table, (a, i, abs(a - i)), 0.5)
    return np.einsum("ik,akp->aip", derivatives(second, order), table) if order else table


@lru_cache(maxsize=256)
def derivatives(size: int, order: int) -> Array:
    """``[i, p]``: the coefficient of T_p in the derivative of T_i."""
    table = np.zeros((size, size))
    if order < size:
        table[:, : size - order] = chebyshev.chebder(np.eye(size), order).T
    return table


def end_values(size: int, end: int, order: int = 0) -> Array:
    """The derivative of each T_i at -1 or 1."""
    return derivatives(size, order) @ float(end) ** np.arange(size)


def means(size: int) -> Array:
    """The mean of each T_i over [-1, 1]."""
    values = np.zeros(size)
    values[::2] = 1 / (1 - np.arange(0.0, size, 2) ** 2)
    return values


@lru_cache(maxsize=4096)
def restriction(size: int, centre: float, radius: float) -> Array:
    """``[a, p]``: T_p(ξ)'s coefficient in ``T_a(centre + radius ξ)``. At a point, p = 0 only."""
    table = np.zeros((size, size))
    table[0, 0] = 1
    line = centre * products(2, size)[0, :, :size] + radius * products(2, size)[1, :, :size]
    for a in range(1, size):
        table[a] = table[0] @ line if a == 1 else 2 * table[a - 1] @ line - table[a - 2]
    return table if radius else table[:, :1]


@lru_cache(maxsize=1024)
def multiples(left: int, right: int, degree: int) -> Array:
    """``[j, p]``: the coefficients of ``(1 + ξ)^left (1 − ξ)^right T_j``, up to a degree in all."""
    factor = chebyshev.chebfromroots([-1] * left + [1] * right) * (-1) ** right
    return np.tensordot(factor, products(len(factor), degree - left - right + 1), 1)


def multiply(first: Array, second: Array) -> Array:
    """The product of a series in (τ, ξ) and a stack of others, along the last two axes."""
    in_time = products(first.shape[0], second.shape[-2])
    in_space = np.tensordot(first, products(first.shape[1], second.shape[-1]), 1)
    return sum(
        (t.T @ second @ x for t, x in zip(in_time, in_space, strict=True)), start=np.zeros(())
    )
