"""An unstable heat equation, steered to zero through its value at one end."""

from pathlib import Path

import polypde as pp
from polypde_examples.problems import heat
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    return show_design(heat(), figure)
