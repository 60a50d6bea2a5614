from dataclasses import replace

import numpy as np
import pytest

from polypde.control import Controller, Feedback
from polypde.control.family import Family
from polypde.control.frame import Frame
from polypde.control.rewriting import condense, recentred


def random_terms(frame, *forms):
    families = [Family.of(frame, form) for form in forms]
    random = np.random.default_rng(0)
    return tuple(term for f in families for term in f.terms(random.normal(size=len(f)) / 100))


def assert_same(first, second):
    grid = np.linspace(0, 2, 201)
    for time in (0.1, 0.6, 2.0):
        one, other = (law(time, grid, {"y": np.cos(grid), "w": 0.3}) for law in (first, second))
        assert one["f"] == pytest.approx(other["f"], abs=1e-7)
        assert one["v"] == pytest.approx(other["v"], abs=1e-7)


def test_condensing_keeps_the_law_in_fewer_terms(reactor):
    frame = Frame.of(reactor.problem())
    forms = Feedback.linear(3, feedforward=2), Feedback.linear(1, feedforward=3), Feedback.linear(0)
    terms = random_terms(frame, *forms)
    assert len(condense(terms)) == 6
    assert_same(Controller(frame, terms), Controller(frame, condense(terms)))


def test_a_law_can_be_written_about_other_set_points(reactor):
    frame = Frame.of(reactor.problem())
    moved = replace(frame, states=tuple(replace(state, rest=0.7) for state in frame.states))
    terms = random_terms(frame, Feedback.polynomial(3), Feedback.semilinear(2, 2, 1, local=False))
    assert_same(Controller(frame, terms), Controller(moved, recentred(terms, frame, moved)))
