"""Feedback laws: their forms, their extraction from moments, and their refinement."""

from polypde.control.controller import Controller, load, lqr
from polypde.control.feedback import Feedback
from polypde.control.fitting import fit
from polypde.control.laws import as_law
from polypde.control.ledger import Candidate
from polypde.control.outcome import Outcome
from polypde.control.search import refine, search

__all__ = [
    "Candidate",
    "Controller",
    "Feedback",
    "Outcome",
    "as_law",
    "fit",
    "load",
    "lqr",
    "refine",
    "search",
]
