"""Semidefinite programs and their solvers. Nothing here knows of PDEs or SymPy."""

from polypde.sdp.program import Answer, Block, Cone, Program, Progress, Rows, Solver, Status
from polypde.sdp.sdpa import write_sdpa
from polypde.sdp.solvers import solve

__all__ = [
    "Answer",
    "Block",
    "Cone",
    "Program",
    "Progress",
    "Rows",
    "Solver",
    "Status",
    "solve",
    "write_sdpa",
]
