"""The native solver on awkward structures, with threads, and against the clock."""

import threading
import time
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from polypde.sdp import Block, Cone, Program, Rows, solve
from tests.sdp.programs import REGULATOR_OPTIMUM, polynomial_minimum, regulator, values


def with_dense_last_group(program):
    """Move the cost to a new unknown, by a row that acts on every cone."""
    total = Cone("total", (Block(np.ones((1, 1)), np.ones(1)),), np.ones(1))
    terms = {index: cone.cost[None] for index, cone in enumerate(program.cones)}
    cones = [replace(cone, cost=0 * cone.cost) for cone in program.cones]
    last = Rows(terms | {len(cones): -np.ones((1, 1))}, np.zeros(1))
    return Program((*cones, total), (*program.rows, last))


def in_one_group(program):
    terms = {
        index: np.vstack(
            [r.terms.get(index, np.zeros((len(r.right_side), len(c.cost)))) for r in program.rows]
        )
        for index, c in enumerate(program.cones)
    }
    return replace(
        program, rows=(Rows(terms, np.concatenate([r.right_side for r in program.rows])),)
    )


def with_wrong_starts(program):
    return replace(program, cones=tuple(replace(c, start=-c.start) for c in program.cones))


@pytest.mark.parametrize("degree", [4, 12], ids=["small cones", "large cones"])
@pytest.mark.parametrize(
    "change",
    [
        with_dense_last_group,
        in_one_group,
        with_wrong_starts,
        lambda program: replace(program, rows=tuple(program.rows[k] for k in (2, 0, 3, 1))),
    ],
)
def test_the_layout_does_not_change_the_optimum(change, degree):
    program = change(regulator(4, degree=degree))
    answer = solve(program)
    assert answer.status == "optimal"
    assert values(program, answer) == pytest.approx((REGULATOR_OPTIMUM,) * 2, rel=2e-7)


def test_a_repeated_row_does_no_harm():
    program = polynomial_minimum(np.square, 6, mean=0.3)
    program = replace(program, rows=(*program.rows, program.rows[1]))
    assert values(program, solve(program)) == pytest.approx((0.09, 0.09), rel=1e-6)


def test_rows_that_contradict_each_other_are_infeasible():
    program = polynomial_minimum(np.square, 6, mean=0.3)
    other = replace(program.rows[1], right_side=np.array([0.4]))
    assert solve(replace(program, rows=(*program.rows, other))).status == "infeasible"


@pytest.mark.parametrize("cost", [lambda x: (x - 0.3) ** 2, np.zeros_like])
def test_an_optimum_of_zero_is_reached(cost):
    program = polynomial_minimum(cost, 4)
    answer = solve(program)
    assert answer.status == "optimal"
    assert values(program, answer) == pytest.approx((0, 0), abs=1e-9)


def test_a_program_may_have_no_rows():
    program = replace(polynomial_minimum(lambda x: 1 + x**2, 4, offset=2.0), rows=())
    assert values(program, solve(program)) == pytest.approx((2, 2), rel=1e-6)


def test_a_dependent_basis_fails_openly():
    cone = Cone("twice", (Block(np.array([[1.0, 0.0]]), np.ones(1)),), np.ones(1))
    assert solve(Program((cone,), ())).status == "failed"


def test_the_time_limit_is_checked_within_an_iteration(monkeypatch):
    ticks, ends = count(), []
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks))
    solve(regulator(4), progress=lambda *_: ends.append(next(ticks)))
    ticks, limit = count(), (ends[4] + ends[5]) // 2
    answer = solve(regulator(4), time_limit=limit)
    assert (answer.status, answer.iterations) == ("time limit", 5)
    assert next(ticks) <= limit + 2


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(scope="module")
def large():
    return regulator(12, degree=20)


@pytest.mark.parametrize("allowed", [1, 2])
def test_no_more_threads_work_than_blas_is_allowed(large, allowed):
    before, seen = threading.active_count(), set()

    def look(*_):
        seen.add((max(threading.active_count() - before, 1), *blas_threads()))

    with threadpool_limits(allowed):
        solve(large, tolerance=0.1, progress=look)
    assert seen == {(allowed, 1)}


def test_threads_do_not_change_a_bit(large):
    alone = solve(large, tolerance=1e-3)
    with threadpool_limits(2):
        shared = solve(large, tolerance=1e-3)
    assert np.array_equal(np.concatenate(alone.weights), np.concatenate(shared.weights))
    assert np.array_equal(np.concatenate(alone.multipliers), np.concatenate(shared.multipliers))


def test_an_interrupt_restores_the_threads(large):
    def interrupt(*_):
        raise KeyboardInterrupt

    with threadpool_limits(2):
        before = blas_threads(), threading.active_count()
        with pytest.raises(KeyboardInterrupt):
            solve(large, progress=interrupt)
        assert (blas_threads(), threading.active_count()) == before
