"""From a problem and a law to a run, with no use of the relaxation."""

from polypde.simulation.law import Law, Quadrature, SampledLaw
from polypde.simulation.regulator import Regulator, regulator
from polypde.simulation.run import Run, Violation
from polypde.simulation.screen import Screen, Screening, screen
from polypde.simulation.simulate import simulate

__all__ = [
    "Law",
    "Quadrature",
    "Regulator",
    "Run",
    "SampledLaw",
    "Screen",
    "Screening",
    "Violation",
    "regulator",
    "screen",
    "simulate",
]
