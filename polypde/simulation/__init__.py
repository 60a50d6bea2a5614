"""From a problem and a law to a run, with no use of the relaxation."""

from polypde.simulation.law import Law, Quadrature, SampledLaw
from polypde.simulation.regulator import Regulator, regulator
from polypde.simulation.run import Run
from polypde.simulation.screen import Screen, screen
from polypde.simulation.simulate import simulate
from polypde.simulation.tally import Screening
from polypde.simulation.violations import Violation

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
