"""The unstable heat equation with a cubic term so strong that LQR blows up."""

from pathlib import Path

import polypde as pp
from polypde_examples.problems import blow_up
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    return show_design(blow_up(), figure)
