"""Bounds and feedback laws for the optimal control of polynomial PDEs in one space variable."""

from polypde.certificate import Certificate
from polypde.control import Controller, Feedback, Outcome, load
from polypde.design import Design
from polypde.errors import (
    LimitError,
    ModelError,
    PolyPDEError,
    PolyPDEWarning,
    SimulationError,
    SolverError,
    UnsupportedError,
)
from polypde.limits import Limits
from polypde.model import Model
from polypde.sdp import Answer, Program, Solver
from polypde.simulation import Run
from polypde.solution import Reconstruction, Relaxation, Solution
from polypde.study import Comparison, compare
from polypde.weak import WeakForm

__version__ = "0.1.0"

__all__ = [
    "Answer",
    "Certificate",
    "Comparison",
    "Controller",
    "Design",
    "Feedback",
    "LimitError",
    "Limits",
    "Model",
    "ModelError",
    "Outcome",
    "PolyPDEError",
    "PolyPDEWarning",
    "Program",
    "Reconstruction",
    "Relaxation",
    "Run",
    "SimulationError",
    "Solution",
    "Solver",
    "SolverError",
    "UnsupportedError",
    "WeakForm",
    "compare",
    "load",
]
