"""Run an example, or with no name list them all."""

from __future__ import annotations

import argparse
import inspect
import sys
from collections.abc import Sequence
from pathlib import Path

import matplotlib

import polypde as pp
from polypde_examples import benchmark, gallery, paper, study, tour

SCRIPTS = {
    **{name: tour.script(name) for name in gallery.NAMES},
    "gallery": tour,
    "paper": paper,
    "study": study,
    "benchmark": benchmark,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Follow a command line, and return its exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.name is None:
        parser.print_help()
        return 0
    try:
        options.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot save in {options.output}: {error.strerror}")
    matplotlib.use("Agg")
    try:
        return _run(options.name, options.output)
    except pp.PolyPDEError as error:
        print(f"{options.name} failed: {error}", file=sys.stderr)
        return 1


def _run(name: str, folder: Path) -> int:
    if name == "gallery":
        return 1 if tour.main(folder) else 0
    SCRIPTS[name].main(folder / f"{name}.png" if name in gallery.NAMES else folder)
    return 0


def _parser() -> argparse.ArgumentParser:
    summaries = {name: (inspect.getdoc(s) or "").partition("\n")[0] for name, s in SCRIPTS.items()}
    parser = argparse.ArgumentParser(
        prog="python -m polypde_examples",
        description=__doc__,
        epilog="examples:\n" + "\n".join(f"  {name:22}{text}" for name, text in summaries.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", nargs="?", choices=SCRIPTS, metavar="name", help="an example")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("figures"),
        metavar="FOLDER",
        help="where to save the figures (default: %(default)s)",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
