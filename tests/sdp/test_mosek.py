"""All of the MOSEK adapter that runs without a licence, and a full solve where there is one."""

from dataclasses import replace

import numpy as np
import pytest

from polypde.errors import SolverError
from polypde.sdp import mosek as adapter
from polypde.sdp import solve
from polypde.sdp.flat import Flat
from tests.sdp.programs import REGULATOR_OPTIMUM, blocks_of, regulator, values

mosek = pytest.importorskip("mosek")

INTERIOR = mosek.soltype.itr
PROGRAM = replace(regulator(3, scale=7.0), offset=0.5)
OPTIMUM = 7 * REGULATOR_OPTIMUM + 0.5
UNIT = max(cone.cost.max() for cone in PROGRAM.cones)


@pytest.fixture(scope="module")
def native():
    return solve(PROGRAM)


@pytest.fixture
def task():
    with mosek.Task() as task:
        adapter.fill(task, Flat(PROGRAM))
        yield task


def by_columns(matrix):
    """The lower triangle in the order that MOSEK's manual gives."""
    return np.concatenate([matrix[column:, column] for column in range(len(matrix))])


def load(task, answer):
    """Put an answer in as the solution. A maximisation's dual matrices are negative."""
    weights = np.concatenate(answer.weights)
    task.putxx(INTERIOR, np.concatenate(answer.multipliers) / UNIT)
    task.putxcslice(INTERIOR, 0, len(weights), Flat(PROGRAM).cost / UNIT)
    task.puty(INTERIOR, weights)
    task.putslc(INTERIOR, np.minimum(weights, 0))
    task.putsuc(INTERIOR, np.minimum(-weights, 0))
    for variable, (moments, gram) in enumerate(blocks_of(PROGRAM, answer)):
        task.putbarxj(INTERIOR, variable, by_columns(gram) / UNIT)
        task.putbarsj(INTERIOR, variable, -by_columns(moments))


def test_the_task_reads_back_as_the_program(task):
    starts = np.cumsum([0] + [len(cone.cost) for cone in PROGRAM.cones])
    assert task.getobjsense() == mosek.objsense.maximize
    assert task.getcfix() * UNIT == pytest.approx(0.5)
    assert np.array_equal(task.getc(), np.concatenate([r.right_side for r in PROGRAM.rows]))
    assert set(task.getvarboundslice(0, task.getnumvar())[0]) == {mosek.boundkey.fr}
    keys, costs, _ = task.getconboundslice(0, starts[-1])
    assert set(keys) == {mosek.boundkey.fx}
    assert np.multiply(costs, UNIT) == pytest.approx(
        np.concatenate([c.cost for c in PROGRAM.cones])
    )

    row = 0
    for rows in PROGRAM.rows:
        for cone, matrix in rows.terms.items():
            for (equation, point), entry in np.ndenumerate(matrix):
                assert task.getaij(starts[cone] + point, row + equation) == entry
        row += len(rows.right_side)

    blocks = [(start, b) for start, c in zip(starts, PROGRAM.cones, strict=False) for b in c.blocks]
    found = [np.zeros((len(b.basis), *2 * b.basis.shape[1:])) for _, b in blocks]
    for point, variable, i, j, entry in zip(*task.getbarablocktriplet()[1:], strict=True):
        found[variable][point - blocks[variable][0], i, j] = entry
    for (_, block), matrices in zip(blocks, found, strict=True):
        expected = np.einsum("p,pi,pj->pij", block.factor, block.basis, block.basis)
        np.testing.assert_allclose(matrices, np.tril(expected), atol=1e-14)


def test_mosek_finds_the_native_solution_feasible_and_optimal(task, native):
    load(task, native)
    primal, *primal_violations, dual = task.getsolutioninfo(INTERIOR)[:7]
    dual_violations = task.getsolutioninfo(INTERIOR)[7:]
    assert (primal * UNIT, dual * UNIT) == pytest.approx((OPTIMUM, OPTIMUM), rel=1e-6)
    assert max(*primal_violations, *dual_violations) < 1e-7


def test_mosek_notices_a_wrong_solution(task, native):
    reversed_grams = tuple(tuple(gram[::-1, ::-1] for gram in grams) for grams in native.grams)
    load(task, replace(native, grams=reversed_grams))
    assert task.getsolutioninfo(INTERIOR)[1] > 1e-3


def test_a_solution_is_read_back_unchanged(task, native):
    assert adapter.read(task, Flat(PROGRAM)).status == "failed"
    load(task, native)
    answer = adapter.read(task, Flat(PROGRAM), out_of_time=True)
    assert answer.status == "time limit"
    assert values(PROGRAM, answer) == pytest.approx(values(PROGRAM, native), rel=1e-12)
    for found, expected in zip(blocks_of(PROGRAM, answer), blocks_of(PROGRAM, native), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("optimal", "optimal"),
        ("prim_infeas_cer", "unbounded"),
        ("dual_infeas_cer", "infeasible"),
        ("prim_illposed_cer", "stalled"),
        ("unknown", "stalled"),
    ],
)
def test_statuses_are_turned_round_as_its_primal_is_our_dual(
    task, native, theirs, ours, monkeypatch
):
    load(task, native)
    monkeypatch.setattr(mosek.Task, "getsolsta", lambda *_: getattr(mosek.solsta, theirs))
    assert adapter.read(task, Flat(PROGRAM)).status == ours


def test_the_limits_reach_the_task(task):
    adapter.configure(task, 1e-5, 12.5)
    assert task.getdouparam(mosek.dparam.optimizer_max_time) == 12.5
    assert task.getdouparam(mosek.dparam.intpnt_co_tol_rel_gap) <= 1e-5


def test_a_missing_licence_says_what_to_do(monkeypatch):
    def refuse(_):
        raise mosek.Error(mosek.rescode.err_missing_license_file, "No file.")

    monkeypatch.setattr(mosek.Task, "optimize", refuse)
    with pytest.raises(SolverError, match=r"no valid licence.*native"):
        solve(PROGRAM, "mosek", time_limit=5, progress=print)


def test_a_full_solve():
    try:
        answer = solve(PROGRAM, "mosek", tolerance=1e-6)
    except SolverError as error:
        if "no valid licence" not in str(error):
            raise
        pytest.skip("MOSEK has no licence on this machine")
    assert answer.status == "optimal"
    assert values(PROGRAM, answer) == pytest.approx((OPTIMUM, OPTIMUM), rel=1e-5)
