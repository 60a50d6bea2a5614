"""A rod, heated to a given profile through a Robin condition."""

from pathlib import Path

import polypde as pp
from polypde_examples.problems import robin
from polypde_examples.report import show_design


def main(figure: Path) -> pp.Design:
    return show_design(robin(), figure)
