"""Tables as CSV, unrounded, and as LaTeX, as they are shown."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata

from harness._report.document import Table
from harness._report.wording import printable

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After the \\ that ends a row, a bracket or a star would be read as part of it.
    **{character: "{" + character + "}" for character in "[]*"},
    # LaTeX has no command for the Greek letters that look like Latin ones.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "µ": r"\textmu{}",
    "`": r"\textasciigrave{}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "…": r"\dots{}",
    '"': r"\texttt{\char34}",
}

_SYMBOLS = dict(zip("×±≤≥≈≠→∞·−²³εϵφϕςλΛ", [
    *(r"\times", r"\pm", r"\leq", r"\geq", r"\approx", r"\neq", r"\to", r"\infty", r"\cdot"),
    *("-", "^2", "^3"),
    *(r"\varepsilon", r"\epsilon", r"\varphi", r"\phi", r"\varsigma", r"\lambda", r"\Lambda"),
], strict=True))  # fmt: skip
#: The other Greek letters, which LaTeX calls as Unicode does.
_GREEK = "αβγδζηθικμνξπρστυχψωΓΔΘΞΠΣΥΦΨΩ"
#: What LaTeX's default font can set beyond ASCII.
_LATIN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœłšžčřěňćńśźżőűğşı")
_LATIN |= {letter.upper() for letter in _LATIN}


def to_csv(table: Table) -> str:
    records = [{k: v for cell in row for k, v in cell.data.items()} for row in table.rows]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_field, records[0]))
    writer.writerows(map(_field, record.values()) for record in records)
    return text.getvalue()


def _field(value: float | str) -> float | str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else value
    # A spreadsheet would run text that starts like a formula.
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _latex(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isascii() or character in _LATIN:
        return character
    if character in _SYMBOLS:
        return rf"\ensuremath{{{_SYMBOLS[character]}}}"
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower()
        return rf"\ensuremath{{\{name.title() if character.isupper() else name}}}"
    # XeLaTeX and LuaLaTeX read any character, and pdfLaTeX would stop at it.
    return rf"\ifdefined\Umathchar {character}\else{{[}}U+{ord(character):04X}{{]}}\fi{{}}"


def to_latex(table: Table) -> str:
    """A ``tabular`` that needs no package."""

    def line(texts: list[str]) -> str:
        cells = " & ".join(
            "".join(map(_latex, unicodedata.normalize("NFC", printable(text)))) for text in texts
        )
        # TeX would join two hyphens into a dash.
        return re.sub("-(?=-)", "-{}", cells) + r" \\"

    alignment = "l" * table.labels + "r" * (len(table.header) - table.labels)
    body = [line([cell.full_text for cell in row]) for row in table.rows]
    rule = r"\hline"
    lines = [rf"\begin{{tabular}}{{{alignment}}}", rule, line(list(table.header)), rule, *body]
    return "\n".join([*lines, rule, r"\end{tabular}", ""])
