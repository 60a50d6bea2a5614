import csv
import io
import re
from html.parser import HTMLParser

import pytest

from polypde.study import Comparison, Row

HOLDS = Row(
    name="mild",
    bound=0.00125,
    cost=0.0025,
    gap=0.5,
    lqr_blow_up_time=0.1234,
    lqr_admissible=False,
    law="u = -5 ∫ y dx",
    seconds=1.26,
)
FAILS = Row(name="熱", failure="ModelError: no\nequation")


def named(name):
    return Comparison((Row(name=name, failure=name),))


def test_the_text_is_aligned():
    assert str(Comparison((HOLDS, FAILS))).splitlines() == [
        "model       bound        cost     gap                LQR   time  law",
        "mild   1.2500e-03  2.5000e-03  50.00%  blows up at 0.123  1.3 s  u = -5 ∫ y dx",
        "熱              -           -       -                  -      -  "
        "failed: ModelError: no equation",
    ]


def test_a_name_neither_breaks_the_line_nor_drives_the_terminal():
    text = str(named("a\nb\x1b[2J"))
    assert len(text.splitlines()) == 2
    assert "\x1b" not in text


def test_rows_are_found_by_name():
    comparison = Comparison((HOLDS, Row(name="2")))
    assert (len(comparison), next(iter(comparison)), comparison["mild"]) == (2, HOLDS, HOLDS)
    assert 2 in comparison
    with pytest.raises(KeyError):
        comparison["other"]


@pytest.mark.parametrize("name", ["<b>a</b> & b", "</table><i>", r"$y^3$ \(a\)", "&lt;"])
def test_a_name_stays_text_in_html(name):
    tags, text = set(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = text.append
    parser.feed(named(name)._repr_html_())
    assert tags <= {"table", "thead", "tbody", "tr", "th", "td", "span"}
    assert "".join(text).count(name) == 2
    assert not any("$" in piece and piece != "$" for piece in text)  # no pair for MathJax to find


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("50% & y_x #1", r"50\% \& y\_x \#1"),
        (r"\textbf{a}", r"\textbackslash{}textbf\{a\}"),
        ("$y^3$", r"\$y\textasciicircum{}3\$"),
        ("[1]", "{[}1{]}"),
        ("2α y³", r"2\ensuremath{\alpha} y\textsuperscript{3}"),
    ],
)
def test_a_name_stays_text_in_latex(name, written):
    line = named(name).to_latex().splitlines()[4]
    assert line.startswith(written + " & ")
    assert len(re.findall(r"(?<!\\)&", line)) == 6


def test_latex_can_leave_out_the_laws():
    lines = Comparison((HOLDS,)).to_latex(laws=False).splitlines()
    assert lines[0] == r"\begin{tabular}{lrrrrr}"
    assert lines[4].endswith(r"& 1.3 s \\")


def test_csv_keeps_every_digit_and_every_character(tmp_path):
    row = Row(name='a, "b"\nη', bound=-1 / 3)
    text = Comparison((row,)).to_csv(tmp_path / "rows.csv")
    assert (tmp_path / "rows.csv").read_bytes().decode() == text
    (record,) = csv.DictReader(io.StringIO(text, newline=""))
    assert (record["name"], float(record["bound"]), record["cost"]) == (row.name, -1 / 3, "")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-y^3", "@A1", "\t=1", " =1", "＝1"])
def test_a_spreadsheet_takes_no_text_for_a_formula(name):
    (record,) = csv.DictReader(io.StringIO(named(name).to_csv()))
    assert record["name"] == record["failure"] == "'" + name
    assert named(name).to_records()[0]["name"] == name
