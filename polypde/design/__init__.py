"""The jobs that choose their own relaxations: a design, and an enclosure."""

from polypde.design.design import Design
from polypde.design.enclosure import enclose
from polypde.design.procedure import design

__all__ = ["Design", "design", "enclose"]
