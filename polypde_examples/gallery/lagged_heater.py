"""A slab, warmed evenly by a heater that lags its command."""

from pathlib import Path

import polypde as pp
from polypde_examples.problems import lagged_heater
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    return show_design(lagged_heater(), figure)
