"""Run the whole gallery, and print its results as Markdown tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

import polypde as pp
from polypde_examples.gallery import NAMES
from polypde_examples.report import Enclosure, markdown


def script(name: str) -> ModuleType:
    """The module of a problem of the gallery."""
    return import_module(f"polypde_examples.gallery.{name.replace('-', '_')}")


def main(folder: Path, names: Iterable[str] = NAMES) -> list[str]:
    """Run some problems, going on past those that fail, and return the names of those."""
    designs: list[Sequence[str]] = []
    bounds: list[Sequence[str]] = []
    failed = []
    for name in names:
        print(f"## {name}\n", flush=True)
        try:
            result = script(name).main(folder / f"{name}.png")
        except pp.PolyPDEError as error:
            print(f"Failed: {error}")
            failed.append(name)
        else:
            if isinstance(result, Mapping):
                bounds += [_bounds_row(name, *entry) for entry in result.items()]
            else:
                designs.append(_design_row(name, result))
        print()
    print(markdown(("Problem", "Bound", "Cost", "Gap", "Time"), designs), end="\n\n")
    print(markdown(("Problem", "Quantity", "Lower", "Simulated", "Upper", "Width", "Time"), bounds))
    return failed


def _design_row(name: str, design: pp.Design) -> tuple[str, ...]:
    return (
        f"`{name}`",
        f"{design.bound:.4e}" if design.has_bound else "none",
        "no law" if design.cost is None else f"{design.cost:.4e}",
        "none" if design.gap is None else f"{100 * design.gap:.3g}%",
        f"{design.seconds:.0f} s",
    )


def _bounds_row(name: str, quantity: str, found: Enclosure) -> tuple[str, ...]:
    values = (f"{value:.6g}" for value in (found.lower, found.simulated, found.upper))
    return (f"`{name}`", quantity, *values, f"{100 * found.width:.2g}%", f"{found.seconds:.0f} s")
