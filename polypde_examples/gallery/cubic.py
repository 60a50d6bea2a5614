"""The unstable heat equation with a mild cubic term."""

from pathlib import Path

import polypde as pp
from polypde_examples.problems import cubic
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    return show_design(cubic(), figure)
