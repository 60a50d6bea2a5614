"""Designs for many models at once, set side by side."""

from polypde.study.comparison import Comparison
from polypde.study.row import Row
from polypde.study.sweep import compare

__all__ = ["Comparison", "Row", "compare"]
