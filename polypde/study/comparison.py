"""The result of a comparison."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polypde.study import tables
from polypde.study.row import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Comparison:
    """A row a model, in the order given. Iterate over it, or index it by name.

    Attributes:
        rows: The rows.
    """

    rows: tuple[Row, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __contains__(self, name: object) -> bool:
        return any(row.name == str(name) for row in self.rows)

    def __getitem__(self, name: object) -> Row:
        return {row.name: row for row in self.rows}[str(name)]

    def __repr__(self) -> str:
        return tables.as_text(self.rows)

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_html(self) -> str:
        """The table as HTML, which is how a notebook shows it."""
        return tables.as_html(self.rows)

    def to_latex(self, *, laws: bool = True) -> str:
        """The table as a LaTeX ``tabular``, with or without the column of laws."""
        return tables.as_latex(self.rows, laws=laws)

    def to_records(self) -> list[dict[str, Any]]:
        """A dictionary a row, as ``pandas.DataFrame`` takes them."""
        return [row.to_record() for row in self.rows]

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The records as CSV, which is also written to ``path`` if there is one.

        Text that a spreadsheet would run as a formula gets an apostrophe in front.
        """
        text = tables.as_csv(self.rows)
        if path is not None:
            Path(path).write_text(text, encoding="utf-8", newline="")
        return text

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each model's bound, cost and LQR cost, and mark where LQR blows up."""
        from polypde.plotting import plot_comparison

        return plot_comparison(self, ax)
