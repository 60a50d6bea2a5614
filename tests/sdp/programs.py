"""Small moment problems whose optima are known in closed form."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre

from polypde.sdp import Block, Cone, Program, Rows


def box_cone(degrees, cost, *, start=True):
    """Return the points and the cone of the measures on [-1, 1]ⁿ, of these even degrees."""
    rules = [legendre.leggauss(degree + 1) for degree in degrees]
    points = [axis.ravel() for axis in np.meshgrid(*(r[0] for r in rules), indexing="ij")]
    weights = np.prod(np.meshgrid(*(r[1] / 2 for r in rules), indexing="ij"), axis=0).ravel()

    def basis(lowered):
        result = np.ones((1, 1))
        for axis, (nodes, _) in enumerate(rules):
            result = np.kron(
                result, chebyshev.chebvander(nodes, degrees[axis] // 2 - (axis == lowered))
            )
        return result

    blocks = [Block(basis(None), np.ones_like(weights))]
    blocks += [Block(basis(axis), 1 - values**2) for axis, values in enumerate(points)]
    return points, Cone("box", tuple(blocks), cost(*points), weights if start else None)


def polynomial_minimum(polynomial, degree, *, start=True, mean=None, offset=0.0):
    """Minimise a polynomial over the probability measures on [-1, 1], perhaps of given mean."""
    (x,), cone = box_cone([degree], polynomial, start=start)
    rows = [Rows({0: np.ones((1, len(x)))}, np.ones(1))]
    if mean is not None:
        rows.append(Rows({0: x[None]}, np.array([mean])))
    return Program((cone,), tuple(rows), offset)


def line_minimum(polynomial, degree):
    """Minimise a polynomial over the probability measures on the whole line."""
    program = polynomial_minimum(polynomial, degree)
    (cone,) = program.cones
    return Program((Cone("line", cone.blocks[:1], cone.cost, cone.start),), program.rows)


REGULATOR_OPTIMUM = np.tanh(1) / 4


def regulator(cells, *, degree=4, scale=1.0, start=True):
    """Minimise scale · ∫ y² + u² over (0, 1), where y' = u and y(0) = 1/2.

    Riccati's equation gives the cost to go tanh(1 − t) y². Each cell has a measure on (t, y, u) and
    one on y at its end, and tests Liouville's equation with Tᵢ(t) yʲ for j ≤ 2.
    """
    cones, groups = [], []
    for cell, (begin, end) in enumerate(pairwise(np.linspace(0, 1, cells + 1))):
        length = end - begin
        (t, y, u), inside = box_cone(
            [degree, 2, 2], lambda t, y, u, h=length: scale * h * (y**2 + u**2), start=start
        )
        (final,), interface = box_cone([2], np.zeros_like, start=start)
        cones += [inside, interface]
        tests = [(chebyshev.Chebyshev.basis(i), j) for i in range(degree + 1) for j in range(3)]
        flow = [
            2 * p.deriv()(t) * y**j + length * p(t) * j * y ** max(j - 1, 0) * u for p, j in tests
        ]
        terms = {2 * cell: np.array(flow), 2 * cell + 1: np.array([-(final**j) for _, j in tests])}
        right_side = np.zeros(len(tests))
        if cell:
            terms[2 * cell - 1] = np.array([p(-1) * final**j for p, j in tests])
        else:
            right_side -= [p(-1) * 0.5**j for p, j in tests]
        groups.append(Rows(terms, right_side))
    return Program(tuple(cones), tuple(groups))


def values(program, answer):
    """Return the SOS side's value and the moment side's."""
    lower = sum(r.right_side @ m for r, m in zip(program.rows, answer.multipliers, strict=True))
    upper = sum(c.cost @ w for c, w in zip(program.cones, answer.weights, strict=True))
    return program.offset + lower, program.offset + upper


def row_values(program, answer):
    """Return A w, by group."""
    return [sum(a @ answer.weights[cone] for cone, a in r.terms.items()) for r in program.rows]


def sos_polynomials(program, answer):
    """Return Aᵀ λ plus the sum of squares, by cone."""
    result = [
        sum(
            b.factor * np.diag(b.basis @ s @ b.basis.T)
            for b, s in zip(c.blocks, grams, strict=True)
        )
        for c, grams in zip(program.cones, answer.grams, strict=True)
    ]
    for rows, multipliers in zip(program.rows, answer.multipliers, strict=True):
        for cone, matrix in rows.terms.items():
            result[cone] = result[cone] + matrix.T @ multipliers
    return result


def blocks_of(program, answer):
    """Return the moment matrix and the Gram matrix of each block that is not empty."""
    return [
        (block.basis.T @ np.diag(block.factor * weights) @ block.basis, gram)
        for cone, weights, grams in zip(program.cones, answer.weights, answer.grams, strict=True)
        for block, gram in zip(cone.blocks, grams, strict=True)
        if gram.size
    ]
