"""QICS, an independent open solver. Its primal is the moment side."""

from __future__ import annotations

import time
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from polypde.errors import SolverError
from polypde.sdp.accuracy import ZERO_SCALE, cost_unit, graded
from polypde.sdp.flat import Flat, spans
from polypde.sdp.program import Answer, Block, Program, Progress, Status

STATUSES: Mapping[str, Status] = {
    "optimal": "optimal",
    "pinfeas": "infeasible",
    "dinfeas": "unbounded",
    "max_time": "time limit",
}


def solve_qics(
    program: Program, *, tolerance: float, time_limit: float | None, progress: Progress | None
) -> Answer:
    """Solve with QICS, which looks at the time once an iteration."""
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    qics, flat, unit = _import(), Flat(program), cost_unit(program)
    solver = qics.Solver(_model(qics, flat, unit), verbose=0, tol_infeas=1e-10)
    solver.max_time = deadline - time.monotonic()
    _steer(solver, tolerance, progress)
    try:
        with np.errstate(all="ignore"):
            result = solver.solve()
    except np.linalg.LinAlgError:
        return Answer("failed", (), (), ())
    answer = flat.answer(
        STATUSES.get(result["sol_status"]) or STATUSES.get(result["exit_status"], "stalled"),
        result["x_opt"].ravel(),
        -unit * result["y_opt"].ravel(),
        (unit * result["z_opt"][index][0] for index in range(len(flat.blocks))),
        result["num_iter"],
    )
    return graded(program, answer, tolerance)


def _import() -> ModuleType:
    try:
        import qics
    except ImportError as error:
        raise SolverError(
            'QICS is not installed. Install the extra polypde[qics], or use solver="native".'
        ) from error
    return qics


def _model(qics: ModuleType, flat: Flat, unit: float) -> Any:
    """Write the blocks as h − G w, each a full matrix, row by row."""
    matrices = sparse.vstack(
        [_entries(block, span, len(flat.cost)) for block, span in flat.blocks], format="csr"
    )
    has_rows = bool(len(flat.right_side))
    model = qics.Model(
        c=flat.cost[:, None] / unit,
        A=sparse.csr_matrix(flat.rows()) if has_rows else None,
        b=flat.right_side[:, None] if has_rows else None,
        G=-matrices,
        h=np.zeros((matrices.shape[0], 1)),
        cones=[qics.cones.PosSemidefinite(block.basis.shape[1]) for block, _ in flat.blocks],
        offset=flat.program.offset / unit,
    )
    if model.use_G:
        model._preprocess = lambda *_: _prepare(model)
    return model


def _prepare(model: Any) -> None:
    """Do as QICS does before a solve, but keep G sparse.

    QICS would store it densely, and then work on every weight for every block, which takes several
    times the memory and the time.
    """
    model.cone_idxs = spans(cone.dim[0] for cone in model.cones)
    model.A = model.A.toarray() if model.p else model.A
    model._rescale()
    model.G = model.G.tocsr()
    model.A_T = model.A_T_dense = model.A.T
    model.G_T = model.G.T
    model.G_T_views = [model.G[span].T for span in model.cone_idxs]
    model.issparse = True


def _entries(block: Block, span: slice, width: int) -> sparse.csr_matrix:
    """Return the map from all the weights to the entries of one block."""
    basis = block.basis.T
    entries = sparse.csr_matrix((basis[:, None] * basis * block.factor).reshape(-1, basis.shape[1]))
    return sparse.csr_matrix(
        (entries.data, entries.indices + span.start, entries.indptr), (entries.shape[0], width)
    )


def _steer(solver: Any, tolerance: float, progress: Progress | None) -> None:
    """Report each step, and keep the tolerances relative: QICS's own are absolute below 1."""
    step = solver.step_and_check

    def steered_step() -> bool:
        value = min(max(abs(solver.p_obj), abs(solver.d_obj), 1e-3 * ZERO_SCALE), 1.0)
        solver.tol_gap = tolerance * value / 10
        # Residuals fall with the gap. Once that is far past its aim, what is left is rounding.
        overshot = solver.gap < solver.tol_gap / 10
        solver.tol_feas = tolerance if overshot else tolerance * value / 100
        finished = step()
        if progress:
            progress(solver.iter, solver.gap / value)
        return finished

    solver.step_and_check = steered_step
