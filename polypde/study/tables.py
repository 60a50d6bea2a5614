"""Rows, laid out as text, HTML, LaTeX and CSV."""

import csv
import io
from collections.abc import Sequence

from polypde.study.escape import for_csv, for_html, for_latex, for_text, width
from polypde.study.row import COLUMNS, Row

_HEADINGS = ("model", "bound", "cost", "gap", "LQR", "time", "law")
_MISSING = "-"


def as_text(rows: Sequence[Row]) -> str:
    """Aligned columns, a line a model."""
    lines = [_HEADINGS, *([for_text(cell) for cell in _cells(row)] for row in rows)]
    widths = [max(map(width, column)) for column in zip(*lines, strict=True)]

    def aligned(line: Sequence[str]) -> str:
        pads = [" " * (full - width(cell)) for cell, full in zip(line, widths, strict=True)]
        figures = [pad + cell for pad, cell in zip(pads[1:-1], line[1:-1], strict=True)]
        return "  ".join([line[0] + pads[0], *figures, line[-1]])

    return "\n".join(map(aligned, lines))


def as_html(rows: Sequence[Row]) -> str:
    """A ``table`` element."""

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left", *["right"] * (len(cells) - 2), "left"]
        return "".join(
            f'<{tag} style="text-align: {side}">{for_html(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )

    body = "".join(f"<tr>{line('td', _cells(row))}</tr>\n" for row in rows)
    return (
        '<table class="tex2jax_ignore mathjax_ignore">\n'
        f"<thead><tr>{line('th', _HEADINGS)}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>"
    )


def as_latex(rows: Sequence[Row], *, laws: bool) -> str:
    """A ``tabular`` environment that needs no package."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(for_latex, cells if laws else cells[:-1])) + r" \\"

    columns = "lrrrrr" + (r"p{0.35\linewidth}" if laws else "")
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            line(_HEADINGS),
            r"\hline",
            *(line(_cells(row)) for row in rows),
            r"\hline",
            r"\end{tabular}",
        ]
    )


def as_csv(rows: Sequence[Row]) -> str:
    """Every column, with the numbers in full."""
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    writer.writerow(COLUMNS)
    for row in rows:
        values = row.to_record().values()
        writer.writerow([for_csv(value) if isinstance(value, str) else value for value in values])
    return sheet.getvalue()


def _cells(row: Row) -> tuple[str, ...]:
    return (
        row.name,
        _figure(row.bound, "{:.4e}"),
        _figure(row.cost, "{:.4e}"),
        _figure(row.gap, "{:.2%}"),
        _lqr(row),
        _figure(row.seconds, "{:.1f} s"),
        " ".join(_law(row).split()),
    )


def _figure(value: float | None, form: str) -> str:
    return _MISSING if value is None else form.format(value)


def _lqr(row: Row) -> str:
    if row.lqr_blow_up_time is not None:
        return f"blows up at {row.lqr_blow_up_time:.3g}"
    if row.lqr_cost is not None and not row.lqr_admissible:
        return f"{row.lqr_cost:.4e}, inadmissible"
    return _figure(row.lqr_cost, "{:.4e}")


def _law(row: Row) -> str:
    if row.failure is not None:
        return f"failed: {row.failure}"
    if row.law:
        return "; ".join(row.law.splitlines())
    return "no law found" if row.cost is None else "no control"
