"""MOSEK, through its Task API. Its primal is the SOS side.

The multipliers are free variables, the Gram matrices are semidefinite variables, and each point
of each cone gives one equation, whose dual is that point's weight. MOSEK lists a symmetric matrix
by its lower triangle, column after column, with no scaling off the diagonal.
"""

from __future__ import annotations

import time
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from polypde.arrays import Array, Indices
from polypde.errors import SolverError
from polypde.sdp.accuracy import ZERO_SCALE, cost_unit, graded
from polypde.sdp.flat import Flat
from polypde.sdp.program import Answer, Block, Program, Progress, Status

# By MOSEK's solution status. If its primal has no point, the certificate is a ray of weights.
STATUSES: Mapping[str, Status] = {
    "optimal": "optimal",
    "prim_infeas_cer": "unbounded",
    "dual_infeas_cer": "infeasible",
}


def solve_mosek(
    program: Program, *, tolerance: float, time_limit: float | None, progress: Progress | None
) -> Answer:
    """Solve with MOSEK, which needs a licence."""
    deadline = None if time_limit is None else time.monotonic() + time_limit
    mosek, flat = _import(), Flat(program)
    with mosek.Task() as task:
        fill(task, flat)
        configure(task, tolerance, None if deadline is None else deadline - time.monotonic())
        if progress:
            task.set_InfoCallback(_reporter(progress))
        try:
            ending = task.optimize()
        except mosek.Error as error:
            raise _explained(error) from error
        answer = read(task, flat, out_of_time=ending == mosek.rescode.trm_max_time)
    return graded(program, answer, tolerance)


def fill(task: Any, flat: Flat) -> None:
    """Write a program into an empty task, with its cost divided by its largest entry."""
    mosek, unit = _import(), cost_unit(flat.program)
    rows, points, cost = len(flat.right_side), len(flat.cost), flat.cost / unit
    task.appendvars(rows)
    task.appendcons(points)
    task.appendbarvars([block.basis.shape[1] for block, _ in flat.blocks])
    task.putobjsense(mosek.objsense.maximize)
    task.putcfix(flat.program.offset / unit)
    task.putconboundslice(0, points, [mosek.boundkey.fx] * points, cost, cost)
    if rows:
        task.putvarboundsliceconst(0, rows, mosek.boundkey.fr, -np.inf, np.inf)
        task.putcslice(0, rows, flat.right_side)
        terms = flat.rows().tocoo()
        task.putaijlist(terms.col.astype(np.int32), terms.row.astype(np.int32), terms.data)
    stored: dict[Block, list[int]] = {}
    for variable, (block, span) in enumerate(flat.blocks):
        if block not in stored:
            stored[block] = _store(task, block)
        for point, matrix in enumerate(stored[block]):
            task.putbaraij(span.start + point, variable, [matrix], [float(block.factor[point])])


def configure(task: Any, tolerance: float, time_limit: float | None) -> None:
    """Set the limits. MOSEK's tolerances are absolute for values under 1, so they are tightened."""
    parameters = _import().dparam
    task.putdouparam(parameters.intpnt_co_tol_rel_gap, tolerance * ZERO_SCALE)
    task.putdouparam(parameters.intpnt_co_tol_pfeas, tolerance * ZERO_SCALE)
    task.putdouparam(parameters.intpnt_co_tol_dfeas, tolerance)
    if time_limit is not None and np.isfinite(time_limit):
        task.putdouparam(parameters.optimizer_max_time, max(time_limit, 0.0))


def read(task: Any, flat: Flat, *, out_of_time: bool = False) -> Answer:
    """Take the interior-point solution from a task."""
    mosek, unit = _import(), cost_unit(flat.program)
    interior = mosek.soltype.itr
    if not task.solutiondef(interior):
        return Answer("failed", (), (), ())
    statuses = {getattr(mosek.solsta, name): status for name, status in STATUSES.items()}
    return flat.answer(
        statuses.get(task.getsolsta(interior), "time limit" if out_of_time else "stalled"),
        np.array(task.gety(interior)),
        unit * np.array(task.getxx(interior)),
        (
            unit * _unpack(np.array(task.getbarxj(interior, variable)), block.basis.shape[1])
            for variable, (block, _) in enumerate(flat.blocks)
        ),
        task.getintinf(mosek.iinfitem.intpnt_iter),
    )


def _import() -> ModuleType:
    try:
        import mosek
    except ImportError as error:
        raise SolverError(
            'MOSEK is not installed. Install the extra polypde[mosek], or use solver="native".'
        ) from error
    return mosek


def _triangle(size: int) -> tuple[Indices, Indices]:
    """Return the rows and columns of a lower triangle, in MOSEK's order."""
    columns, rows = np.triu_indices(size)
    return rows, columns


def _store(task: Any, block: Block) -> list[int]:
    """Store p pᵀ for each row p of a basis, and return MOSEK's indices for them."""
    size = block.basis.shape[1]
    rows, columns = (indices.astype(np.int32) for indices in _triangle(size))
    return [task.appendsparsesymmat(size, rows, columns, p[rows] * p[columns]) for p in block.basis]


def _unpack(entries: Array, size: int) -> Array:
    rows, columns = _triangle(size)
    matrix = np.empty((size, size))
    matrix[rows, columns] = matrix[columns, rows] = entries
    return matrix


def _reporter(progress: Progress) -> Any:
    """Return an information callback that reports each interior-point iteration."""
    mosek = _import()

    def report(caller: Any, reals: Any, integers: Any, _: Any) -> int:
        if caller in (mosek.callbackcode.intpnt, mosek.callbackcode.conic):
            lower = reals[mosek.dinfitem.intpnt_primal_obj]
            upper = reals[mosek.dinfitem.intpnt_dual_obj]
            gap = abs(upper - lower) / (max(abs(upper), abs(lower)) or 1.0)
            progress(integers[mosek.iinfitem.intpnt_iter], gap)
        return 0

    return report


def _explained(error: Any) -> SolverError:
    if "license" in str(error.errno) or "flexlm" in str(error.errno):
        return SolverError(
            "MOSEK has no valid licence. Put one at ~/mosek/mosek.lic or name it in "
            f'MOSEKLM_LICENSE_FILE, or use solver="native", which needs none. MOSEK says: {error}'
        )
    return SolverError(f'MOSEK failed: {error} Try solver="native".')
