"""The terms of which a law is the sum, and their values on a grid."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from polypde.arrays import Array
from polypde.control.frame import Frame
from polypde.control.grids import legendre_values
from polypde.simulation import Quadrature, SampledLaw

Product = tuple[tuple[str, int], ...]
"""States, each less its set point, with their powers. The empty product is 1."""


@dataclass(frozen=True)
class Splines:
    """The B-splines of a degree between some times. Beyond those they are constant."""

    times: tuple[float, ...] = ()
    degree: int = 0

    def __len__(self) -> int:
        return len(self.times) + self.degree - 1 if self.times else 1

    def combine(self, coefficients: Array) -> Callable[[Array], Array]:
        """The function of t that has these coefficients along their first axis."""
        if len(self) == 1:
            return lambda t: np.broadcast_to(coefficients[0], t.shape + coefficients.shape[1:])
        first, last = self.times[0], self.times[-1]
        knots = np.array([first] * self.degree + list(self.times) + [last] * self.degree)
        spline = BSpline(knots, coefficients, self.degree)
        return lambda t: spline(np.minimum(np.maximum(t, first), last))

    def values(self, times: Array) -> Array:
        """Each of them at some times: ``[..., spline]``."""
        return self.combine(np.eye(len(self)))(times)


@dataclass(frozen=True, eq=False)
class Term:
    """A part of one control: ``k(t, x) m`` or, if ``integrated``, ``∫ k(t, x, s) m(s) ds``.

    Here m is the product, and k the sum of ``coefficients[member, b, i, j] B_b(t) P_i(x) P_j(s)``
    over the splines B and the Legendre polynomials P of the interval. An axis that does not apply
    has length 1. So has the first, unless the term holds a whole batch of laws.
    """

    control: str
    product: Product
    integrated: bool
    splines: Splines
    coefficients: Array

    def __post_init__(self) -> None:
        coefficients = np.array(self.coefficients, dtype=float)
        coefficients.flags.writeable = False
        object.__setattr__(self, "coefficients", coefficients)

    @property
    def kind(self) -> tuple[str, Product, bool, Splines]:
        """Terms of one kind differ in their coefficients alone."""
        return self.control, self.product, self.integrated, self.splines

    def having(self, coefficients: Array) -> Term:
        """The term of the same kind with other coefficients."""
        return replace(self, coefficients=coefficients)

    def sample(self, frame: Frame, quadrature: Quadrature) -> Callable[[Array, Array], Array]:
        """The function from times and the product ``[..., member, node]`` to the term's value.

        The last axis of both the product and the value has length 1 if there is no x in them.
        """
        rows, columns = self.coefficients.shape[2:]
        nodes, weights = quadrature.nodes, quadrature.weights
        outer = legendre_values(nodes, frame.space, rows).T
        inner = legendre_values(nodes, frame.space, columns) * weights[:, None]
        kernel = self._kernel()

        def value(times: Array, product: Array) -> Array:
            series = kernel(times)
            if self.integrated:
                series = np.vecdot(series, (product @ inner)[..., None, :])
            else:
                series = series[..., 0]
            if rows > 1:
                series = series @ outer
            return series if self.integrated else series * product

        return value

    def _kernel(self) -> Callable[[Array], Array]:
        """From times to ``[..., member, i, j]``."""
        members, count, rows, columns = self.coefficients.shape
        if count == 1:
            constant = self.coefficients[:, 0]
            return lambda times: constant
        if members == 1:
            shared = self.splines.combine(self.coefficients[0])
            return lambda times: shared(_distinct(times))
        splines = self.splines.combine(np.eye(count))
        flat = self.coefficients.reshape(members, count, rows * columns)

        def kernel(times: Array) -> Array:
            series = splines(_distinct(times))[..., None, :] @ flat
            return series.reshape(*series.shape[:-2], rows, columns)

        return kernel


def _distinct(times: Array) -> Array:
    """The times, less the axes along which they were only broadcast."""
    return times[tuple(slice(None) if stride else slice(1) for stride in times.strides)]


def sample_terms(frame: Frame, terms: Sequence[Term], quadrature: Quadrature) -> SampledLaw:
    """The law that is the sum of some terms."""
    parts = [(term.control, term.product, term.sample(frame, quadrature)) for term in terms]
    products = sample_products(frame, {term.product for term in terms})
    widths = {
        each.name: len(quadrature.nodes) if each.distributed else 0 for each in frame.controls
    }

    def law(times: Array, states: Mapping[str, Array]) -> dict[str, Array]:
        times = np.asarray(times, dtype=float)
        values = products(states)
        totals = {name: np.zeros((*times.shape, width or 1)) for name, width in widths.items()}
        for control, product, part in parts:
            totals[control] += part(times, values[product])
        return {name: total if widths[name] else total[..., 0] for name, total in totals.items()}

    return law


def sample_products(
    frame: Frame, products: Iterable[Product]
) -> Callable[[Mapping[str, Array]], dict[Product, Array]]:
    """The function from states to some products, each with a last axis for x."""
    products = list(products)
    highest = {
        state: max(power for product in products for name, power in product if name == state.name)
        for state in frame.states
        if any(name == state.name for product in products for name, _ in product)
    }
    one = np.ones(1)

    def evaluate(states: Mapping[str, Array]) -> dict[Product, Array]:
        powers = {}
        for state, top in highest.items():
            value = states[state.name] if state.distributed else states[state.name][..., None]
            powers[state.name, 1] = value - state.rest if state.rest else value
            for power in range(2, top + 1):
                powers[state.name, power] = powers[state.name, power - 1] * powers[state.name, 1]
        values = {}
        for product in products:
            values[product] = powers[product[0]] if product else one
            for factor in product[1:]:
                values[product] = values[product] * powers[factor]
        return values

    return evaluate


def merge(terms: Iterable[Term]) -> tuple[Term, ...]:
    """The same sum, with one term of each kind and none that is zero."""
    merged: dict[object, Term] = {}
    for term in terms:
        if term.kind in merged:
            first, second = merged[term.kind].coefficients, term.coefficients
            shape = np.maximum(first.shape[2:], second.shape[2:])
            term = term.having(_padded(first, shape) + _padded(second, shape))
        merged[term.kind] = term
    return tuple(term for term in merged.values() if term.coefficients.any())


def _padded(coefficients: Array, shape: Array) -> Array:
    missing = shape - coefficients.shape[2:]
    return np.pad(coefficients, [(0, 0), (0, 0), (0, missing[0]), (0, missing[1])])


def breakpoints(terms: Iterable[Term]) -> tuple[float, ...]:
    """The times at which a sum of terms has a jump or a kink."""
    return tuple(sorted({time for term in terms for time in term.splines.times}))


@dataclass(frozen=True, eq=False)
class Batch:
    """The `Law` of a batch whose members differ in their coefficients."""

    frame: Frame
    terms: tuple[Term, ...]

    @classmethod
    def stack(cls, frame: Frame, laws: Sequence[Sequence[Term]]) -> Batch:
        """One member for each sum of terms."""
        members = np.eye(len(laws))[:, :, None, None, None]
        return cls(
            frame,
            merge(
                term.having(member * term.coefficients)
                for member, terms in zip(members, laws, strict=True)
                for term in terms
            ),
        )

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The times at which it jumps or has a kink."""
        return breakpoints(self.terms)

    def sample(self, quadrature: Quadrature) -> SampledLaw:
        """The law for states that are given at the nodes."""
        return sample_terms(self.frame, self.terms, quadrature)
