"""The laws of one form on one problem, as a function of dimensionless parameters."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from polypde.arrays import Array
from polypde.control.feedback import Feedback
from polypde.control.frame import Frame, Variable
from polypde.control.grids import legendre_values
from polypde.control.terms import Product, Splines, Term, merge
from polypde.simulation import Quadrature

_FEEDFORWARD_DEGREE = 5
"""The least degree in x of the feedforward term of a distributed control."""


@dataclass(frozen=True, eq=False)
class Family:
    """The laws ``base + Σ θ_p basis_p``.

    Attributes:
        basis: Terms whose first axis runs over their own parameters. Those of a form are
            orthonormal on the unit boxes, so that ``|θ|`` is the L² norm of the kernels.
    """

    frame: Frame
    basis: tuple[Term, ...]
    base: tuple[Term, ...] = ()

    @classmethod
    def of(cls, frame: Frame, form: Feedback) -> Family:
        """The laws of a form, which give the controls' set points at the states' set points."""
        basis = []
        for control in frame.controls:
            for power, degree in form.powers:
                for product in _products(frame, power, form.mixed):
                    basis.append(_gain(frame, control, product, degree, form))
            if form.feedforward:
                times = np.linspace(*frame.time, form.feedforward + 1)
                degree = max([_FEEDFORWARD_DEGREE, *(degree for _, degree in form.powers)])
                basis.append(feedforward(control, Splines(tuple(times.tolist()), 1), degree))
        return cls(frame, tuple(basis), resting(frame))

    def __len__(self) -> int:
        return sum(len(term.coefficients) for term in self.basis)

    def around(self, base: tuple[Term, ...]) -> Family:
        """The same directions from another law."""
        return replace(self, base=base)

    def terms(self, parameters: Array) -> tuple[Term, ...]:
        """The law with some parameters, or the batch with one member for each row of them."""
        ends = np.cumsum([len(term.coefficients) for term in self.basis])
        shares = np.split(np.atleast_2d(parameters), ends[:-1], axis=1)
        added = [
            term.having(np.tensordot(share, term.coefficients, 1))
            for term, share in zip(self.basis, shares, strict=True)
        ]
        return merge([*self.base, *added])

    def nearest(self, terms: Sequence[Term]) -> Array:
        """The parameters whose kernels are nearest to those of a law, over the horizon."""
        times = np.linspace(*self.frame.time, 33)[:-1]
        shares = []
        for own in self.basis:
            tables = np.einsum("tb,pbij->ptij", own.splines.values(times), own.coefficients)
            target = np.zeros(tables.shape[1:])
            for term, sign in [*((term, 1) for term in terms), *((term, -1) for term in self.base)]:
                if term.kind[:3] == own.kind[:3]:
                    table = term.splines.combine(term.coefficients[0])(times)
                    rows, columns = np.minimum(table.shape, target.shape)[1:]
                    target[:, :rows, :columns] += sign * table[:, :rows, :columns]
            shares.append(np.linalg.lstsq(tables.reshape(len(tables), -1).T, target.ravel())[0])
        return np.concatenate(shares)

    def features(
        self, times: Array, quadrature: Quadrature, products: Mapping[Product, Array]
    ) -> dict[str, Array]:
        """By control, its derivatives ``[time, node, parameter]`` given products ``[time, node]``.

        The axis of the nodes has length 1 where there is no x.
        """
        features = {
            each.name: np.zeros((len(times), len(quadrature.nodes) ** each.distributed, len(self)))
            for each in self.frame.controls
        }
        first = 0
        for term in self.basis:
            product = np.atleast_2d(products[term.product])[:, None, :]
            values = term.sample(self.frame, quadrature)(times[:, None], product)
            last = first + len(term.coefficients)
            features[term.control][..., first:last] = np.swapaxes(values, -1, -2)
            first = last
        return features


def resting(frame: Frame) -> tuple[Term, ...]:
    """The law that holds each control at its set point."""
    return merge(
        Term(control.name, (), False, Splines(), np.full((1, 1, 1, 1), control.rest))
        for control in frame.controls
    )


def feedforward(control: Variable, splines: Splines, degree: int) -> Term:
    """The basis of known functions: splines in t, and polynomials in x where that applies."""
    rows = degree + 1 if control.distributed else 1
    basis = np.eye(len(splines) * rows).reshape(-1, len(splines), rows, 1)
    sizes = control.radius * math.sqrt(len(splines)) * _normalisation(rows)[:, None]
    return Term(control.name, (), False, splines, basis * sizes)


def _products(frame: Frame, power: int, mixed: bool) -> Iterator[Product]:
    """The products of a degree: of fields, and of ODE states."""
    if power == 0:
        yield ()
    elif not mixed:
        yield from (((state.name, power),) for state in frame.states)
    else:
        for distributed in (True, False):
            names = [state.name for state in frame.states if state.distributed == distributed]
            for factors in itertools.combinations_with_replacement(names, power):
                yield tuple(Counter(factors).items())


def _gain(frame: Frame, control: Variable, product: Product, degree: int, form: Feedback) -> Term:
    """The basis of the kernels of a total degree that multiply one product."""
    has_field = any(frame[name].distributed for name, _ in product)
    integrated = has_field and not (control.distributed and form.local)
    shape = [
        degree + 1 if applies else 1
        for applies in (not form.stationary, control.distributed, integrated)
    ]
    splines = Splines(frame.time, degree) if shape[0] > 1 else Splines()
    factors = [_in_splines(splines), *(np.diag(_normalisation(count)) for count in shape[1:])]
    basis = [
        np.einsum("b,i,j->bij", *(factor[k] for factor, k in zip(factors, index, strict=True)))
        for index in np.ndindex(*shape)
        if sum(index) <= degree
    ]
    size = control.radius / math.prod(frame[name].radius ** power for name, power in product)
    size /= frame.length if integrated else 1
    return Term(control.name, product, integrated, splines, size * np.array(basis))


def _normalisation(count: int) -> Array:
    """What gives the Legendre polynomials a mean square of 1."""
    return np.sqrt(2 * np.arange(count) + 1.0)


def _in_splines(splines: Splines) -> Array:
    """The normalised Legendre polynomials in splines of one piece: ``[polynomial, spline]``."""
    if len(splines) == 1:
        return np.ones((1, 1))
    interval = splines.times[0], splines.times[-1]
    times = np.linspace(*interval, len(splines))
    values = legendre_values(times, interval, len(splines)) * _normalisation(len(splines))
    return np.asarray(np.linalg.solve(splines.values(times), values).T)
