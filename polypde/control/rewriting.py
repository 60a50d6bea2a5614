"""The same law in other terms."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from polypde.control.frame import Frame
from polypde.control.terms import Splines, Term, merge


def condense(terms: Sequence[Term]) -> tuple[Term, ...]:
    """The same law, with one term for each product wherever its splines have a common form."""
    condensed = []
    for term in terms:
        kin = [other.splines for other in terms if other.kind[:3] == term.kind[:3]]
        times = tuple(sorted({time for splines in kin for time in splines.times}))
        degrees = {splines.degree for splines in kin if len(splines) > 1}
        if len(kin) > 1 and degrees and (degrees == {1} or (len(times) == 2 and 0 not in degrees)):
            term = _in_splines(term, Splines(times, max(degrees)))
        condensed.append(term)
    return merge(condensed)


def _in_splines(term: Term, splines: Splines) -> Term:
    first, last = splines.times[0], splines.times[-1]
    times = (
        np.array(splines.times) if splines.degree == 1 else np.linspace(first, last, len(splines))
    )
    conversion = np.linalg.solve(splines.values(times), term.splines.values(times))
    coefficients = np.einsum("cb,mbij->mcij", conversion, term.coefficients)
    return replace(term, splines=splines, coefficients=coefficients)


def recentred(terms: Iterable[Term], old: Frame, new: Frame) -> tuple[Term, ...]:
    """The same law, written about other set points."""
    return merge(part for term in terms for part in _expanded(term, old, new))


def _expanded(term: Term, old: Frame, new: Frame) -> Iterator[Term]:
    """The binomial expansion of a term's product."""
    for powers in itertools.product(*(range(power + 1) for _, power in term.product)):
        pairs = list(zip(term.product, powers, strict=True))
        factor = math.prod(
            math.comb(power, kept) * (new[name].rest - old[name].rest) ** (power - kept)
            for (name, power), kept in pairs
        )
        product = tuple((name, kept) for (name, _), kept in pairs if kept)
        part = replace(term, product=product, coefficients=factor * term.coefficients)
        if term.integrated and not any(new[name].distributed for name, _ in product):
            mean = part.coefficients[..., :1]
            part = replace(part, integrated=False, coefficients=new.length * mean)
        yield part
