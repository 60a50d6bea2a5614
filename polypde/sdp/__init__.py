"""Semidefinite programs and their solvers. Nothing here knows of PDEs or SymPy."""

from polypde.sdp.native import solve_native
from polypde.sdp.program import Answer, Block, Cone, Program, Rows, Status


def solve(program, solver="native", *, tolerance=None, time_limit=None, progress=None):
    return solve_native(
        program, tolerance=tolerance or 1e-7, time_limit=time_limit, progress=progress
    )


__all__ = ["Answer", "Block", "Cone", "Program", "Rows", "Status", "solve"]
