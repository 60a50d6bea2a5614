"""The heated rod, with a loss at its end that is quadratic in the temperature."""

from pathlib import Path

import polypde as pp
from polypde_examples.problems import robin_quadratic
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    return show_design(robin_quadratic(), figure)
