"""From a weak form, degrees and cells to an SDP, and from its answer to a bound and moments."""

from polypde.relaxation.degrees import Degrees
from polypde.relaxation.moments import CellMoments, Moments
from polypde.relaxation.relaxation import Relaxation
from polypde.relaxation.restriction import Restriction
from polypde.relaxation.result import Result

__all__ = ["CellMoments", "Degrees", "Moments", "Relaxation", "Restriction", "Result"]
