"""Arbitrary text, written so that each format shows it and none acts on it."""

import html
import re
import unicodedata

_LATEX = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # special after a line break
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "-": "-{}",  # two would join into a dash
    "−": r"\ensuremath{-}",
    "∫": r"\ensuremath{\int}",
    "∬": r"\ensuremath{\int\!\!\int}",
    "≤": r"\ensuremath{\leq}",
    "≥": r"\ensuremath{\geq}",
    "‖": r"\ensuremath{\|}",
    "∞": r"\ensuremath{\infty}",
    **{raised: rf"\textsuperscript{{{digit}}}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: rf"\textsubscript{{{digit}}}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{
        letter: rf"\ensuremath{{\{name}}}"
        for letter, name in zip(
            "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
            re.findall(
                r"\w+",
                "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
                "sigma tau upsilon phi chi psi omega "
                "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
            ),
            strict=True,
        )
    },
}


def for_text(text: str) -> str:
    r"""One printable line: line breaks and terminal codes are spelt out.

    >>> print(for_text("two\nlines"))
    two\nlines
    """
    return "".join(
        character if character.isprintable() else ascii(character)[1:-1] for character in text
    )


def for_html(text: str) -> str:
    """Text that is neither markup nor, in a notebook, a formula."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(for_text(text)))


def for_latex(text: str) -> str:
    r"""Text for a LaTeX table, with the usual mathematical characters spelt for pdfLaTeX.

    >>> print(for_latex("5% of y_x"))
    5\% of y\_x
    """
    return "".join(_LATEX.get(character, character) for character in for_text(text))


def for_csv(text: str) -> str:
    """Text that a spreadsheet does not take for a formula.

    >>> print(for_csv("=1+1"))
    '=1+1
    """
    start = unicodedata.normalize("NFKC", text).lstrip()
    return "'" + text if start.startswith(("=", "+", "-", "@")) else text


def width(text: str) -> int:
    """The number of columns that a printable line takes at a terminal."""
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if not unicodedata.combining(character)
    )
