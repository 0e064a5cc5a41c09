"""The cases with new wrong claims, and the command that explains the worst."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import nlargest
from pathlib import Path

from harness._compare.gate import Solves
from harness._compare.matching import place
from harness._model.measure import distinct_digits
from harness._report.document import Block, Bullets, Command, Heading, Paragraph
from harness._report.findings.worst import inspection
from harness._report.statistics.entries import Entry
from harness._report.wording import shell_word
from harness._store.reading import StoredRun


def wrong_claims(run: StoredRun, wrong: Solves, *, most: int, published: bool) -> Iterator[Block]:
    """At ``most`` so many cases, the furthest off first."""
    claims = [(entry, row) for entry, rows in wrong for row in rows.tolist()]
    if not claims:
        return
    worst = nlargest(most, claims, key=lambda c: c[0].columns.values["defect_low"][c[1]])
    share = f": the worst {most} of {len(claims):,}" * (len(claims) > most)
    yield Heading(2, f"Wrong claims that the old run did not make{share}")
    yield Bullets([_account(entry, row, run.tolerance) for entry, row in worst])
    yield Paragraph("This explains the first:", "note")
    command = inspection(run, _shown(run.directory, published=published), *worst[0]).text
    files = (
        _shown(Path(file), published=published) for file in run.manifest.study.get("plugin", ())
    )
    plugins = "".join(f" --plugin={shell_word(file)}" for file in files)
    yield Command(command.replace(" inspect", f" inspect{plugins}", 1))


def _account(entry: Entry, row: int, tolerance: float) -> str:
    columns, values = entry.columns, entry.columns.values
    if values["worst_error"][row] > tolerance:
        value, right = distinct_digits(values["worst_value"][row], values["worst_right_value"][row])
        reason = f"{columns.text('worst_variable', row)} is {value} and should be {right}."
    else:
        reason = columns.reason(row, tolerance)
    problem, status = columns.text("problem", row), columns.text("status", row)
    return f"{problem} ({place(entry)}) is called {status}. {reason}".rstrip()


def _shown(path: Path, *, published: bool) -> str:
    """From the working directory. A path outside it is published by its last name alone."""
    if path.is_relative_to(Path.cwd()):
        return str(path.relative_to(Path.cwd()))
    return path.name if published and path.is_absolute() else str(path)
