"""Tables as CSV, unrounded, and as LaTeX, as they are shown."""

from __future__ import annotations

import csv
import io
import math
import re

from harness._report.document import Table
from harness._report.wording import printable

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        # After the \\ that ends a row, a bracket or a star would be read as part of it.
        **{character: "{" + character + "}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "µ": r"\textmu{}",
        "`": r"\textasciigrave{}",
        "–": r"\textendash{}",
    }
)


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


def to_latex(table: Table) -> str:
    """A ``tabular`` that needs no package."""

    def line(texts: list[str]) -> str:
        cells = " & ".join(printable(text).translate(_LATEX) for text in texts)
        # TeX would join two hyphens into a dash.
        return re.sub("-(?=-)", "-{}", cells) + r" \\"

    alignment = "l" * table.labels + "r" * (len(table.header) - table.labels)
    body = [line([cell.full_text for cell in row]) for row in table.rows]
    rule = r"\hline"
    lines = [rf"\begin{{tabular}}{{{alignment}}}", rule, line(list(table.header)), rule, *body]
    return "\n".join([*lines, rule, r"\end{tabular}", ""])
