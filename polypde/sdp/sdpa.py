"""The sparse SDPA file format."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from polypde.errors import ModelError
from polypde.files import replacing
from polypde.sdp.flat import Flat
from polypde.sdp.program import Block, Program


def write_sdpa(program: Program, path: str | os.PathLike[str], *, comment: str = "") -> None:
    """Write the moment side as: minimise c · x such that Σ xᵢ Fᵢ − F₀ is positive semidefinite.

    The unknowns x are the weights, cone after cone, and then one of cost 1 that is at least the
    offset, so the file's minimum is the program's. The last block is diagonal. It holds each
    equation as two inequalities, and then that bound. The file appears whole or not at all.

    Args:
        program: The program.
        path: The file, by custom with the suffix ``.dat-s``.
        comment: Text for its first lines.
    """
    path = Path(path)
    try:
        with replacing(path, encoding="ascii", errors="replace") as file:
            file.writelines(_lines(Flat(program), comment))
    except OSError as error:
        raise ModelError(
            f"Cannot write {path}: {error.strerror}. Name a file in a folder that you can write to."
        ) from error


def _lines(flat: Flat, comment: str) -> Iterator[str]:
    sizes = [block.basis.shape[1] for block, _ in flat.blocks] + [-2 * len(flat.right_side) - 1]
    yield from (f"* {line}\n" for line in comment.splitlines())
    yield f"{len(flat.cost) + 1}\n{len(sizes)}\n"
    yield " ".join(map(str, sizes)) + "\n"
    yield " ".join(map(repr, [*flat.cost.tolist(), 1.0])) + "\n"
    for number, (block, span) in enumerate(flat.blocks, start=1):
        yield from _block_lines(block, number, span.start + 1)
    for unknown, place, value in _diagonal_entries(flat):
        if value:
            yield f"{unknown} {len(sizes)} {place} {place} {float(value)!r}\n"


def _block_lines(block: Block, number: int, first_unknown: int) -> Iterator[str]:
    """Yield the upper triangle of g p pᵀ for each point. The format counts from 1."""
    rows, columns = np.triu_indices(block.basis.shape[1])
    places = [f"{number} {row + 1} {column + 1}" for row, column in zip(rows, columns, strict=True)]
    for point, values in enumerate(block.basis):
        entries = (block.factor[point] * values[rows] * values[columns]).tolist()
        yield "".join(
            f"{first_unknown + point} {place} {entry!r}\n"
            for place, entry in zip(places, entries, strict=True)
            if entry
        )


def _diagonal_entries(flat: Flat) -> Iterator[tuple[int, int, float]]:
    """Yield the unknown (0 for F₀), the place and the value of each entry of the last block."""
    terms, count = flat.rows().tocoo(), len(flat.right_side)
    for first, sign in (1, 1.0), (count + 1, -1.0):
        yield from zip(terms.col + 1, terms.row + first, sign * terms.data, strict=True)
        yield from ((0, first + row, sign * value) for row, value in enumerate(flat.right_side))
    yield len(flat.cost) + 1, 2 * count + 1, 1.0
    yield 0, 2 * count + 1, flat.program.offset
