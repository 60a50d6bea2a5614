"""The size of an expression, estimated before anything is expanded."""

from __future__ import annotations

import math
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from polypde.errors import LimitError
from polypde.limits import Limits
from polypde.problem.values import Over

_NODES_PER_TERM = 10
_LARGEST_POWER_OF_A_NUMBER = 1000


class _Size(NamedTuple):
    degree: int
    terms: int
    nodes: int
    factors: frozenset[sympy.Basic]


def check_size(expression: sympy.Basic, limits: Limits) -> None:
    """Refuse an expression that is too deep, of too high a degree, or too long once expanded."""
    _check_depth(expression, limits)
    _measure(expression, limits, {})


def _check_depth(expression: sympy.Basic, limits: Limits) -> None:
    level = [expression]
    for _ in range(limits.nesting):
        level = list({id(part): part for node in level for part in node.args}.values())
        if not level:
            return
    raise _too_large(f"is nested more than {limits.nesting} deep", "nesting", limits)


def _measure(node: sympy.Basic, limits: Limits, seen: dict[int, _Size]) -> _Size:
    if id(node) not in seen:
        size = _combine(node, [_measure(part, limits, seen) for part in node.args])
        if size.degree > limits.polynomial_degree:
            raise _too_large(f"has degree {size.degree} or more", "polynomial_degree", limits)
        # No polynomial has more terms than there are monomials of its degree.
        if not any(factor.is_number for factor in size.factors):
            monomials = math.comb(len(size.factors) + size.degree, size.degree)
            size = size._replace(terms=min(size.terms, monomials))
        terms = max(size.terms, size.nodes // _NODES_PER_TERM)
        if terms > limits.terms:
            raise _too_large(f"has about {terms} terms once expanded", "terms", limits)
        seen[id(node)] = size
    return seen[id(node)]


def _combine(node: sympy.Basic, parts: list[_Size]) -> _Size:
    if node.is_Number:
        return _Size(0, 1, 1, frozenset())
    if node.is_Symbol or isinstance(node, AppliedUndef | sympy.Integral | Over):
        return _Size(1, 1, 1 + sum(part.nodes for part in parts), frozenset([node]))
    nodes = 1 + sum(part.nodes for part in parts)
    degrees, terms = [part.degree for part in parts], [part.terms for part in parts]
    factors = frozenset().union(*(part.factors for part in parts))
    if node.is_Add:
        return _Size(max(degrees), sum(terms), nodes, factors)
    if node.is_Mul:
        return _Size(sum(degrees), math.prod(terms), nodes, factors)
    if node.is_Pow and node.exp.is_Number and node.exp.is_finite and abs(node.exp) >= 2:
        return _power(parts[0], int(min(abs(node.exp), 10**18)))._replace(nodes=nodes)
    return _Size(max(degrees, default=0), 1, nodes, frozenset([node]))


def _power(base: _Size, exponent: int) -> _Size:
    if exponent > _LARGEST_POWER_OF_A_NUMBER:
        return base._replace(degree=max(base.degree, 1) * exponent)
    terms = math.comb(base.terms + exponent - 1, exponent)
    return base._replace(degree=base.degree * exponent, terms=terms)


def _too_large(finding: str, limit: str, limits: Limits) -> LimitError:
    return LimitError(
        f"An expression {finding}, past the limit {limit}={getattr(limits, limit)}. Write a "
        f"smaller one, or raise the limit with Model(limits=Limits({limit}=...))."
    )
